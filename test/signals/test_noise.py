import numpy as np
import pytest
from fault_support import SCENARIOS, clean_drive

from benchmarks.common import windows_of
from vehicle_calibration.signals.noise import random_walk

TIME = np.arange(10_000) * 0.04
DURATION, EVERYWHERE = np.full(len(TIME), 0.04), np.ones(len(TIME), bool)
WHITE = np.random.default_rng(0).normal(0, 0.01, len(TIME))


def test_white_noise_is_measured_under_true_manoeuvres():
    walk = random_walk(0.5 * np.sin(TIME / 3) + WHITE, DURATION, EVERYWHERE)
    assert walk == pytest.approx(0.01**2 * 0.04, rel=0.25)


def test_rounding_that_cancels_is_hardly_counted():
    rounding = np.diff(WHITE, prepend=0) / np.sqrt(2)
    assert random_walk(rounding, DURATION, EVERYWHERE) < 0.15 * 0.01**2 * 0.04


@pytest.mark.parametrize(('name', 'walks'), [('car', True), ('robot', False)])
def test_with_counted_wheels_only_a_steering_makes_the_heading_walk(name, walks):
    dataset = windows_of(clean_drive(name), SCENARIOS[name].settings).dataset
    assert (dataset.angle_random_walk > 0) == walks

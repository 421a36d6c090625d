import cmath
import math

import numpy as np
import pytest

from vehicle_calibration.arrays import wrap
from vehicle_calibration.localize.heading import Azimuth, HeadingFilter, azimuth_of

MOUNTS = [0.3, -0.3, 0.2j]


def places(yaw):
    return [2 + 1j + mount * cmath.exp(1j * yaw) for mount in MOUNTS]


@pytest.mark.parametrize('yaw', [0.0, 1.0, 2.5, -2.5, -math.pi / 2])
@pytest.mark.parametrize('count', [2, 3])
def test_azimuth_in_every_quadrant(yaw, count):
    assert azimuth_of(places(yaw)[:count], MOUNTS[:count], 0.01).yaw == pytest.approx(yaw)


def test_a_pair_at_the_wrong_separation_gives_no_azimuth():
    assert azimuth_of([0.45 + 0.1j, -0.3], MOUNTS[:2], 0.01) is None


def test_a_stray_third_receiver_is_outvoted():
    front, rear, side = places(1.0)
    assert azimuth_of([front, rear, side + 1], MOUNTS, 0.01).yaw == pytest.approx(1.0)


def turn(heading, seconds, start=0.0, gyro=True, azimuths=True):
    """Turn at 1 rad/s with a biased gyro, and return the error at the end."""
    rng = np.random.default_rng(0)
    for tick in range(1, round(seconds * 50) + 1):
        yaw = start + tick / 50
        heading.advance(0.02)
        if gyro:
            heading.add_gyro(1.017 + rng.normal(0, 0.003))
        if azimuths and tick % 10 == 0:
            heading.add_azimuth(Azimuth(wrap(yaw + rng.normal(0, 0.02)), 0.02**2))
    return abs(wrap(heading.yaw - yaw))


def test_learns_the_bias_across_the_wrap_and_then_coasts():
    heading = HeadingFilter()
    assert turn(heading, 60) < 0.01
    assert heading.bias == pytest.approx(0.017, abs=0.001)
    before = heading.variance
    assert turn(heading, 10, start=60, azimuths=False) < 0.02
    assert heading.variance > 2 * before


def test_works_without_a_gyro():
    assert turn(HeadingFilter(), 20, gyro=False) < 0.05


def test_ignores_one_wild_azimuth_but_not_many():
    heading = HeadingFilter()
    heading.add_azimuth(Azimuth(0.0, 1e-4))
    heading.add_azimuth(Azimuth(2.0, 1e-4))
    assert heading.yaw == pytest.approx(0.0)
    for _ in range(12):
        heading.add_azimuth(Azimuth(2.0, 1e-4))
    assert heading.yaw == pytest.approx(2.0)

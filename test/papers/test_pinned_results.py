"""The papers' methods on their own experiments. No change to the rest may move these numbers."""

from functools import cache

import pytest

from benchmarks.common import windows_of
from vehicle_calibration import Settings
from vehicle_calibration.control.arbitration import Arbitration
from vehicle_calibration.papers import augmented, iterative, mcea
from vehicle_calibration.papers.method import Options
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.simulation import simulate

PINNED = {
    'mcea': (mcea, 'furukawa_2001', {}, {
        'wheel_radius_left': 0.3004849, 'wheelbase': 3.159361, 'track': 1.935193,
        'steering_gain': 0.9926871, 'steering_offset': -0.002737553, 'reference_x': 3.588105,
        'reference_y': 0.6782914, 'gyro_bias': 0.005104088,
    }),
    'mcea as printed': (mcea, 'furukawa_2001', {'mcea.refine': False}, {
        'wheel_radius_left': 0.2999265, 'wheelbase': 3.178955, 'track': 1.930775,
        'steering_gain': 0.9997441, 'steering_offset': -0.002698561, 'reference_x': 3.617589,
        'reference_y': 0.6609179, 'gyro_bias': 0.005104088,
    }),
    'iterative': (iterative, 'fazekas_2019', {}, {
        'wheel_radius_left': 0.3092637, 'wheel_radius_right': 0.3097569, 'track': 1.586096,
    }),
    'augmented': (augmented, 'fazekas_2019', {}, {
        'wheel_radius_left': 0.3092682, 'wheel_radius_right': 0.3097609, 'track': 1.586167,
    }),
}  # fmt: skip


@cache
def experiment(name):
    return windows_of(simulate(SCENARIOS[name]), SCENARIOS[name].settings)


@pytest.mark.parametrize(('method', 'name', 'changes', 'pinned'), PINNED.values(), ids=PINNED)
def test_the_methods_of_2001_and_2019(method, name, changes, pinned):
    settings = Settings.from_dict(SCENARIOS[name].entries, changes)
    result = method.identify(experiment(name), vehicle_of(settings), Options(settings))
    assert {n: result.values[n] for n in result.estimated} == pytest.approx(pinned, rel=1e-5)


def test_the_controller_of_2011():
    errors = (0.05, 0.2), (0.1, -0.8), (-0.3, 0.1), (-0.02, -1.2)
    pinned = [0.058178, -0.000367, -0.261571, -0.523599]
    assert [Arbitration().steering(*error) for error in errors] == pytest.approx(pinned, abs=1e-6)

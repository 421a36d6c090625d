"""Calibrate on slow or one-sided driving, score on the rest, and hold the forecast to that."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from fault_support import CAR

from benchmarks.common import windows_of
from vehicle_calibration import (
    InsufficientDriving,
    Recording,
    Settings,
    SettingsError,
    calibrate,
    forecast,
)
from vehicle_calibration.calibration import values_of
from vehicle_calibration.dataset.alignment import window_errors
from vehicle_calibration.settings import model_of
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.simulate.lifetime import samples_of
from vehicle_calibration.simulate.routes import Ordinary, Steady
from vehicle_calibration.simulate.simulation import simulate


@dataclass(frozen=True)
class LeftOnly(Ordinary):
    def profile(self, duration, rng):
        speed, curvature = super().profile(duration, rng)
        return speed, np.abs(curvature)


@dataclass(frozen=True)
class OneSpeed(Ordinary):
    def profile(self, duration, rng):
        speed, curvature = super().profile(duration, rng)
        return self.top_speed * np.minimum(np.arange(len(speed)) / 300, 1), curvature / 4


# Only a speed and a steering, with the maker's values nearly right: there is much to lose.
SALOON = replace(
    CAR,
    inputs=('speed', 'steering', 'reference'),
    nominal={'wheelbase': 2.7, 'reference_x': 1.2, 'reference_y': -0.3},
    planted={
        'understeer': 0.002,
        'sideslip': 0.003,
        'steering_offset': 0.001,
        'steering_cubic': 0.05,
    },
    sensors=replace(CAR.sensors, reference_noise=0.005),
)
CASES = {  # the driving to calibrate on, that to score on, and the length of a stretch
    'slow, then fast': (OneSpeed(8.0, 0.1), Ordinary(22.0, 0.03), 150.0),
    'left, then both ways': (LeftOnly(4.0, 0.08), Ordinary(4.0, 0.16), 40.0),
}


@cache
def calibrated(case, seed=0):
    return calibrate(simulate(replace(SALOON, route=CASES[case][0]), seed), SALOON.settings)


def error(recording, calibration, length):
    values = values_of(calibration.parameters if calibration else {}).updated(
        {} if calibration else SALOON.nominal
    )
    windows = windows_of(recording, SALOON.settings).sliding(length, 4)
    return np.median(window_errors(windows, model_of(SALOON.settings), values))


def drift(expected, calibration):
    """Take the reference's own noise out of a forecast."""
    return np.sqrt(expected**2 - calibration.forecast.noise**2)


def without_reference(recording):
    return Recording({role: s for role, s in recording.streams.items() if role != 'reference'})


@pytest.mark.parametrize('seed', range(3))
@pytest.mark.parametrize('case', CASES)
def test_the_result_beats_the_makers_values_on_other_driving(case, seed):
    _, route, length = CASES[case]
    other = simulate(replace(SALOON, route=route), seed + 10)
    assert error(other, calibrated(case, seed), length) < 0.8 * error(other, None, length)


@pytest.mark.parametrize('case', CASES)
def test_the_forecast_holds_on_like_driving_and_grows_on_other(case):
    length, result = CASES[case][2], calibrated(case)
    like, other = (simulate(replace(SALOON, route=route), 10) for route in CASES[case][:2])
    expected = [
        forecast(without_reference(r), SALOON.settings, result, length) for r in (like, other)
    ]
    # It allows for a road's camber, and the simulator has none.
    assert 0.5 < expected[0] / error(like, result, length) < 5
    assert drift(expected[1], result) > 1.5 * drift(expected[0], result)
    assert expected[1] > 0.5 * error(other, result, length)


def test_the_envelope_and_the_advice_show_the_side_that_is_missing():
    result = calibrated('left, then both ways')
    edge = result.forecast.envelope
    assert edge.curvature_left == pytest.approx(0.075, abs=0.01) and edge.curvature_right < 0.002
    assert edge.speed == pytest.approx(4.0, abs=0.3)
    assert 'right' in result.advice[0]


def test_following_the_advice_lowers_the_forecast():
    before, wanted = calibrated('left, then both ways'), CASES['left, then both ways'][1]
    both_ways = simulate(replace(SALOON, route=wanted), 10)
    after = calibrate(simulate(replace(SALOON, route=wanted), 11), SALOON.settings, prior=before)
    was, now = (drift(forecast(both_ways, SALOON.settings, r, 40.0), r) for r in (before, after))
    assert now < 0.7 * was and after.forecast.envelope.curvature_right > 0.1


def test_the_covariance_of_live_odometry_grows_outside_the_envelope():
    def yaw_variance(curvature):
        odometer = Odometer(SALOON.settings, calibrated('left, then both ways'), 50.0)
        circle = simulate(replace(SALOON, route=Steady(3.0, curvature), duration=15.0))
        states = [odometer.add(*sample[:3], sample[4]) for sample in samples_of(circle)]
        return next(filter(None, reversed(states))).pose_covariance[2, 2]

    assert yaw_variance(-0.06) > 10 * yaw_variance(0.06)


def test_a_forecast_needs_stretches_and_the_same_model():
    result, drive = calibrated('slow, then fast'), simulate(replace(SALOON, duration=20.0))
    with pytest.raises(InsufficientDriving, match='shorter length'):
        forecast(drive, SALOON.settings, result, 1e4)
    with pytest.raises(SettingsError, match='positive'):
        forecast([drive], SALOON.settings, result, 0.0)
    nominal = forecast(drive, Settings.from_dict(SALOON.entries), None, 30.0)
    released = forecast(drive, SALOON.settings, replace(result, forecast=None, evidence=None), 30.0)
    assert released < nominal / 5

from dataclasses import replace

import numpy as np
import pytest
from planted import values_with

from vehicle_calibration.dataset.alignment import window_errors
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.settings import model_of
from vehicle_calibration.signals.streams import CleaningLog
from vehicle_calibration.simulate.driver import commands_for
from vehicle_calibration.simulate.plant import Plant
from vehicle_calibration.simulate.scenarios import ACKERMANN, SCENARIOS
from vehicle_calibration.simulate.simulation import simulate

MODEL = model_of(ACKERMANN.settings)
CAR = values_with(
    wheel_radius_left=0.3,
    wheel_radius_right=0.3,
    wheelbase=2.7,
    track=1.5,
    understeer=0.003,
    sideslip=0.004,
)


def steady_curvature(speed, curvature):
    speeds = speed * np.minimum(np.arange(3000) / 1000, 1)
    trace = Plant(MODEL, CAR).drive(commands_for(MODEL, CAR, speeds, 0 * speeds + curvature))
    return trace.yaw_rate[-1] / speed


def test_gentle_cornering_follows_the_planted_understeer_and_hard_cornering_runs_wide():
    assert steady_curvature(15.0, 0.002) == pytest.approx(0.002, rel=0.002)
    assert steady_curvature(15.0, 0.03) < 0.95 * 0.03


@pytest.mark.parametrize('speed', [6.0, -6.0])
def test_the_model_slips_as_the_tyres_do_in_either_direction(speed):
    speeds = speed * np.minimum(np.arange(3000) / 1000, 1)
    trace = Plant(MODEL, CAR).drive(commands_for(MODEL, CAR, speeds, 0 * speeds + 0.01))
    signals = {role: own[-1] for role, own in (trace.spin | trace.commands).items()}
    twist, track = MODEL.motion(CAR, signals), trace.track
    step = np.diff(track.position)[-1] * np.exp(-1j * track.yaw[-2:].mean())
    assert twist.yaw_rate == pytest.approx(trace.yaw_rate[-1], rel=0.005)
    assert twist.leftward / twist.forward == pytest.approx(step.imag / step.real, rel=0.1)


@pytest.mark.parametrize('name', ['ackermann', 'tricycle', 'differential', 'four_wheel_steering'])
def test_the_true_values_fit_closely_but_not_exactly(name):
    scenario = SCENARIOS[name]
    exact = replace(scenario.sensors, reference_noise=0.0, steering_noise=0.0, ticks=2**24)
    windows = prepare(
        [simulate(replace(scenario, sensors=exact))], scenario.settings, CleaningLog()
    )
    windows = windows.cut(windows.lengths.sum() / 10)
    errors = window_errors(windows, model_of(scenario.settings), scenario.truth) / windows.lengths
    assert 1e-6 < np.median(errors) < 3e-3


def test_sensors_are_quantised_late_and_interrupted_and_seeds_repeat():
    drive = simulate(ACKERMANN, seed=4)
    ticks = drive.streams['wheel_left']['position'] * 4096 / (2 * np.pi)
    assert ticks == pytest.approx(ticks.round(), abs=1e-6)
    fixes = drive.streams['reference'].stamp
    assert fixes[0] % 1 == pytest.approx(0.1 + ACKERMANN.truth.reference_delay, abs=1e-5)
    assert np.diff(fixes).max() > 8
    again, other = (simulate(ACKERMANN, seed).streams['gyro']['velocity'] for seed in (4, 5))
    assert np.array_equal(again, drive.streams['gyro']['velocity'])
    assert not np.array_equal(other, again)

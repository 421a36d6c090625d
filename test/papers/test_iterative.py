from dataclasses import replace

import numpy as np
import pytest

from vehicle_calibration import Settings, SettingsError, calibrate
from vehicle_calibration.arrays import rms, wrap
from vehicle_calibration.models.odometry import Track
from vehicle_calibration.papers import augmented, iterative
from vehicle_calibration.papers.iterative.reference_pose import reference_poses
from vehicle_calibration.papers.method import Options
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.signals.streams import CleaningLog
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL, FAZEKAS_2019, TRICYCLE
from vehicle_calibration.simulate.simulation import simulate

SETTINGS = FAZEKAS_2019.settings


def windows_of(scenario, seed=0):
    return prepare([simulate(scenario, seed)], scenario.settings, CleaningLog())


def run(method, seed):
    windows = windows_of(FAZEKAS_2019, seed)
    return method.identify(windows, vehicle_of(SETTINGS), Options(SETTINGS))


@pytest.mark.parametrize(('method', 'limit'), [(iterative, 0.5e-3), (augmented, 1e-3)])
@pytest.mark.costly(quick=2)
def test_the_2019_experiment(method, limit):
    names = ('wheel_radius_left', 'wheel_radius_right')
    radii = np.array([run(method, seed).values.pick(names) for seed in range(10)])
    assert 2 * np.pi * np.abs(radii - FAZEKAS_2019.truth.pick(names)).mean() <= limit


def test_it_stops_when_the_error_stays_up_and_returns_the_best_iteration():
    result = run(iterative, 0)
    iterations = result.details['iterations']
    assert iterations['chosen'] == np.argmin(iterations['position_error'])
    assert (
        len(iterations['position_error']) == iterations['chosen'] + 1 + SETTINGS.iterative.patience
    )
    assert result.values.track == iterations['parameters']['track'][iterations['chosen']]


def test_with_a_constant_p_the_first_iteration_is_that_of_the_schedule_and_no_later_one():
    settings = Settings.from_dict(FAZEKAS_2019.entries, {'iterative.constant_p': iterative.FIRST_P})
    constant = iterative.identify(windows_of(FAZEKAS_2019), vehicle_of(settings), Options(settings))
    held, shrunk = (
        r.details['iterations']['position_error'] for r in (constant, run(iterative, 0))
    )
    assert held[0] == shrunk[0] and held[5] != shrunk[5]


@pytest.mark.parametrize('everything', [True, False], ids=['every sensor', 'GNSS and gyro alone'])
def test_the_reference_pose_is_far_better_than_the_fixes(everything):
    sensors = replace(FAZEKAS_2019.sensors, accelerometer_noise=0.2 if everything else None)
    inputs = tuple(role for role in FAZEKAS_2019.inputs if everything or role != 'heading')
    scenario = replace(FAZEKAS_2019, sensors=sensors, inputs=inputs)
    windows = windows_of(scenario)
    assert (windows.dataset.acceleration is not None) == everything
    exact = replace(sensors, reference_noise=0.0, heading_noise=0.0)
    truth = windows_of(replace(FAZEKAS_2019, sensors=exact)).dataset.fixes
    truth = Track(truth.time, truth.position, np.unwrap(truth.heading)).at(
        windows.dataset.fixes.time
    )

    (smoothed,) = reference_poses(windows, vehicle_of(SETTINGS), truth)
    miss = smoothed.position - truth.position
    assert rms(miss - miss.mean()) < 0.7  # of 4.2 m
    assert rms(wrap(smoothed.yaw - truth.yaw)) < 0.02


@pytest.mark.parametrize('method', ['iterative', 'augmented'])
def test_a_small_robot_gets_its_track_and_marker_too(method):
    result = calibrate(simulate(DIFFERENTIAL), DIFFERENTIAL.settings, method=method)
    assert result.accepted
    for name, tolerance in (('wheel_radius_left', 1e-4), ('track', 2e-3), ('reference_x', 0.02)):
        truth = getattr(DIFFERENTIAL.truth, name)
        assert result.parameters[name].value == pytest.approx(truth, abs=tolerance)
        assert abs(result.parameters[name].value - truth) < 3 * result.parameters[name].sigma


def test_an_unsuitable_vehicle_is_told_which_methods_would_do():
    with pytest.raises(
        SettingsError, match=r'needs wheel_left and wheel_right.* Use joint or mcea'
    ):
        calibrate(simulate(TRICYCLE), TRICYCLE.settings, method='iterative')
    blind = replace(FAZEKAS_2019, inputs=('wheel_left', 'wheel_right', 'reference'), duration=60.0)
    with pytest.raises(SettingsError, match=r'need a gyro.* Use joint or mcea'):
        calibrate(simulate(blind), blind.settings, method='iterative')

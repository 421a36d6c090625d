"""`odom.gyro`, live and from a bag; and what a filter makes of the odometry's variances."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from planted import true_calibration

from vehicle_calibration import Recording, Settings, SettingsError, Track, dead_reckon
from vehicle_calibration.calibration import Estimate, Status, Validation
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.lifetime import samples_of
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Imu
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import SKID_STEER
from vehicle_calibration.simulate.simulation import EPOCH, driven, record

ROBOT = replace(SKID_STEER, duration=20.0, route=Steady(0.6, 0.7, standstill=5.0))
CALIBRATION = true_calibration(ROBOT, validation=Validation(True, '', 1, 0.002, 6, 10.0))
GYRO = {'odom.gyro': True}


@cache
def drive(scenario_changes=()):
    scenario, rng = ROBOT.planting(**dict(scenario_changes)), np.random.default_rng(0)
    trace = driven(scenario, rng)
    return record(scenario, trace, rng), trace


def states(recording, gyro):
    odometer = Odometer(ROBOT.settings, CALIBRATION, 50.0, gyro)
    found = (odometer.add(key, c, stamp, v) for key, c, stamp, _, v in samples_of(recording))
    return [state for state in found if state]


def live(recording, gyro=True):
    found = states(recording, gyro)
    return Track(*(np.array([getattr(s, n) for s in found]) for n in ('time', 'position', 'yaw')))


def offline(recording, gyro=True):
    return dead_reckon(
        recording, Settings.from_dict(ROBOT.entries, {'odom.gyro': gyro}), CALIBRATION
    )


def heading_error(track, trace, start=8.0):
    times = np.linspace(start, 19.9, 200)
    off = track.at(times + EPOCH).yaw - trace.track.at(times).yaw
    return np.abs(off - off[0]).max()


def with_gyro(recording, change):
    return Recording({**recording.streams, 'gyro': change(recording.streams['gyro'])})


both_ways = pytest.mark.parametrize('odometry', [live, offline])


@both_ways
def test_on_another_surface_the_gyro_keeps_the_heading(odometry):
    recording, trace = drive((('track', 1.5 * ROBOT.truth.track),))
    assert heading_error(odometry(recording), trace) < 0.02
    assert heading_error(odometry(recording, gyro=False), trace) > 2


@both_ways
def test_a_bias_that_has_changed_is_found_at_a_standstill(odometry):
    recording, trace = drive((('gyro_bias', ROBOT.truth.gyro_bias + 0.02),))
    track = odometry(recording)
    assert heading_error(track, trace) < 0.02
    assert np.ptp(track.at(EPOCH + np.array([1.0, 4.9])).yaw) == 0


@both_ways
def test_a_silent_gyro_leaves_the_turning_to_the_wheels_with_no_jump(odometry):
    recording, trace = drive()
    track = odometry(with_gyro(recording, lambda s: select(s, abs(s.stamp - EPOCH - 13) > 2)))
    assert heading_error(track, trace) < 0.03
    assert np.abs(np.diff(track.yaw)).max() < 1.3 * 0.42 * 0.02


@both_ways
def test_a_robot_that_is_turned_by_hand_turns(odometry):
    def turned(gyro):
        return with_columns(gyro, velocity=gyro['velocity'] + (abs(gyro.stamp - EPOCH - 3) < 0.5))

    track = odometry(with_gyro(drive()[0], turned))
    assert track.at(EPOCH + 4.5).yaw == pytest.approx(1.0, abs=0.05)


def test_an_imu_at_any_angle_serves_once_it_is_calibrated():
    robot = replace(ROBOT, inputs=tuple(r for r in ROBOT.inputs if r.startswith('wheel')))
    robot = robot.carrying('imu', Imu(), Mounting(roll=2.0, pitch=-0.5, yaw=1.0))
    rng, truth = np.random.default_rng(0), robot.truth
    trace = driven(robot, rng)
    recording, settings = record(robot, trace, rng), Settings.from_dict(robot.entries, GYRO)
    known = {name: truth[name] for name in ('imu_roll', 'imu_pitch', 'gyro_bias', 'gyro_scale')}
    found = {n: Estimate(v, 1e-4, 0.0, Status.ESTIMATED) for n, v in known.items()}
    calibration = replace(CALIBRATION, parameters={**found, 'imu_bias_z': found['gyro_bias']})

    odometer = Odometer(settings, calibration, 50.0, True)
    steps = filter(None, (odometer.add(key, c, t, v) for key, c, t, _, v in samples_of(recording)))
    track = Track(*map(np.array, zip(*((s.time, s.position, s.yaw) for s in steps), strict=True)))
    assert heading_error(track, trace) < 0.02
    assert heading_error(dead_reckon(recording, settings, calibration), trace) < 0.02
    assert heading_error(dead_reckon(recording, robot.settings, calibration), trace) > 0.2
    with pytest.raises(SettingsError, match='in the calibration'):
        dead_reckon(recording, settings)


def test_it_needs_a_gyro():
    with pytest.raises(SettingsError, match=r'inputs\.gyro'):
        Settings.from_dict({'odom.gyro': True})


@pytest.mark.parametrize(('gyro', 'ticks'), [(False, 4096), (True, 4096), (False, 64)])
def test_the_twists_variances_are_never_zero_and_cover_its_errors(gyro, ticks):
    scenario, rng = (
        replace(ROBOT, sensors=replace(ROBOT.sensors, ticks=ticks)),
        np.random.default_rng(0),
    )
    found = states(record(scenario, drive()[1], rng), gyro)
    assert min(min(state.velocity_variance) for state in found) >= 1e-6
    late = [state for state in found if state.time > EPOCH + 10]
    errors = np.array([s.velocity for s in late])[:, ::2] - (0.6, drive()[1].yaw_rate[-1])
    ratios = np.mean(errors**2 / np.array([s.velocity_variance for s in late])[:, ::2], axis=0)
    assert (ratios > 0.005).all() and (ratios < 1.3).all()

"""The calibrator with several sensors, and with one that moves."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.rig import rig
from vehicle_calibration import Settings, Status, calibrate, save_calibration
from vehicle_calibration.cli.status_screen import screen
from vehicle_calibration.online.aboard import vehicle_in
from vehicle_calibration.online.job import Phase
from vehicle_calibration.online.snapshot import Entry, Snapshot
from vehicle_calibration.online.steps import bounded
from vehicle_calibration.online.store import Store
from vehicle_calibration.online.watch import Answer
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Antenna, Imu, Laser, Tracker
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.scenarios import BARE, DIFFERENTIAL, FIELD_RIG, LASER, LIDAR, RIG
from vehicle_calibration.simulate.simulation import simulate

DEGREE = np.radians(1)
ROVER = (
    replace(BARE, name='rover', sensors=replace(BARE.sensors, wheel_rate=20.0))
    .carrying(
        'slam', Tracker(10.0), Mounting(0.1, 0.02, 0.3, yaw=3.1), Mounting(0.1, 0, 0.3, yaw=3.14)
    )
    .carrying('gnss', Antenna(5.0, noise=0.005), Mounting(-0.1, 0.05, 0.5))
    .carrying('imu', Imu(20.0), Mounting(0.05, 0.0, 0.1, 0.04, -0.07, 1.62))
)
HANGING = replace(BARE, name='hanging', inputs=(*BARE.inputs, 'gyro')).carrying(
    'low', Laser(), Mounting(0.15, 0.0, 0.1, np.pi, 0.0, 0.7)
)
ROBOTS = {s.name: s for s in (ROVER, HANGING, DIFFERENTIAL, LASER, RIG, FIELD_RIG, LIDAR)}


@cache
def calibration_of(name):
    return calibrate(simulate(replace(ROBOTS[name], duration=70.0), 5), ROBOTS[name].settings)


@contextmanager
def fitting(name, folder, changes=None):
    save_calibration(calibration_of(name), folder / 'calibration.yaml')
    with rig(ROBOTS[name], folder, changes) as it:
        it.drive(27)
        assert it.core.watch.fit.answer is Answer.FITS
        yield it


def without(*names):
    return lambda recording: replace(
        recording, streams={key: s for key, s in recording.streams.items() if key not in names}
    )


def alarms_of(it):
    return [fit.text for fit in it.fits if fit.answer is Answer.MISFITS]


@pytest.mark.parametrize(
    ('robot', 'name', 'amount', 'named'),
    [
        ('rover', 'slam_yaw', DEGREE, 'sensor slam (frame slam_link)'),
        ('rover', 'slam_yaw', 1.5, 'sensor slam'),
        ('rover', 'slam_pitch', -DEGREE, 'sensor slam'),
        ('rover', 'gnss_y', 0.05, 'sensor gnss (frame gnss_link)'),
        ('differential', 'reference_yaw', -DEGREE, 'The reference'),
        ('laser', 'reference_yaw', DEGREE, 'The reference'),
        ('rig', 'rear_yaw', DEGREE, 'sensor rear (frame rear_link)'),
        ('field_rig', 'camera_yaw', DEGREE, 'sensor camera'),
        ('lidar', 'top_yaw', DEGREE, 'sensor top (frame top_link)'),
    ],
)
@pytest.mark.costly
def test_a_knock_is_named_within_two_minutes_and_then_calibrated(
    robot, name, amount, named, tmp_path
):
    if robot == 'lidar':
        pytest.importorskip('small_gicp')
    with fitting(robot, tmp_path) as it:
        before, since = it.core.values, it.now
        it.vehicle.change(**{name: ROBOTS[robot].truth[name] + amount})
        it.drive(115)
        assert len(it.alarms) == 1 and it.alarms[0] - since < 120
        assert all(named in text and name in text and 'wheel' not in text for text in alarms_of(it))
        assert it.core.change is None and it.core.watch.fit.answer is Answer.FITS
        truth, close = it.vehicle.scenario.truth, min(abs(amount) / 5, 0.01)
        assert it.core.values[name] == pytest.approx(truth[name], abs=close)
        assert it.core.values.wheel_radius_left == pytest.approx(before.wheel_radius_left, rel=2e-3)


def enlarged(recording):
    pose = recording.streams['slam']
    pose = with_columns(pose, x=1.04 * pose['x'], y=1.04 * pose['y'])
    return replace(recording, streams={**recording.streams, 'slam': pose})


def a_map_too_large(it):
    it.drive(75, fault=enlarged)
    fit = it.core.watch.fit
    assert (fit.answer, fit.troubled) == (Answer.FITS, True)
    assert 'The sensor slam (frame slam_link) alone disagrees' in fit.text
    assert it.core.watch.sensors == {'slam': 'disagrees', 'gnss': 'checked'}
    it.drive(40, fault=lambda recording: without('gnss')(enlarged(recording)))
    assert it.core.watch.fit.answer is Answer.UNKNOWN and not it.alarms


def a_tyre_after_a_handover(it, share=0.99):
    it.drive(40, fault=without('slam', 'imu'))
    assert it.core.watch.fit.answer is Answer.FITS and 'pose is silent' in it.core.watch.fit.text
    it.vehicle.change(wheel_radius_left=share * ROVER.truth.wheel_radius_left)
    it.drive(100, fault=without('gnss'))
    assert it.core.change.parameter.startswith('wheel_radius_') and len(it.alarms) == 1
    assert not any(fit.troubled for fit in it.fits if fit.answer is Answer.UNKNOWN)


def a_flat_tyre(it):
    a_tyre_after_a_handover(it, 0.85)


def a_straight(it):
    """It does not show which way up a sensor is."""
    it.drive(120, Steady(0.15))
    assert not alarms_of(it)


@pytest.mark.parametrize(
    ('robot', 'driving'),
    [
        *(('rover', d) for d in (a_map_too_large, a_tyre_after_a_handover, a_flat_tyre)),
        *((robot, a_straight) for robot in ('rover', 'hanging', 'field_rig')),
    ],
)
@pytest.mark.costly
def test_other_troubles_are_told_apart_and_none_passes_for_a_knock(robot, driving, tmp_path):
    with fitting(robot, tmp_path, {'recalibration.on_change': False}) as it:
        driving(it)
        assert not any('has moved on' in text for text in alarms_of(it))


def test_a_job_keeps_the_values_of_silent_sensors_and_they_outlive_a_restart(tmp_path):
    save_calibration(first := calibration_of('rover'), tmp_path / 'calibration.yaml')
    with rig(ROVER, tmp_path) as it:
        assert 'no sensors section' in it.core.recalibrate('mcea', it.now).message
        it.drive(38, fault=without('imu', 'slam'))
        assert it.calibrate().phase is Phase.ACCEPTED
        found = it.core.store.in_use
        assert found.frames['imu'] == 'imu_link' and found.parameters['slam_z'].value == 0.3
        for name in ('imu_bias_z', 'imu_yaw', 'slam_yaw'):
            now, was = found.parameters[name], first.parameters[name]
            assert now.status is Status.ESTIMATED and abs(now.value - was.value) < 2 * was.sigma
        assert Store(it.core.settings).in_use.parameters == found.parameters


def test_the_calibration_stays_when_sensors_are_added_removed_or_moved(tmp_path):
    saved = calibration_of('rover')
    save_calibration(saved, tmp_path / 'calibration.yaml')
    sensors = {'gnss': {'topic': '/fix'}, 'slam': {'topic': '/pose'}, 'new': {'topic': '/scan'}}
    entries = {**ROVER.entries, 'sensors': sensors, 'storage': {'directory': str(tmp_path)}}
    store = Store(Settings.from_dict(entries, {'nominal.gnss_x': 0.4}))
    found = store.in_use.parameters
    assert not store.warnings and not any(name.startswith(('imu', 'gyro')) for name in found)
    assert all(found[name] == saved.parameters[name] for name in ('track', 'slam_yaw', 'slam_z'))
    assert (found['gnss_x'].value, found['new_yaw'].status) == (0.4, Status.FIXED)


def test_a_bounded_step_goes_the_short_way_round_and_takes_a_new_mounting_whole():
    result = calibration_of('rover')
    found = result.parameters
    before = {
        **found,
        'track': replace(found['track'], value=0.9 * found['track'].value),
        'imu_yaw': replace(found['imu_yaw'], value=found['imu_yaw'].value - 2 * np.pi),
        'slam_yaw': replace(found['slam_yaw'], value=0.0, status=Status.FIXED),
        'gnss_x': replace(found['gnss_x'], value=1.0),
    }
    step = bounded(before, result, vehicle_in(result, ROVER.settings), 0.5, ['gnss_x']).parameters
    assert before['track'].value < step['track'].value < found['track'].value
    for name in ('imu_yaw', 'slam_yaw', 'gnss_x'):
        assert step[name].value == pytest.approx(found[name].value)


def test_status_shows_three_sensors_on_one_screen():
    table = {
        name: {'value': e.value, 'sigma': e.sigma, 'nominal': e.nominal, 'status': e.status.value}
        for name, e in calibration_of('rover').parameters.items()
    }
    entries = {
        'inputs': Entry('OK', 'Arriving.', {'frame slam': 'slam_link'}),
        'job': Entry('OK', 'None yet.', {'job': '0', 'state': 'idle'}),
        'fit': Entry('WARN', 'It has moved.', {}),
        'storage': Entry('OK', '', {}),
    }
    lines = screen(Snapshot('/calibrator', 'rover', 0.0, entries, table), 0.0, 80).splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines}
    assert len(lines) <= 18 and max(map(len, lines)) <= 80
    assert rows['slam'][0] == 'slam_link' and rows['gnss'][-2] == '(0)'
    assert float(rows['slam'][-2]) == pytest.approx(np.degrees(ROVER.truth.slam_yaw), abs=0.2)
    assert 'track' in rows and 'slam_yaw' not in rows

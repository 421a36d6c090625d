"""Several sensors in one fit, with planted mountings and planted faults."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vehicle_calibration import Settings, SettingsError, Status, calibrate
from vehicle_calibration.arrays import wrap
from vehicle_calibration.pipeline import together
from vehicle_calibration.signals.streams import Recording, concatenate, select, with_columns
from vehicle_calibration.simulate.lifetime import Lifetime
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Antenna, Imu, Laser, Tracker, VisualOdometry
from vehicle_calibration.simulate.scenarios import BARE
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(BARE, duration=90.0)
POSE = Tracker(rate=10.0)
TRACKED = ROBOT.carrying('mocap', POSE, Mounting(0.06, -0.02, 0.4, yaw=-0.3, delay=0.01))
MARKER = Mounting(-0.1, 0.1, 0.3, 0.05, -0.1, 2.0, 0.04)
LASERS = ROBOT.carrying('front', Laser(), Mounting(0.2, 0.13, yaw=0.77)).carrying(
    'rear', Laser(), Mounting(-0.21, -0.12, yaw=-2.39, delay=0.04)
)


@cache
def pair():
    scenario = TRACKED.carrying('marker', POSE, MARKER)
    return scenario, simulate(scenario)


def calibrated(scenario, **changes):
    return calibrate(simulate(scenario), Settings.from_dict(scenario.entries, changes))


def assert_found(result, truth, *names, within=0.005):
    """These must be estimated and near, and no estimate may lie outside its interval."""
    assert result.accepted
    for name, estimate in result.parameters.items():
        if estimate.status is Status.ESTIMATED and name in vars(truth):
            error = abs(wrap(estimate.value - truth[name]))
            assert error < 4 * estimate.sigma and (name not in names or error < within), name
        else:
            assert name not in names and 'radius' not in name


def changed(scenario, before, after, **truth):
    vehicle = Lifetime(scenario)
    first = vehicle.drive(before)
    vehicle.change(**truth)
    second = vehicle.drive(after)
    streams = {key: concatenate([own, second.streams[key]]) for key, own in first.streams.items()}
    return calibrate(Recording(streams), scenario.settings)


def test_two_lasers_place_each_other_better_than_slipping_wheels_can(monkeypatch):
    scenario = replace(LASERS, uneven_slip=0.02, duration=60.0)
    found, match = [], together.relative_mounting
    monkeypatch.setattr(
        together, 'relative_mounting', lambda *a: found.append(match(*a)) or found[0]
    )

    result = calibrated(scenario)

    assert_found(result, scenario.truth)
    assert not result.doubts
    rear = found[0].given({name: scenario.truth[name] for name in found[0].names[:3]})
    for name in rear.names:
        assert rear.mean[name] == pytest.approx(scenario.truth[name], abs=0.0015)
        assert rear.sigma[name] < result.parameters[name].sigma / 1.5


def test_the_wheels_noise_counts_once_however_many_sensors_see_it():
    one = three = replace(TRACKED, uneven_slip=0.015)
    for name in ('second', 'third'):
        three = three.carrying(name, POSE, MARKER)
    drive = simulate(three)
    alone, results = (calibrate(drive, scenario.settings) for scenario in (one, three))
    assert_found(results, three.truth)
    for name in ('wheel_radius_left', 'track'):
        assert (
            results.parameters[name].sigma > 0.65 * (alone.refused or alone.parameters)[name].sigma
        )


@pytest.mark.parametrize('recordings', [2, 1])
@pytest.mark.costly
def test_gnss_hands_over_to_a_sensor_indoors(recordings):
    scenario = TRACKED.carrying('antenna', Antenna(noise=0.005), Mounting(0.2, 0.1, delay=0.08))
    streams = simulate(scenario).streams
    half = np.median(streams['mocap'].stamp)
    early = {k: select(s, s.stamp < half) for k, s in streams.items() if k != 'mocap'}
    late = {k: select(s, s.stamp >= half) for k, s in streams.items() if k != 'antenna'}
    one = {**streams, 'antenna': early['antenna'], 'mocap': late['mocap']}
    drives = [Recording(own) for own in ([one] if recordings == 1 else [early, late])]

    result = calibrate(drives, scenario.settings)

    assert_found(
        result, scenario.truth, 'antenna_x', 'antenna_y', 'mocap_x', 'mocap_yaw', within=0.01
    )
    assert not result.doubts and result.data.used > 75


@pytest.mark.parametrize('angles', [(0.5, -1.35, 2.0), (-1.83, 0.02, -1.54), (3.1, 0.1, 0.0)])
@pytest.mark.costly
def test_a_camera_without_a_scale_may_look_any_way(angles):
    camera = VisualOdometry(rate=10.0, scale=0.37)
    scenario = TRACKED.carrying('camera', camera, Mounting(0.18, 0.05, 0.4, *angles))
    result = calibrated(scenario, nominal={'camera_z': 0.41})
    parts = ('x', 'y', 'roll', 'pitch', 'yaw')
    assert_found(result, scenario.truth, *(f'camera_{part}' for part in parts), within=0.01)
    assert not result.doubts
    assert result.parameters['camera_z'].value == 0.41
    assert result.not_estimated['camera_z'] == 'level driving does not show it'


@pytest.mark.parametrize('angles', [(3.0, 0.3, -2.0), (0.07, -0.12, 1.62), (1.57, -1.2, 3.1)])
@pytest.mark.costly
def test_an_imu_at_any_angle_is_the_gyro_and_has_a_bias_on_each_axis(angles):
    mounting = Mounting(0.05, 0.02, 0.1, *angles, delay=0.02)
    scenario = TRACKED.carrying('imu', Imu(), mounting).planting(gyro_delay=0.02)
    rates = [*Imu().level_bias, scenario.truth.gyro_bias]
    biases = rates @ Rotation.from_euler('xyz', angles).as_matrix()
    truth = scenario.truth.updated(
        dict(zip(names := [f'imu_bias_{a}' for a in 'xyz'], biases, strict=True))
    )
    result = calibrated(scenario)
    assert_found(result, truth, 'imu_roll', 'imu_pitch', 'imu_yaw', 'gyro_scale', within=0.015)
    assert_found(result, truth, *names, 'gyro_bias', within=3e-4)
    assert not result.doubts


@cache
def two_imus():
    scenario = replace(TRACKED, duration=60.0).carrying('imu', Imu(), Mounting())
    scenario = scenario.planting(gyro_delay=0.0).carrying('spare', Imu(), Mounting(pitch=-0.12))
    return scenario, simulate(scenario)


def frozen(stream):
    rows = np.minimum(np.arange(len(stream)), len(stream) // 2)
    return {name: column[rows] for name, column in stream.columns.items()}


@pytest.mark.parametrize(
    ('fault', 'findings'),
    [
        (lambda s: {f'force_{a}': -s[f'force_{a}'] for a in 'xyz'}, ('imu_signs',)),
        (lambda s: {f'about_{a}': -s[f'about_{a}'] for a in 'xyz'}, ('imu_signs',)),
        (lambda s: {'about_x': 0 * s.stamp, 'about_y': 0 * s.stamp}, ()),
        (lambda s: {f'force_{a}': s[f'force_{a}'] - s[f'force_{a}'].mean() for a in 'xyz'}, ()),
        (lambda s: {'force_y': -s['force_y']}, ('imu_mirrored',)),
        (frozen, ()),
    ],
)
@pytest.mark.costly
def test_a_faulty_imu_gets_no_wrong_angle(fault, findings):
    scenario, drive = two_imus()
    spare = with_columns(drive.streams['spare'], **fault(drive.streams['spare']))
    result = calibrate(Recording({**drive.streams, 'spare': spare}), scenario.settings)
    assert_found(result, scenario.truth, 'spare_roll', 'spare_pitch', within=0.02)
    assert result.findings == findings


def test_wheels_that_slip_unevenly_do_not_blur_an_imus_place():
    scenario = replace(TRACKED, uneven_slip=0.02).carrying('imu', Imu(), Mounting(0.4, -0.3))
    assert_found(result := calibrated(scenario), scenario.truth, 'imu_x', 'imu_y', within=0.01)
    assert 0.003 < result.parameters['imu_yaw'].sigma < 0.01


def test_a_speed_and_an_imu_alone_are_a_vehicle():
    scenario = replace(TRACKED, inputs=('speed',), duration=60.0)
    scenario = scenario.carrying('imu', Imu(), Mounting(roll=1.0, pitch=0.4))
    settings = Settings.from_dict(scenario.entries)
    drive = simulate(replace(scenario, inputs=('speed', 'gyro')))
    drive = Recording({key: stream for key, stream in drive.streams.items() if key != 'gyro'})
    found = calibrate(drive, settings).parameters
    assert found['gyro_scale'].value == pytest.approx(BARE.truth.gyro_scale, abs=0.003)
    assert found['imu_roll'].value == pytest.approx(1.0, abs=0.003)


def test_a_map_that_is_too_large_is_named_and_spoils_nothing():
    scenario = ROBOT.carrying('antenna', Antenna(noise=0.005), Mounting(0.2, 0.1))
    scenario = scenario.carrying('slam', replace(POSE, scale=1.03), MARKER)
    result = calibrated(scenario)
    assert_found(result, scenario.truth, 'slam_x', 'slam_y', 'slam_yaw')
    assert result.findings[0] == 'sensor_scale' and 'slam are +3.0% off' in result.doubts[0]
    assert result.parameters['wheel_radius_left'].sigma < 5e-5


def test_sensors_that_saw_other_ground_do_not_outvote_one():
    scenario = pair()[0].carrying('antenna', Antenna(noise=0.005), Mounting(0.2, 0.1))
    vehicle = Lifetime(scenario)
    indoors = vehicle.drive(45).streams
    vehicle.change(wheel_radius_left=0.0495, wheel_radius_right=0.049)  # on grass
    outdoors = vehicle.drive(45).streams
    del indoors['antenna'], outdoors['mocap'], outdoors['marker']
    result = calibrate([Recording(indoors), Recording(outdoors)], scenario.settings)
    assert {code for code in result.findings if 'sensor' in code} == {'sensors_disagree'}
    found = result.parameters['wheel_radius_left']
    assert all(abs(found.value - radius) < 2 * found.sigma for radius in (0.0508, 0.0495))


def with_marker(change):
    scenario, drive = pair()
    streams = {**drive.streams, 'marker': change(drive.streams['marker'])}
    return scenario.truth, calibrate(Recording(streams), scenario.settings)


def larger(factor):
    return lambda poses: with_columns(poses, **{axis: factor * poses[axis] for axis in 'xyz'})


def wandering(poses):
    return with_columns(poses, x=poses['x'] + 0.8 * np.sin(poses.stamp / 2))


@pytest.mark.parametrize(
    ('change', 'code'),
    [
        (larger(1.02), 'sensors_disagree'),
        (wandering, 'sensor_misses'),
        (larger(0.3), 'sensor_unscaled'),
        (lambda poses: select(poses, np.s_[:50]), 'sensor_unused'),
    ],
)
@pytest.mark.costly
def test_a_faulty_sensor_is_named_and_the_intervals_hold(change, code):
    truth, result = with_marker(change)
    assert_found(result, truth, 'mocap_x', 'mocap_yaw')
    assert result.findings == (code,) and 'marker' in result.warnings[0]


@pytest.mark.costly
def test_the_other_laser_shows_that_one_hangs_upside_down():
    scenario = replace(TRACKED, duration=50.0)
    scenario = scenario.carrying('rear', Laser(), Mounting(-0.2, 0.1, roll=np.pi, yaw=2.5))
    result = calibrated(scenario)
    assert_found(result, scenario.truth, 'rear_y', 'rear_yaw', 'rear_roll', within=0.01)
    assert result.findings == ('mirrored',) and 'sensors.rear.up' in result.warnings[0]


def test_a_knock_is_named_with_its_time_and_size_and_the_result_is_the_new_mounting():
    scenario = pair()[0]
    result = changed(scenario, 50, 50, marker_yaw=MARKER.yaw + 0.02)
    assert_found(result, scenario.truth.updated({'marker_yaw': MARKER.yaw + 0.02}), 'marker_yaw')
    (doubt,) = result.doubts
    when, angle = map(float, re.search(r'about (\d+) s.* marker_yaw by (\S+) rad', doubt).groups())
    assert doubt.startswith('sensors.marker moved')
    assert when == pytest.approx(50, abs=5) and angle == pytest.approx(0.02, abs=0.004)


def test_after_a_knock_in_the_last_seconds_the_interval_holds_both_mountings():
    result = changed(pair()[0], 90, 8, marker_yaw=MARKER.yaw + 0.05)
    found = result.parameters['marker_yaw']
    assert result.findings == ('sensor_moved_late',)
    assert abs(found.value - MARKER.yaw) < 0.005 and found.sigma > 0.03


def test_a_knocked_imu_is_named():
    scenario = TRACKED.carrying('imu', Imu(), Mounting()).planting(gyro_delay=0.0)
    result = changed(scenario, 45, 55, imu_roll=0.05)
    assert result.findings == ('sensor_moved',) and 'imu_roll by +0.05' in result.doubts[0]
    assert result.parameters['imu_roll'].value == pytest.approx(0.05, abs=0.003)


def test_a_tyre_that_changes_is_said_once_and_blamed_on_no_sensor():
    scenario = pair()[0]
    result = changed(scenario, 50, 50, wheel_radius_left=0.98 * scenario.truth.wheel_radius_left)
    (doubt,) = result.doubts
    assert 'wheel_radius_left' in doubt and 'tyre' in doubt


def test_a_nominal_place_that_is_far_off_is_named_and_does_not_hold_the_result():
    scenario, drive = pair()
    result = calibrate(drive, Settings.from_dict(scenario.entries, {'nominal.marker_x': 0.9}))
    assert result.findings == ('far_from_prior',) and 'marker_x' in result.doubts[0]
    assert result.parameters['marker_x'].value == pytest.approx(MARKER.x, abs=0.01)


def test_a_second_drive_builds_on_the_first_and_the_same_one_does_not():
    scenario, drive = pair()
    first = calibrate(drive, scenario.settings)
    second = calibrate(simulate(scenario, seed=1), scenario.settings, prior=first)
    assert_found(second, scenario.truth, 'marker_x', 'marker_roll', 'marker_yaw')
    assert second.evidence.drives == 2
    fewer = Recording({key: own for key, own in drive.streams.items() if key != 'mocap'})
    assert 'counted_before' in calibrate(fewer, scenario.settings, prior=first).findings


def test_inputs_reference_is_the_sensor_named_reference():
    scenario, drive = pair()
    entries = scenario.entries
    entries['inputs']['reference'] = entries['sensors'].pop('marker')
    streams = {key.replace('marker', 'reference'): own for key, own in drive.streams.items()}
    result = calibrate(Recording(streams), Settings.from_dict(entries))
    truth = scenario.truth.updated(MARKER.named('reference'))
    assert_found(result, truth, 'reference_x', 'reference_pitch', 'reference_yaw', 'mocap_yaw')


@pytest.mark.parametrize(
    ('changes', 'message'),
    [
        ({'sensors.gyro.topic': '/imu'}, 'sensors.gyro needs another name'),
        ({'sensors.Front Laser.topic': '/scan'}, 'needs another name'),
        ({'sensors.mocap.topic': ''}, 'sensors.mocap.topic is empty'),
        ({'nominal.mocpa_x': 0.1}, "Did you mean 'nominal.mocap_x'"),
        ({'nominal.mocap_pitch': 3.14}, 'between -pi/2 and pi/2'),
        ({'inputs.wheel_left.metric': False}, 'means nothing'),
        ({'method': 'mcea'}, 'takes one reference'),
    ],
)
def test_bad_settings_are_refused_before_any_driving(changes, message):
    with pytest.raises(SettingsError, match=message):
        calibrate([], Settings.from_dict(TRACKED.entries, changes))


def test_an_imu_alone_is_no_reference():
    with pytest.raises(SettingsError, match='these sensors read only the motion'):
        calibrated(replace(ROBOT, duration=5.0).carrying('imu', Imu(), Mounting()))

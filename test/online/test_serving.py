"""What the node serves and sends on /tf, without DDS."""

import math
from dataclasses import replace

import numpy as np
import pytest
from planted import true_calibration

from vehicle_calibration import Recording, Settings, calibrate
from vehicle_calibration.calibration import UPSIDE_DOWN, Estimate, Status
from vehicle_calibration.frontends.tf import origin_of, pose_of, product
from vehicle_calibration.models.mounting import rotation
from vehicle_calibration.online.corrections import Corrections
from vehicle_calibration.online.frames import calibrated_origins, trunk_of
from vehicle_calibration.settings.calibrator import Odom
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Imu
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import EPOCH, driven, record

ROBOT = replace(DIFFERENTIAL, duration=60.0)
TURTLEBOT = {
    'base_link': ('base_footprint', (0.0, 0.0, 0.01, 0.0, 0.0, 0.0)),
    'base_scan': ('base_link', (-0.03, 0.02, 0.17, 0.0, 0.0, 0.0)),
}
CAMERA = {'camera': ('base_link', (0.1, 0.0, 0.1, 0.0, 0.0, 0.0))}


def having(**values):
    known = true_calibration(ROBOT)
    held = {
        n: Estimate(e.nominal, 0.1, e.nominal, Status.FIXED) for n, e in known.parameters.items()
    }
    found = {n: Estimate(v, 1e-4, 0.0, Status.ESTIMATED) for n, v in values.items()}
    return replace(known, parameters=held | found)


@pytest.mark.parametrize(('axis', 'scale'), [('z', 1.0), ('z', -1.0), ('y', -math.pi / 180)])
def test_a_gyro_is_served_in_radians_about_its_own_axes(axis, scale):
    source = {'topic': '/imu', 'field': f'angular_velocity.{axis}', 'scale': scale}
    settings = Settings.from_dict(ROBOT.entries, {'inputs.gyro': source})
    served = Corrections(settings, having(gyro_bias=0.02, gyro_scale=1.05, gyro_delay=0.03))
    up = np.eye(3)['xyz'.index(axis)]
    read = (0.7 / 1.05 + 0.02) / scale * up + (0.1 / abs(scale), 0, 0)
    rates, covariance = served.rates('gyro', read, np.eye(3).ravel())
    assert rates == pytest.approx(0.7 * np.sign(scale) * up + (0.1, 0, 0))
    assert covariance[0] == pytest.approx(scale**2)
    assert served.rates('gyro', read, -np.eye(3).ravel())[0] is read
    assert served.time_of('gyro', 100.0, 7.0) == pytest.approx(99.97)
    served.use(having())
    assert served.time_of('gyro', 100.0, 7.0) == 100.0


def test_a_calibrated_imu_is_served_as_the_truth_though_it_reads_degrees():
    robot = replace(ROBOT, inputs=tuple(role for role in ROBOT.inputs if role != 'gyro'))
    robot = robot.carrying('imu', Imu(), Mounting(roll=2.0, pitch=-0.5, yaw=1.0, delay=0.04))
    rng = np.random.default_rng(0)
    trace = driven(robot, rng)
    streams, names = dict(record(robot, trace, rng).streams), [f'about_{axis}' for axis in 'xyz']
    imu = streams['imu']
    read = np.degrees(1.03 * np.column_stack([imu[n] for n in names]) + (0.01, -0.015, 0.005))
    streams['imu'] = with_columns(imu, **dict(zip(names, read.T, strict=True)))
    settings = Settings.from_dict(robot.entries, {'sensors.imu.scale': math.pi / 180})
    served = Corrections(settings, calibrate(Recording(streams), settings))

    rates = np.array([served.rates('imu', row, np.zeros(9))[0] for row in read])
    times = np.array([served.time_of('imu', stamp, stamp) for stamp in imu.stamp])
    assert times - imu.stamp == pytest.approx(-0.04, abs=0.005)
    turned = np.cumsum(rates @ rotation(2.0, -0.5, 1.0).T, axis=0) * np.median(np.diff(times))
    yaw = trace.track.at(times - EPOCH).yaw
    assert np.abs(turned - np.outer(yaw - yaw[0], (0, 0, 1))).max() < 0.03 < np.ptp(yaw) / 50


@pytest.mark.parametrize(
    ('offset', 'pace', 'left'),
    [
        (0.0, 1, 0.0),
        (0.3, 1, 0.3),
        (-7.0, 1, 0.0),
        (3e8, 1, 0.0),
        (2.0, 20, 2.0),
        (math.nan, 1, 0.0),
    ],
    ids=['none', 'within the delay', 'behind', 'far ahead', 'a fast replay', 'no stamps'],
)
def test_scans_are_put_on_the_wheels_clock_as_cleaning_does(offset, pace, left):
    served = Corrections(ROBOT.settings, having(reference_delay=0.08))
    for time in np.arange(100) / 50:
        served.hear('wheel_left', EPOCH + time, 50 + time / pace)
        found = served.time_of('reference', EPOCH + time + offset, 50 + time / pace)
    assert found - EPOCH == pytest.approx(time + left - 0.08, abs=1e-5)


@pytest.mark.parametrize(('lead', 'warnings'), [(0.0, 1), (5.0, 0)])
def test_an_offset_that_arrival_does_not_show_is_warned_of_once(caplog, lead, warnings):
    served = Corrections(ROBOT.settings, replace(having(), clock_offsets={'reference': (5.04,)}))
    for time in np.arange(500) / 50:
        served.hear('wheel_left', EPOCH + time, time)
        served.time_of('reference', EPOCH + time + lead, time)
    assert caplog.text.count("reference were +5.04 s off the wheels'") == warnings


@pytest.mark.parametrize(
    ('live', 'saved', 'age', 'sent'),
    [
        (TURTLEBOT, {}, 0.1, ['base_footprint']),
        ({}, TURTLEBOT, 0.1, ['base_footprint']),
        ({}, TURTLEBOT, 60.0, ['base_footprint']),
        ({}, {}, 0.1, []),
        (CAMERA, {}, 0.1, []),
        (CAMERA, TURTLEBOT, 0.1, ['base_footprint']),
        (CAMERA, TURTLEBOT, 60.0, ['base_link']),
        ({}, {}, 60.0, ['base_link']),
        ({**TURTLEBOT, 'base_footprint': ('odom', (0.0,) * 6)}, {}, 0.1, ['base_footprint']),
        ({**TURTLEBOT, 'base_footprint': ('base_link', (0.0,) * 6)}, {}, 0.1, ['base_footprint']),
    ],
)
def test_odometry_goes_to_the_top_of_the_fixed_tree_once_that_is_known(live, saved, age, sent):
    assert [*trunk_of(Odom(), live, saved, age)][-1:] == sent


def test_the_tree_leads_from_its_top_back_to_the_base():
    tree = {
        'base_link': ('chassis', (0.2, -0.1, 0.05, 0.0, 0.1, 1.0)),
        'chassis': ('root', (-0.3, 0.0, 0.1, 0.2, 0.0, -2.0)),
    }
    pose = trunk_of(Odom(), tree, {}, 0.0)['root']
    for frame in ('chassis', 'base_link'):
        pose = product(pose, pose_of(tree[frame][1]))
    assert origin_of(pose) == pytest.approx([0.0] * 6)


def test_a_frame_takes_from_the_tree_what_driving_did_not_find():
    frames, laser = {'reference': 'base_scan'}, having(reference_x=-0.04, reference_yaw=0.05)
    origins = calibrated_origins(
        ROBOT.settings, replace(laser, laser=UPSIDE_DOWN), frames, TURTLEBOT
    )
    assert origins == {'reference': pytest.approx((-0.04, 0.02, 0.17, math.pi, 0, 0.05))}


@pytest.mark.parametrize('pitch', [0.0, 0.4, 1.3])
def test_a_frame_allows_for_a_base_off_the_axle_and_keeps_its_tilt(pitch):
    tree = {'eye': ('base_link', (0.3, 0.0, 0.2, 0.0, pitch, 0.0))}
    for side, y in (('left', 0.15), ('right', -0.15)):
        tree[f'{side}_wheel'] = 'base_link', (-0.2, y, 0.0, 0.0, 0.0, 0.0)
    found = having(reference_x=0.52, reference_y=0.01, reference_yaw=0.05)
    origins = calibrated_origins(ROBOT.settings, found, {'reference': 'eye'}, tree)
    assert origins == {'reference': pytest.approx((0.32, 0.01, 0.2, 0.0, pitch, 0.05))}


def test_a_lidars_height_over_the_floor_becomes_one_in_the_base():
    settings = Settings.from_dict(ROBOT.entries, {'sensors.top.topic': '/points'})
    found = having(
        top_x=0.1, top_y=0.0, top_z=0.3, top_roll=0.02, top_pitch=0.1, top_yaw=3.0, top_delay=0.0
    )
    origins = calibrated_origins(settings, found, {'top': 'base_scan'}, TURTLEBOT)
    assert origins['top'] == pytest.approx((0.1, 0.0, 0.29, 0.02, 0.1, 3.0))

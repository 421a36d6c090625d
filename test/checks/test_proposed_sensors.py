"""Which of a bag's topics `inspect` takes for sensors, and what it calls them."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import yaml
from bag_support import stamped

from vehicle_calibration import Settings, Stream
from vehicle_calibration.bags import write_bag
from vehicle_calibration.bags.contents import read_contents
from vehicle_calibration.checks.roles.evidence import Kind, Signal
from vehicle_calibration.checks.roles.naming import names_of
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.starting_file import starting_file
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import load_settings
from vehicle_calibration.settings.vehicle import Input
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Antenna, Imu, Laser, Tracker, VisualOdometry
from vehicle_calibration.simulate.scenarios import BARE, LIDAR
from vehicle_calibration.simulate.simulation import EPOCH, simulate

LASER, SLOW_IMU = Laser(5.0, scanner=Scanner(180, reach=8.0)), Imu(10.0)
DEVICES = {
    'front': (LASER, Mounting(0.2, 0.1, 0.2, yaw=0.8)),
    'rear': (LASER, Mounting(-0.2, -0.1, 0.2, yaw=-2.4)),
    'left': (Antenna(noise=0.005), Mounting(0.0, 0.25, 0.6)),
    'right': (Antenna(noise=0.005), Mounting(0.0, -0.25, 0.6)),
    'mocap': (Tracker(10.0), Mounting(0.05, 0.0, 0.4)),
    'second': (Tracker(10.0), Mounting(0.05, 0.0, 0.4)),
    'camera': (VisualOdometry(10.0, scale=0.4), Mounting(0.2, 0.0, 0.4, -1.8, 0.0, -1.6)),
    'stereo': (VisualOdometry(10.0), Mounting(0.2, 0.1, 0.4)),
    'imu': (SLOW_IMU, Mounting(roll=0.1, pitch=-0.1)),
    'level': (SLOW_IMU, Mounting(yaw=1.0)),
}
SHORT = {'duration': 30.0, 'sensors': replace(BARE.sensors, wheel_rate=10.0)}


@cache
def driven():
    robot = replace(BARE, **SHORT)
    for name, (device, at) in DEVICES.items():
        robot = robot.carrying(name, device, at, drawn=at)
    return robot.settings, simulate(robot)


def sent(name, topic=None, frame=None):
    """One sensor's messages; with no name, the wheels' and /tf_static."""
    settings, drive = driven()
    streams = {key: drive.streams[key] for key in ([name] if name else settings.inputs)}
    frames = {name: frame} if frame else drive.frames
    own = replace(drive, streams=streams, frames=frames, tree={} if name else drive.tree)
    return [m._replace(topic=topic or m.topic) for m in messages_of(own, settings)]


def posed(name, topic, kind='PoseStamped', world='map', child=None):
    """A tracker's poses, as another program would publish them."""
    for message in sent(name):
        link = message.fields['transform']
        pose = {'position': link['translation'], 'orientation': link['rotation']}
        fields = {'pose': pose if kind == 'PoseStamped' else {'pose': pose}}
        fields |= {'child_frame_id': child} if child else {}
        package = 'nav_msgs' if kind == 'Odometry' else 'geometry_msgs'
        yield stamped(message.time - EPOCH, topic, f'{package}/msg/{kind}', world, **fields)


@pytest.fixture
def proposed(tmp_path):
    def file_for(*parts):
        merged = sorted((m for part in (sent(''), *parts) for m in part), key=lambda m: m.time)
        write_bag(tmp_path / 'bag', merged)
        text = starting_file(propose(read_contents(tmp_path / 'bag').evidence))
        return Settings.from_dict(yaml.safe_load(text)['/**']['ros__parameters']), text

    return file_for


def test_each_sensor_is_proposed_with_its_mounting_and_an_unknown_scale_is_marked(proposed):
    names = ('left', 'right', 'mocap', 'camera', 'stereo')
    settings, text = proposed(*map(sent, names))
    assert list(settings.inputs) == ['wheel_left', 'wheel_right']
    assert settings.sensors == {name: driven()[0].sensors[name] for name in names}
    shown = re.search(r'CHECK: It shows (\S+) times the travel', text)
    assert float(shown[1]) == pytest.approx(0.4, abs=0.02)
    for name in names:
        found = Mounting(*(settings.nominal.get(f'{name}_{p}', 0) for p in Mounting._fields))
        assert found == pytest.approx(DEVICES[name][1])
    assert settings.nominal['track'] == pytest.approx(BARE.truth.track, rel=0.1)
    assert not {'left_yaw', 'reference_x'} & settings.nominal.keys()


def poses_from_a_laser():
    return {
        '/slam_out_pose': posed('second', '/slam_out_pose'),
        '/pose': posed('second', '/pose', 'PoseWithCovarianceStamped'),
        '/odometry/filtered': posed('second', '/odometry/filtered', 'Odometry', child='body'),
        '/base/odom': posed('second', '/base/odom', 'Odometry', 'odom', 'base_link'),
    }


def copies_of_scans():
    return {
        '/front/scan_filtered': sent('front', '/front/scan_filtered'),
        '/relayed': sent('front', '/relayed', 'other_name'),
        '/scan': sent('rear', '/scan', 'base_link'),
    }


@pytest.mark.parametrize(
    ('second', 'made'), [('mocap', poses_from_a_laser), ('rear', copies_of_scans)]
)
@pytest.mark.costly
def test_a_laser_counts_once_whatever_else_is_made_of_it(proposed, second, made):
    # Two drivers of one make may well claim one frame.
    settings, text = proposed(sent('front'), sent(second, frame='front_link'), *made().values())
    assert settings.sensors == {name: driven()[0].sensors[name] for name in ('front', second)}
    assert [topic for topic in made() if f'# Not {topic}: ' not in text] == []


def test_one_reference_and_a_level_gyro_stay_inputs_beside_their_copies(proposed):
    parked = driven()[1].streams['right']
    place = {name: column[0] for name, column in parked.columns.items()}
    station = [
        stamped(t - EPOCH, '/station', 'sensor_msgs/msg/NavSatFix', **place) for t in parked.stamp
    ]
    copies = sent('left', '/ublox/fix'), sent('level', '/level/data_raw', 'raw')
    settings, _ = proposed(sent('left'), sent('level'), station, *copies, posed('mocap', '/utm'))
    assert not settings.sensors
    assert settings.inputs['reference'] in (Input('/left/fix'), Input('/ublox/fix'))
    assert settings.inputs['gyro'].topic.startswith('/level/data')
    assert settings.nominal['reference_y'] == 0.25


def test_a_tilted_imu_is_a_sensor(proposed):
    settings, _ = proposed(sent('mocap'), sent('imu'))
    assert settings.sensors == {'mocap': Input('/mocap/pose'), 'imu': Input('/imu/data')}
    assert 'gyro' not in settings.inputs


def test_two_imus_are_two_sensors_and_a_pose_in_two_types_is_one(proposed):
    poses = posed('mocap', '/body'), sent('second', '/x'), sent('mocap', '/y')
    settings, _ = proposed(*poses, sent('imu'), sent('level'))
    assert set(settings.sensors) == {'body', 'x', 'imu', 'level'}


def test_a_lidar_alone_is_proposed_with_its_height_over_the_floor(tmp_path):
    robot = replace(LIDAR, **{**SHORT, 'duration': 4.0})
    drive = simulate(robot)
    tree = {**drive.tree, 'base_link': ('base_footprint', (0.0, 0.0, 0.05, 0.0, 0.0, 0.0))}
    write_bag(tmp_path / 'bag', messages_of(replace(drive, tree=tree), robot.settings))
    assert main(['inspect', str(tmp_path / 'bag'), '--output', str(tmp_path / 'a.yaml')]) == 0
    text = (tmp_path / 'a.yaml').read_text()
    assert load_settings(tmp_path / 'a.yaml').sensors == robot.settings.sensors
    assert f'top_z: {robot.drawn["top"].z + 0.05:g}' in text


@pytest.mark.parametrize(
    ('topics', 'names'),
    [
        ('/scan:LaserScan /scan2:LaserScan /imu/data_raw:Imu', 'laser laser_2 imu'),
        ('/r1/scan_front:LaserScan /r1/scan_rear:LaserScan /r1/fix:NavSatFix', 'front rear gnss'),
        ('/velodyne_points:PointCloud2 /zed/odom:Odometry /zed/imu:Imu', 'velodyne zed zed_imu'),
        ('/gyro:Imu /3d:PointCloud2 /Ü:PoseStamped', 'gyro_imu lidar_3d pose'),
    ],
)
def test_names_are_short_distinct_and_allowed(topics, names):
    signals = [
        Signal(Kind.POSITION, Input(topic), kind, Stream.of(np.zeros(0)))
        for topic, kind in (entry.split(':') for entry in topics.split())
    ]
    assert names_of(signals) == names.split()

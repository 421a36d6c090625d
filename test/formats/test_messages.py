"""Every role and message type of the contract, read from real bags."""

import math
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from bag_support import START, inputs, stamped, write

from vehicle_calibration import read_bag
from vehicle_calibration.errors import InputError
from vehicle_calibration.formats.outgoing import Outgoing, quaternion_fields, stamp_fields
from vehicle_calibration.formats.sources import sources
from vehicle_calibration.settings import Settings

NAN = math.nan
JOINT_STATE, IMU, FIX = (f'sensor_msgs/msg/{name}' for name in ('JointState', 'Imu', 'NavSatFix'))
ODOMETRY, ACKERMANN = 'nav_msgs/msg/Odometry', 'ackermann_msgs/msg/AckermannDriveStamped'
VELOCITY_REPORT = 'autoware_vehicle_msgs/msg/VelocityReport'
STEERING_REPORT = 'autoware_vehicle_msgs/msg/SteeringReport'
GEOMETRY = 'geometry_msgs/msg/'

TWIST = {'linear': {'x': 2.0}, 'angular': {'z': 0.5}}
TWISTS = {
    GEOMETRY + 'Twist': TWIST,
    GEOMETRY + 'TwistStamped': {'twist': TWIST},
    GEOMETRY + 'TwistWithCovariance': {'twist': TWIST},
    GEOMETRY + 'TwistWithCovarianceStamped': {'twist': {'twist': TWIST}},
    VELOCITY_REPORT: {'longitudinal_velocity': 2.0, 'heading_rate': 0.5},
}
TURNED = quaternion_fields(0.5)
POINT = {'x': 1.0, 'y': 2.0, 'z': 3.0}
POSE = {'position': POINT, 'orientation': TURNED}
POSED = {**POINT, 'yaw': 0.5, 'qx': 0.0, 'qy': 0.0, 'qz': TURNED['z'], 'qw': TURNED['w']}
PLACE = {'latitude': 48.0, 'longitude': 11.0, 'altitude': 500.0}
JOINTS = {'name': ['other', 'ours'], 'position': [9.0, 0.25], 'velocity': [9.0, 4.0]}
DRIVE = {'drive': {'speed': 2.0, 'steering_angle': 0.25}}
RATES = {'angular_velocity': {'x': 0.1, 'y': 0.2, 'z': 0.3}}
AXES = {'about_x': 0.1, 'about_y': 0.2, 'about_z': 0.3, 'acceleration': 0.0}
ABSENT = [-1.0, *[0.0] * 8]
OURS = {'joint': 'ours'}
ODOMETER = {'twist': {'twist': TWIST}, 'pose': {'pose': POSE}}

# role, its settings, the type, the message's fields, and the sample that they must give
CASES = [
    *(
        (role, OURS, JOINT_STATE, JOINTS, {'position': 0.25, 'velocity': 4.0})
        for role in ('wheel_left', 'wheel_right', 'wheel')
    ),
    ('wheel', OURS, JOINT_STATE, {**JOINTS, 'position': []}, {'position': NAN, 'velocity': 4.0}),
    ('wheel', {**OURS, 'field': 'velocity'}, JOINT_STATE, JOINTS, {'velocity': 4.0}),
    *(('speed', {}, kind, fields, {'velocity': 2.0}) for kind, fields in TWISTS.items()),
    *(('yaw_rate', {}, kind, fields, {'velocity': 0.5}) for kind, fields in TWISTS.items()),
    ('speed', {}, ODOMETRY, ODOMETER, {'velocity': 2.0, 'x': 1.0, 'y': 2.0, 'yaw': 0.5}),
    ('yaw_rate', {}, ODOMETRY, ODOMETER, {'velocity': 0.5, 'x': 1.0, 'y': 2.0, 'yaw': 0.5}),
    ('speed', {}, ACKERMANN, DRIVE, {'velocity': 2.0}),
    *(
        (role, settings, kind, fields, {'position': 0.25})
        for role in ('steering', 'steering_rear')
        for settings, kind, fields in (
            (OURS, JOINT_STATE, JOINTS),
            ({}, ACKERMANN, DRIVE),
            ({}, STEERING_REPORT, {'steering_tire_angle': 0.25}),
        )
    ),
    ('gyro', {}, IMU, RATES, {'velocity': 0.3, **AXES}),
    ('gyro', {'field': 'angular_velocity.y'}, IMU, RATES, {'velocity': 0.2, **AXES}),
    ('gyro', {}, IMU, {**RATES, 'angular_velocity_covariance': ABSENT}, {'velocity': NAN, **AXES}),
    ('heading', {}, IMU, {'orientation': TURNED}, {'yaw': 0.5}),
    ('heading', {}, IMU, {'orientation': TURNED, 'orientation_covariance': ABSENT}, {'yaw': NAN}),
    ('heading', {}, GEOMETRY + 'QuaternionStamped', {'quaternion': TURNED}, {'yaw': 0.5}),
    ('reference', {}, FIX, PLACE, PLACE),
    ('reference', {}, FIX, {**PLACE, 'status': {'status': -2}}, PLACE),
    ('reference', {}, FIX, {**PLACE, 'status': {'status': -1}}, {**PLACE, 'latitude': NAN}),
    ('reference', {}, ODOMETRY, {'pose': {'pose': POSE}}, POSED),
    ('reference', {}, GEOMETRY + 'PoseStamped', {'pose': POSE}, POSED),
    (
        'reference',
        {},
        GEOMETRY + 'PoseWithCovarianceStamped',
        {'pose': {'pose': POSE, 'covariance': [0.5] * 36}},
        {**POSED, 'variance': 0.5, 'on_wheels': 0},
    ),
    ('reference', {}, GEOMETRY + 'PointStamped', {'point': POINT}, POINT),
    (
        'reference',
        {},
        GEOMETRY + 'TransformStamped',
        {'transform': {'translation': POINT, 'rotation': TURNED}},
        POSED,
    ),
    (
        'wheel',
        {'field': 'data[1]'},
        'std_msgs/msg/Int32MultiArray',
        {'data': [1, 7]},
        {'position': 7},
    ),
    ('wheel', {'field': 'data'}, 'std_msgs/msg/Float32', {'data': 1.5}, {'velocity': 1.5}),
]


def humble_bag(folder, messages):
    """Write a bag that, like Humble's, has no definitions of its types."""
    file = write(folder / 'bag', messages, 'db3')
    with closing(sqlite3.connect(file)) as database, database:
        database.execute('DROP TABLE message_definitions')
    return file


@pytest.fixture(scope='module', params=['mcap', 'humble', 'ros1'])
def bag(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    messages = [
        stamped(time, f'/case{index}', kind, **fields)
        for time in (1.0, 2.0)
        for index, (_, _, kind, fields, _) in enumerate(CASES)
    ]
    if request.param == 'humble':
        return humble_bag(folder, messages)
    header = 'Header header\n'
    definitions = {
        ACKERMANN: f'{header}AckermannDrive drive\n{"=" * 80}\nMSG: ackermann_msgs/AckermannDrive\n'
        'float32 steering_angle\nfloat32 speed',
        VELOCITY_REPORT: f'{header}float32 longitudinal_velocity\nfloat32 heading_rate',
        STEERING_REPORT: 'time stamp\nfloat32 steering_tire_angle',
    }
    return write(
        folder / 'bag', messages, request.param, definitions if request.param == 'ros1' else {}
    )


def test_each_role_is_read_from_each_of_its_types(bag):
    for index, (role, settings, kind, _, sample) in enumerate(CASES):
        stream = read_bag(bag, inputs(**{role: {'topic': f'/case{index}', **settings}})).streams[
            role
        ]
        found = {name: column[1] for name, column in stream.columns.items()}
        assert found == pytest.approx(sample, nan_ok=True), (role, kind)
        assert (stream.received - START).tolist() == [1.0, 2.0]


def test_stamps_come_from_a_header_or_a_bare_stamp_or_are_absent(tmp_path):
    stamp = stamp_fields(5.5)
    messages = [
        Outgoing(9.0, '/header', IMU, {'header': {'stamp': stamp}}),
        Outgoing(9.0, '/bare', STEERING_REPORT, {'stamp': stamp}),
        Outgoing(9.0, '/none', GEOMETRY + 'Twist', {}),
    ]
    settings = inputs(
        gyro={'topic': '/header'}, steering={'topic': '/bare'}, speed={'topic': '/none'}
    )
    streams = read_bag(write(tmp_path / 'bag', messages), settings).streams
    stamps = [stream.stamp[0] for stream in streams.values()]
    assert stamps == pytest.approx([5.5, 5.5, NAN], nan_ok=True)


@pytest.mark.parametrize(
    ('role', 'source', 'words'),
    [
        ('steering', {}, 'understood only in JointState, .*set inputs.steering.field'),
        ('gyro', {'field': 'angular_velocty.z'}, "Did you mean 'angular_velocity'"),
        ('gyro', {'field': 'angular_velocity'}, 'is not a number'),
        ('gyro', {'field': 'orientation_covariance'}, r'is not a number.*data\[0\]'),
        ('gyro', {'field': 'angular_velocity.z[0]'}, 'has no 0'),
        ('reference', {'field': 'angular_velocity.z'}, 'not a pose, a point, a fix or a scan'),
    ],
)
def test_a_signal_that_cannot_be_read_is_explained(tmp_path, role, source, words):
    file = write(tmp_path / 'bag', [stamped(0.0, '/imu', IMU)])
    with pytest.raises(InputError, match=words):
        read_bag(file, inputs(**{role: {'topic': '/imu', **source}}))


def beacons(*names):
    positions = {name: [0, 0, index] for index, name in enumerate(names)}
    section = {'positions': positions, 'receivers': {'front': {'topic': '/ranges'}}}
    return Settings.from_dict({'beacons': section, 'inputs.reference.topic': '/pose'})


RANGES = {
    'Range': lambda name: stamped(0.0, '/ranges', 'sensor_msgs/msg/Range', str(name), range=name),
    'Marvelmind': lambda name: Outgoing(
        START,
        '/ranges',
        'marvelmind_ros2_msgs/msg/BeaconDistance',
        {'address_beacon': name, 'distance_m': name},
    ),
}


@pytest.mark.parametrize('kind', RANGES)
def test_ranges_name_their_beacons_and_stand_in_for_the_reference(tmp_path, kind):
    file = humble_bag(tmp_path, map(RANGES[kind], (4, 2, 3, 4)))
    recording = read_bag(file, beacons('2', '4'))
    assert list(recording.streams) == ['ranges/front']
    assert recording.streams['ranges/front']['beacon'].tolist() == [1, 0, -1, 1]
    assert recording.streams['ranges/front']['range'].tolist() == [4, 2, 3, 4]
    assert "Ranges to '3' were left out" in recording.notes[0]
    with pytest.raises(InputError, match=r"named '2', '3', '4', but beacons\.positions has 'b2'"):
        read_bag(file, beacons('b2'))


def test_a_range_with_the_variance_of_later_distributions_is_read(tmp_path):
    file = humble_bag(tmp_path, [RANGES['Range'](2)])
    with closing(sqlite3.connect(file)) as database, database:
        (payload,) = database.execute('SELECT data FROM messages').fetchone()
        database.execute('UPDATE messages SET data = ?', [payload + bytes(4)])
    assert read_bag(file, beacons('2')).streams['ranges/front']['range'].tolist() == [2]


@pytest.mark.parametrize(
    ('low', 'high', 'kept'),
    [(0.0, 0.0, True), (0.2, 5.0, True), (0.2, 3.0, False), (4.5, 9.0, False)],
)
def test_a_range_beyond_its_limits_is_no_measurement(low, high, kept):
    beacons = {
        'positions.a': [0, 0, 0],
        'receivers.r.topic': '/r',
        'receivers.r.position': [0, 0, 0],
    }
    (source,) = sources(Settings.from_dict({'beacons': beacons}))
    header = SimpleNamespace(frame_id='a')
    message = SimpleNamespace(header=header, range=4.0, min_range=low, max_range=high)
    assert (source.adapt('sensor_msgs/msg/Range', message).read(message)[1] == 4.0) == kept

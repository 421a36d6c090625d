"""Turn a simulated recording into ROS messages, as plain data for a bag or a publisher."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import merge
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..frontends.tf import FRAME, STATIC_TOPIC, pose_of
from ..models.roles import COMMAND
from ..settings import Settings
from ..signals.streams import (
    CLOUD,
    QUATERNION,
    RANGES,
    Recording,
    Stream,
    Tree,
    ranges_key,
    rows_of,
)

OF_A_LOG = 'log_channel'  # the frame of a Vector3Stamped whose x is a channel that is replayed
_ABSENT = [-1.0, *[0.0] * 8]  # the covariance of a quantity that an Imu does not measure
_FLOAT32 = 7  # as a PointField's datatype
_LASER_REACH = 100.0  # m
_AT_ONCE = 4096  # samples; as Python floats, hours of them would fill gigabytes

Sample = Mapping[str, Any]


class Outgoing(NamedTuple):
    """A message: the fields that differ from its type's defaults, as nested dicts."""

    time: float
    topic: str
    type_name: str
    fields: dict[str, Any]


def stamp_fields(time: float) -> dict[str, int]:
    """Return a builtin_interfaces/Time."""
    sec = math.floor(time)
    return {'sec': sec, 'nanosec': min(round((time - sec) * 1e9), 999_999_999)}


def quaternion_fields(yaw: float) -> dict[str, float]:
    """Return the geometry_msgs/Quaternion of a level heading."""
    return {'z': math.sin(yaw / 2), 'w': math.cos(yaw / 2)}


def messages_of(recording: Recording, settings: Settings) -> Iterator[Outgoing]:
    """Yield a recording's messages in the order of time, on the topics that the settings name."""
    together = defaultdict(list)  # roles that share topic and stamps share their messages
    for role, source in settings.inputs.items():
        if role in recording.streams:
            together[source.topic, recording.streams[role].stamp.tobytes()].append(role)
    topics = [_inputs(recording, settings, roles) for roles in together.values()]
    topics += [_sensor(recording, settings, n) for n in settings.sensors if n in recording.streams]
    topics += [
        _ranges(recording, settings, name)
        for name in settings.beacons.receivers
        if ranges_key(name) in recording.streams
    ]
    began = min((float(s.received[0]) for s in recording.streams.values() if len(s)), default=0.0)
    return merge(fixed_frames(recording.tree, began), *topics, key=lambda message: message.time)


def signal_messages(topic: str, stream: Stream) -> Iterator[Outgoing]:
    """Yield the messages of a position, or of one number."""
    for sample in _samples(Recording({topic: stream}), topic):
        if len(stream.columns) > 1:
            type_name, frame, fields = _measurement(sample, 'reference')
        else:
            type_name, frame = 'geometry_msgs/msg/Vector3Stamped', OF_A_LOG
            fields = {'vector': {'x': sample[next(iter(stream.columns))]}}
        header = _header(sample['stamp'], frame)
        yield Outgoing(sample['received'], topic, type_name, {'header': header, **fields})


def fixed_frames(tree: Tree, time: float) -> Iterator[Outgoing]:
    """Yield the message of /tf_static, if there are any."""
    if tree:
        links = [
            {'header': _header(time, parent), **transform_fields(child, pose_of(origin))}
            for child, (parent, origin) in tree.items()
        ]
        yield Outgoing(time, STATIC_TOPIC, 'tf2_msgs/msg/TFMessage', {'transforms': links})


def _header(time: float, frame: str) -> dict[str, Any]:
    return {'stamp': stamp_fields(time), 'frame_id': frame}


def transform_fields(child: str, pose: Sequence[float]) -> dict[str, Any]:
    """Return a geometry_msgs/TransformStamped, but for its header."""
    parts = {'translation': _xyz(pose[:3]), 'rotation': _xyz(pose[3:])}
    return {'child_frame_id': child, 'transform': parts}


def _xyz(values: Iterable[float]) -> dict[str, float]:
    return dict(zip('xyzw', values, strict=False))


def _samples(recording: Recording, key: str) -> Iterator[Sample]:
    stream = recording.streams[key]
    columns = {'stamp': stream.stamp, 'received': stream.received, **stream.columns}
    for start in range(0, len(stream), _AT_ONCE):
        lists = (rows_of(column[start : start + _AT_ONCE]) for column in columns.values())
        for row in zip(*lists, strict=True):
            yield dict(zip(columns, row, strict=True))


def _inputs(recording: Recording, settings: Settings, roles: list[str]) -> Iterator[Outgoing]:
    source = settings.inputs[roles[0]]
    joints = [settings.inputs[role].joint for role in roles]
    for samples in zip(*(_samples(recording, role) for role in roles), strict=True):
        if roles == [COMMAND]:
            yield _command(samples[0], source.topic)
            continue
        if source.joint:
            type_name, frame, fields = 'sensor_msgs/msg/JointState', '', _joints(joints, samples)
        else:
            type_name, frame, fields = _signals(dict(zip(roles, samples, strict=True)))
        header = _header(samples[0]['stamp'], frame)
        yield Outgoing(
            samples[0]['received'], source.topic, type_name, {'header': header, **fields}
        )


def _command(sample: Sample, topic: str) -> Outgoing:
    linear = {'x': sample['forward'], 'y': sample['leftward']}
    fields = {'linear': linear, 'angular': {'z': sample['yaw_rate']}}
    return Outgoing(sample['received'], topic, 'geometry_msgs/msg/Twist', fields)


def _sensor(recording: Recording, settings: Settings, name: str) -> Iterator[Outgoing]:
    source, own = settings.sensors[name], recording.frames.get(name, name)
    for sample in _samples(recording, name):
        type_name, frame, fields = _measurement(sample, own, source.metric)
        header = _header(sample['stamp'], frame)
        yield Outgoing(sample['received'], source.topic, type_name, {'header': header, **fields})


def _joints(names: list[str | None], samples: tuple[Sample, ...]) -> dict[str, Any]:
    arrays = {
        array: [sample.get(array, math.nan) for sample in samples]
        for array in ('position', 'velocity')
        if any(array in sample for sample in samples)
    }
    return {'name': names, **arrays}


def _signals(samples: Mapping[str, Sample]) -> tuple[str, str, dict[str, Any]]:
    """Return the type, frame and fields of a message that is not a JointState."""
    if 'gyro' in samples:
        sample = samples['gyro']
        imu = {'angular_velocity': {'z': sample['velocity']}, 'orientation_covariance': _ABSENT}
        if 'acceleration' in sample:
            imu['linear_acceleration'] = {'x': sample['acceleration']}
        else:
            imu['linear_acceleration_covariance'] = _ABSENT
        return 'sensor_msgs/msg/Imu', 'base_link', imu
    if 'heading' in samples:
        fields = {'quaternion': quaternion_fields(samples['heading']['yaw'])}
        return 'geometry_msgs/msg/QuaternionStamped', 'map', fields
    if 'reference' not in samples:
        speed, turn = (samples.get(role, {}).get('velocity', 0.0) for role in ('speed', 'yaw_rate'))
        twist = {'linear': {'x': speed}, 'angular': {'z': turn}}
        return 'geometry_msgs/msg/TwistStamped', 'base_link', {'twist': twist}
    fix = samples['reference']
    return _measurement(fix, 'laser' if RANGES in fix else 'gnss')


def _measurement(fix: Sample, own: str, metric: bool = True) -> tuple[str, str, dict[str, Any]]:
    """Return the same for a sensor in the frame `own`. The header of a pose names the world."""
    if RANGES in fix:
        return 'sensor_msgs/msg/LaserScan', own, _scan(fix)
    if CLOUD in fix:
        return 'sensor_msgs/msg/PointCloud2', own, _cloud(fix[CLOUD])
    if 'force_x' in fix:
        rate, force = (_xyz(fix[f'{kind}_{axis}'] for axis in 'xyz') for kind in ('about', 'force'))
        imu = {'angular_velocity': rate, 'linear_acceleration': force}
        return 'sensor_msgs/msg/Imu', own, {**imu, 'orientation_covariance': _ABSENT}
    if 'qw' in fix:
        link = transform_fields(own, [fix[name] for name in ('x', 'y', 'z', *QUATERNION)])
        if metric:
            return 'geometry_msgs/msg/TransformStamped', FRAME, link
        pose = dict(zip(('position', 'orientation'), link['transform'].values(), strict=True))
        odometry = {'child_frame_id': own, 'pose': {'pose': pose}}
        return 'nav_msgs/msg/Odometry', f'{own}_odom', odometry
    if 'latitude' in fix:
        place = {name: fix[name] for name in ('latitude', 'longitude', 'altitude')}
        return 'sensor_msgs/msg/NavSatFix', own, {'status': {'status': 0}, **place}
    point = {'x': fix['x'], 'y': fix['y']}
    if 'yaw' not in fix:
        return 'geometry_msgs/msg/PointStamped', 'map', {'point': point}
    pose = {'position': point, 'orientation': quaternion_fields(fix['yaw'])}
    return 'geometry_msgs/msg/PoseStamped', 'map', {'pose': pose}


def _scan(sample: Sample) -> dict[str, Any]:
    first, increment, beam_time = (
        sample[n] for n in ('angle_min', 'angle_increment', 'time_increment')
    )
    return {
        'angle_min': first,
        'angle_max': first + increment * (len(sample[RANGES]) - 1),
        'angle_increment': increment,
        'time_increment': beam_time,
        'scan_time': beam_time * math.tau / abs(increment),
        'range_max': _LASER_REACH,
        'ranges': sample[RANGES].tolist(),
    }


def _cloud(row: Floats) -> dict[str, Any]:
    points = row[np.isfinite(row[:, 0])].astype('<f4')
    fields = [
        {'name': name, 'offset': 4 * place, 'datatype': _FLOAT32, 'count': 1}
        for place, name in enumerate(('x', 'y', 'z', 'time'))
    ]
    sizes = {'height': 1, 'width': len(points), 'point_step': 16, 'row_step': points.nbytes}
    return {**sizes, 'fields': fields, 'data': points.tobytes(), 'is_dense': True}


def _ranges(recording: Recording, settings: Settings, receiver: str) -> Iterator[Outgoing]:
    beacons, topic = list(settings.beacons.positions), settings.beacons.receivers[receiver].topic
    for sample in _samples(recording, ranges_key(receiver)):
        header = _header(sample['stamp'], beacons[int(sample['beacon'])])
        fields = {'header': header, 'range': sample['range'], 'max_range': math.inf}
        yield Outgoing(sample['received'], topic, 'sensor_msgs/msg/Range', fields)

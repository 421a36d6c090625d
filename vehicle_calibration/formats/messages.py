"""Turn ROS messages into samples.

rclpy's messages and a bag's have the same attributes, so one adapter reads both. An adapter also
reads a batch: one object that stands for many messages of the same strings and array lengths,
with a numpy column in place of each number. So adapters never branch on a number.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError, suggestion
from ..frontends.tf import ODOMETRY_FRAME, Pose, is_odometry
from ..localize.constellation import MAX_BEACONS
from ..localize.pose import LEVEL_ON_WHEELS
from ..models.roles import COMMAND, COMMAND_COLUMNS, TWIST_ROLES, is_steering, is_travel
from ..sensors import MOTION_SENSORS
from ..sensors.motion import MotionSensor
from ..sentences import said_of
from ..settings.indoor import Receiver
from ..settings.vehicle import Input
from ..signals.poses import POSE
from ..signals.streams import QUATERNION
from . import laser_scan, point_cloud
from .outgoing import OF_A_LOG

NO_FIX = -1
TF_TYPES = ('TFMessage', 'tfMessage')  # the latter is ROS 1's first

_POSE = ('x', 'y', 'z', 'yaw', *QUATERNION)
_TWISTS = {
    'Odometry': 'twist.twist.',
    'Twist': '',
    'TwistStamped': 'twist.',
    'TwistWithCovariance': 'twist.',
    'TwistWithCovarianceStamped': 'twist.twist.',
}
COMMAND_TYPES = {'Twist': '', 'TwistStamped': 'twist'}
_STEERING = {
    'AckermannDriveStamped': 'drive.steering_angle',
    'AckermannDrive': 'steering_angle',
    'SteeringReport': 'steering_tire_angle',
}
# For each role, the message types that need no `field`, and where they keep the signal.
KNOWN_FIELDS = {
    'speed': {
        **{kind: f'{twist}linear.x' for kind, twist in _TWISTS.items()},
        'AckermannDriveStamped': 'drive.speed',
        'AckermannDrive': 'speed',
        'VelocityReport': 'longitudinal_velocity',
    },
    'yaw_rate': {
        **{kind: f'{twist}angular.z' for kind, twist in _TWISTS.items()},
        'VelocityReport': 'heading_rate',
    },
    'steering': _STEERING,
    'gyro': {'Imu': 'angular_velocity.z'},
    'heading': {'Imu': 'orientation', 'QuaternionStamped': 'quaternion'},
    'reference': {
        'NavSatFix': '',
        'Odometry': 'pose.pose',
        'PoseStamped': 'pose',
        'PoseWithCovarianceStamped': 'pose.pose',
        'PointStamped': 'point',
        'TransformStamped': 'transform',
        'LaserScan': '',
    },
}
_COUNTER_WORDS = re.compile('position|tick|count|pulse|encoder|odometer|distance', re.IGNORECASE)
_RATE_WORDS = re.compile('speed|velocit|rate|rpm', re.IGNORECASE)


@dataclass(frozen=True)
class Adapter:
    """Reads one input's columns (see `Stream`) from messages of one type."""

    columns: tuple[str, ...]
    read: Callable[[Any], tuple[Any, ...] | None]  # None: this message is about something else
    other_names: set[str] = field(default_factory=set)  # joints or beacons that were passed over
    chained: bool = False  # the messages are /tf's, so the samples come from `Source.chain`


def stamp_of(message: Any) -> Any:
    """Return a message's own stamp in seconds, or NaN if it has none."""
    stamp = getattr(getattr(message, 'header', message), 'stamp', None)
    return stamp.sec + 1e-9 * stamp.nanosec if hasattr(stamp, 'nanosec') else math.nan  # type: ignore[union-attr]


def links_of(message: Any) -> Iterator[tuple[str, str, Any, tuple[Any, ...]]]:
    """Yield a TFMessage's transforms, as `Chain.add` takes them."""
    for link in message.transforms:
        place, turn = link.transform.translation, link.transform.rotation
        frames = link.header.frame_id.lstrip('/'), link.child_frame_id.lstrip('/')
        yield *frames, stamp_of(link), (place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w)


def chained_columns(pose: Pose) -> tuple[Any, ...]:
    """Return a chain's pose as the values of its adapter's columns."""
    turn = SimpleNamespace(**dict(zip('xyzw', pose[3:], strict=True)))
    return *pose[:3], yaw_of(turn), *pose[3:]


def yaw_of(q: Any) -> Any:
    """Return the yaw of a quaternion, or NaN if it is all zeros."""
    yaw = np.arctan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return _only_if(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z > 0.25, yaw)


def _only_if(valid: Any, value: Any) -> Any:
    if isinstance(valid, np.ndarray):
        return np.where(valid, value, math.nan)
    return value if valid else math.nan


def sensor_adapter(name: str, source: Input, type_name: str, sample: Any) -> Adapter:
    """Read a motion sensor by its kind's fields, and any other as a reference."""
    kind = type_name.rsplit('/', 1)[-1]
    if kind in MOTION_SENSORS:
        return _motion_adapter(MOTION_SENSORS[kind])
    if kind == point_cloud.TYPE:
        return Adapter(point_cloud.COLUMNS, lambda m: point_cloud.read_cloud(name, m, stamp_of(m)))
    if kind not in (known := [*KNOWN_FIELDS['reference'], *TF_TYPES]) and not source.field:
        raise InputError(
            f'sensors.{name}: {source.topic} carries {type_name}, and a sensor is understood only '
            f'in {", ".join([*MOTION_SENSORS, point_cloud.TYPE, *known[:-1]])}. Choose another '
            f'topic, or set sensors.{name}.field to the dotted path of a pose.'
        )
    # Visual and lidar odometry name their own frames for odometry. The wheels' is plain `odom`.
    world = getattr(getattr(sample, 'header', None), 'frame_id', '')
    if world.rsplit('/', 1)[-1] != ODOMETRY_FRAME or not source.metric:
        source = replace(source, frame=source.frame or world)
    try:
        return input_adapter('reference', source, type_name, sample)
    except InputError as error:
        raise InputError(said_of(str(error), {'reference': name})) from error


def _motion_adapter(kind: type[MotionSensor]) -> Adapter:
    """A message marks a vector that it lacks by a covariance that begins with -1."""

    def read(message: Any, path: str) -> Any:
        covariance = getattr(message, f'{path.partition(".")[0]}_covariance', (0.0,))
        return _only_if(covariance[0] != -1, attrgetter(path)(message))

    return Adapter(tuple(kind.fields), lambda m: tuple(read(m, p) for p in kind.fields.values()))


def _command_adapter(source: Input, type_name: str, sample: Any) -> Adapter:
    path = source.field or COMMAND_TYPES.get(type_name.rsplit('/', 1)[-1])
    twist = None if path is None else _getter(path, sample, 'inputs.command.field', type_name)
    if twist is None or not all(hasattr(twist(sample), part) for part in ('linear', 'angular')):
        raise InputError(
            f'inputs.command: {source.topic} carries {type_name}, and a command is understood '
            f'only in {" and ".join(COMMAND_TYPES)}. Choose another topic, or set '
            'inputs.command.field to the dotted path of a Twist.'
        )
    parts = attrgetter('linear.x', 'linear.y', 'angular.z')
    return Adapter(COMMAND_COLUMNS, lambda message: parts(twist(message)))


def input_adapter(role: str, source: Input, type_name: str, sample: Any) -> Adapter:
    """Read a role from messages like `sample`, or say why that cannot be done."""
    if role == COMMAND:
        return _command_adapter(source, type_name, sample)
    kind, may_be_joint = type_name.rsplit('/', 1)[-1], is_travel(role) or is_steering(role)
    if kind == 'JointState' and may_be_joint:
        return _joint_adapter(role, source, sample)
    may_be_chain = role == 'reference' or role in TWIST_ROLES
    if kind in TF_TYPES and may_be_chain and not source.field:
        return Adapter(_POSE, lambda message: None, chained=True)
    known = KNOWN_FIELDS.get('steering' if is_steering(role) else role, {})
    replayed = getattr(getattr(sample, 'header', None), 'frame_id', '') == OF_A_LOG
    path = source.field or known.get(kind, 'vector.x' if replayed else None)
    if kind == 'PointCloud2' and role == 'reference':
        raise InputError(
            f'inputs.reference: {source.topic} is a 3-D lidar, which has a height, a roll and a '
            'pitch too. Move the entry to the sensors section, under a name of your choice.'
        )
    if path is None:
        others = ['JointState'] * may_be_joint + ['TFMessage'] * may_be_chain
        raise InputError(
            f'inputs.{role}: {source.topic} carries {type_name}, and {role} is understood only in '
            f'{", ".join(others + list(known))}. Choose another topic, or set inputs.{role}.field '
            'to the dotted path of the signal.'
        )
    get = _getter(path, sample, f'inputs.{role}.field', type_name)
    adapter = _pose_adapter(role, kind, get, get(sample))
    if adapter is not None:
        world = getattr(getattr(sample, 'header', None), 'frame_id', '')
        if 'z' in adapter.columns and is_odometry(world) and not source.frame:
            return Adapter(
                (*adapter.columns, 'in_odom'), lambda m: (r := adapter.read(m)) and (*r, 1.0)
            )
        return adapter
    if role == 'reference' or not _is_number(get(sample)):
        wanted = 'a pose, a point, a fix or a scan' if role == 'reference' else 'a number'
        raise InputError(
            f'inputs.{role}.field: {path!r} in {type_name} is not {wanted}. Lengthen or correct '
            'the path; an element of an array is written data[0].'
        )
    if role == 'gyro' and kind == 'Imu':
        columns = ('velocity', 'about_x', 'about_y', 'about_z', 'acceleration')
        return Adapter(columns, partial(_read_imu, get))
    if kind == 'Odometry' and not source.field:
        return Adapter(('velocity', *POSE), partial(_read_odometry, get))
    counts = np.asarray(get(sample)).dtype.kind in 'iu'
    column = column_of(role, source, f'{kind}.{path}', counts)
    return Adapter((column,), lambda message: (get(message),))


def column_of(role: str, source: Input, label: str, counts: bool) -> str:
    """Say which of a stream's columns a plain number fills. `counts`: so its type suggests."""
    if not is_travel(role):
        return {'gyro': 'velocity', 'heading': 'yaw'}.get(role, 'position')
    if source.reading or source.wrap:
        return 'velocity' if source.reading == 'velocity' else 'position'
    if _RATE_WORDS.search(label):
        return 'velocity'
    counts = counts or bool(_COUNTER_WORDS.search(label))
    return 'position' if counts and role != 'yaw_rate' else 'velocity'


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)


def _getter(path: str, sample: Any, setting: str, type_name: str) -> Callable[[Any], Any]:
    """Return a function that follows a path such as `twist.linear.x` or `data[2]`."""
    steps = [int(step) if step.isdecimal() else step for step in re.findall(r'[^.\[\]]+', path)]

    def follow(message: Any) -> Any:
        for step in steps:
            if isinstance(step, int) and step >= len(message):
                return math.nan
            message = message[step] if isinstance(step, int) else getattr(message, step)
        return message

    reached = sample
    for step in steps:
        if not hasattr(reached, '__len__' if isinstance(step, int) else step):
            offer = suggestion(str(step), _field_names(reached))
            raise InputError(
                f'{setting}: {type_name} has no {step!r} on the path {path!r}. {offer}'
            )
        if isinstance(step, int) and step >= len(reached):
            break
        reached = reached[step] if isinstance(step, int) else getattr(reached, step)
    plain = steps and all(isinstance(step, str) for step in steps)
    return attrgetter('.'.join(map(str, steps))) if plain else follow


def _field_names(message: Any) -> list[str]:
    if hasattr(message, 'get_fields_and_field_types'):
        return list(message.get_fields_and_field_types())
    return [name for name in getattr(message, '__dict__', ()) if not name.startswith('_')]


def _joint_adapter(role: str, source: Input, sample: Any) -> Adapter:
    if source.joint is None:
        raise InputError(
            f'inputs.{role}: {source.topic} is a JointState, so set inputs.{role}.joint. '
            f'{suggestion("", sample.name)}'
        )
    if source.field not in (None, 'position', 'velocity'):
        raise InputError(f'inputs.{role}.field must be position or velocity for a JointState.')
    arrays = (source.field,) if source.field else ('position', 'velocity')
    counted = is_steering(role) or source.reading == 'increment'
    arrays = arrays[:1] if counted else arrays
    other_names: set[str] = set()

    def read(message: Any) -> tuple[Any, ...] | None:
        names = message.name
        if source.joint not in names:
            other_names.update(names[: max(0, 100 - len(other_names))])
            return None
        index = names.index(source.joint)
        found = [getattr(message, array) for array in arrays]
        return tuple(values[index] if index < len(values) else math.nan for values in found)

    return Adapter(('position',) if counted else arrays, read, other_names)


def _read_imu(get: Callable[[Any], Any], imu: Any) -> tuple[Any, ...]:
    axes = imu.angular_velocity
    turning = _only_if(imu.angular_velocity_covariance[0] != -1, get(imu))
    ahead = _only_if(imu.linear_acceleration_covariance[0] != -1, imu.linear_acceleration.x)
    return turning, axes.x, axes.y, axes.z, ahead


def _read_odometry(get: Callable[[Any], Any], odometry: Any) -> tuple[Any, ...]:
    pose = odometry.pose.pose
    return get(odometry), pose.position.x, pose.position.y, yaw_of(pose.orientation)


def _pose_adapter(role: str, kind: str, get: Callable[[Any], Any], found: Any) -> Adapter | None:
    """Return the adapter for a quaternion, a scan, a fix, a pose or a point, if `found` is one."""
    if role == 'heading' and hasattr(found, 'w'):
        if kind == 'Imu':
            return Adapter(
                ('yaw',), lambda m: (_only_if(m.orientation_covariance[0] != -1, yaw_of(get(m))),)
            )
        return Adapter(('yaw',), lambda m: (yaw_of(get(m)),))
    if role != 'reference':
        return None
    if hasattr(found, 'angle_increment'):
        return Adapter(laser_scan.COLUMNS, lambda m: laser_scan.read_scan(get(m)))
    if hasattr(found, 'latitude'):
        return Adapter(('latitude', 'longitude', 'altitude'), lambda m: _read_fix(get(m)))
    if hasattr(found, 'orientation') and hasattr(found, 'position'):
        if kind == 'PoseWithCovarianceStamped':
            return Adapter(
                (*_POSE, 'variance', 'on_wheels'),
                lambda m: (*_read_pose(get(m)), *_certainty(m.pose)),
            )
        return Adapter(_POSE, lambda m: _read_pose(get(m)))
    if hasattr(found, 'rotation') and hasattr(found, 'translation'):
        return Adapter(_POSE, lambda m: _pose_columns(get(m).translation, get(m).rotation))
    if hasattr(found, 'x') and hasattr(found, 'y'):
        axes = ('x', 'y', 'z') if hasattr(found, 'z') else ('x', 'y')
        return Adapter(axes, lambda m: attrgetter(*axes)(get(m)))
    return None


def _read_fix(fix: Any) -> tuple[Any, ...]:
    status = getattr(getattr(fix, 'status', None), 'status', 0)
    altitude = getattr(fix, 'altitude', math.nan)
    return _only_if(status != NO_FIX, fix.latitude), fix.longitude, altitude


def _certainty(pose: Any) -> tuple[Any, Any]:
    """Return the position's variance, and 1 if our localiser made it with the wheels."""
    covariance = pose.covariance
    return (covariance[0] + covariance[7]) / 2, 1.0 * (covariance[21] == LEVEL_ON_WHEELS)


def _read_pose(pose: Any) -> tuple[Any, ...]:
    return _pose_columns(pose.position, pose.orientation)


def _pose_columns(place: Any, turn: Any) -> tuple[Any, ...]:
    return place.x, place.y, place.z, yaw_of(turn), turn.x, turn.y, turn.z, turn.w


def range_adapter(
    beacons: Sequence[str], receiver: Receiver, type_name: str, sample: Any
) -> Adapter:
    """Read a receiver's ranges. A beacon that the settings lack gets the index -1."""
    other_names: set[str] = set()

    def index_of(name: str) -> int:
        if name in beacons:
            return beacons.index(name)
        if len(other_names) < MAX_BEACONS:
            other_names.add(name)
        return -1

    def read_marvelmind(message: Any) -> tuple[Any, ...]:
        addresses, which = np.unique(message.address_beacon, return_inverse=True)
        indices = np.array([index_of(str(address)) for address in addresses])[which]
        ours = receiver.address is None or message.address_hedge == receiver.address
        beacon = indices.reshape(np.shape(message.address_beacon))[()]
        return _only_if(ours, beacon), message.distance_m

    def read_range(message: Any) -> tuple[Any, ...]:
        low, high = message.min_range, message.max_range  # many drivers leave both at zero
        beyond = (message.range < low) | ((message.range > high) & (high > low))
        return index_of(message.header.frame_id), _only_if(np.logical_not(beyond), message.range)

    readers = {'Range': read_range, 'BeaconDistance': read_marvelmind}
    kind = type_name.rsplit('/', 1)[-1]
    if kind not in readers:
        raise InputError(
            f'{receiver.topic} carries {type_name}, but a receiver must publish sensor_msgs/Range '
            "or Marvelmind's BeaconDistance. Correct its topic under beacons.receivers."
        )
    return Adapter(('beacon', 'range'), readers[kind], other_names)

"""Find out what fields a message type has: from the bag, or else from what we know of it."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

from rosbags.interfaces import Nodetype
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from ..errors import InputError

# For each type its constants and its fields, as rosbags describes them.
Types: TypeAlias = dict[str, Any]

_SEPARATOR = '=' * 80 + '\n'
_VELOCITY_REPORT = """std_msgs/Header header
float32 longitudinal_velocity
float32 lateral_velocity
float32 heading_rate"""
_STEERING_REPORT = 'builtin_interfaces/Time stamp\nfloat32 steering_tire_angle'
# Recorders keep no definitions in sqlite3 bags before Iron. Standard types come from rosbags.
_KNOWN = {
    'builtin_interfaces/msg/Time': 'int32 sec\nuint32 nanosec',
    'builtin_interfaces/msg/Duration': 'int32 sec\nuint32 nanosec',
    'ackermann_msgs/msg/AckermannDriveStamped': 'std_msgs/Header header\nAckermannDrive drive',
    'ackermann_msgs/msg/AckermannDrive': """float32 steering_angle
float32 steering_angle_velocity
float32 speed
float32 acceleration
float32 jerk""",
    'autoware_vehicle_msgs/msg/VelocityReport': _VELOCITY_REPORT,
    'autoware_vehicle_msgs/msg/SteeringReport': _STEERING_REPORT,
    'autoware_auto_vehicle_msgs/msg/VelocityReport': _VELOCITY_REPORT,
    'autoware_auto_vehicle_msgs/msg/SteeringReport': _STEERING_REPORT,
    'marvelmind_ros2_msgs/msg/BeaconDistance': """uint8 address_hedge
uint8 address_beacon
float64 distance_m""",
}


@lru_cache(maxsize=256)
def types_of(type_name: str, definition: str = '') -> Types:
    """Return a type and all those inside it. `definition` is what the bag says, if anything."""
    given, types, needed = _parse(type_name, definition), {}, [type_name]
    while needed:
        name = needed.pop()
        if name not in types:
            types[name] = given.get(name) or _look_up(name)
            needed += _nested(types[name])
    return types


def store_of(types: Types) -> Typestore:
    """Return rosbags' serialisers for these types."""
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    return store


def _parse(type_name: str, definition: str) -> Types:
    if not definition.strip():
        return {}
    try:
        if definition.startswith(f'{_SEPARATOR}IDL: '):
            files = [file.partition('\n')[2] for file in definition.split(_SEPARATOR)[1:]]
            return {name: kind for file in files for name, kind in _from_idl(file).items()}
        if definition.lstrip().startswith(('module ', '//', '#include')):
            return _from_idl(definition)
        return get_types_from_msg(definition.replace('\r\n', '\n'), type_name)
    except (TypesysError, AssertionError, LookupError, ValueError, RecursionError):
        return {}  # what we know of the type may still serve


def _from_idl(text: str) -> Types:
    """Parse one IDL file. rosbags stops at an #include, and we find nested types ourselves."""
    return get_types_from_idl(re.sub(r'(?m)^\s*#.*$', '', text))


def _look_up(name: str) -> Any:
    if name in _KNOWN:
        return get_types_from_msg(_KNOWN[name], name)[name]
    # Humble first: it is the last whose bags lack definitions. Later ones only add to its types.
    for distribution in (Stores.ROS2_HUMBLE, Stores.LATEST):
        if found := get_typestore(distribution).fielddefs.get(name):
            return found
    for text in _installed(name):
        if found := _parse(name, text).get(name):
            return found
    raise InputError(
        f'The bag holds no usable definition of {name}. Source the workspace that has the '
        f'package {name.partition("/")[0]}, so that AMENT_PREFIX_PATH leads to its .msg files.'
    )


def _installed(name: str) -> Iterator[str]:
    if not all(piece.isidentifier() for piece in name.split('/')):
        return
    for prefix in filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)):
        for suffix in ('msg', 'idl'):
            try:
                yield Path(prefix, 'share', f'{name}.{suffix}').read_text('utf-8', 'replace')
            except OSError:
                continue


def _nested(description: Any) -> list[str]:
    listed = (Nodetype.ARRAY, Nodetype.SEQUENCE)
    kinds = [kind[1][0] if kind[0] in listed else kind for _, kind in description[1]]
    return [name for node, name in kinds if node == Nodetype.NAME]

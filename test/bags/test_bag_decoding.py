"""The columnar decoder and encoder, against rosbags' own."""

import dataclasses
import itertools
import zlib

import numpy as np
import pytest
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from vehicle_calibration.bags.decoding import decode, dtype_of, first_of
from vehicle_calibration.bags.definitions import types_of
from vehicle_calibration.bags.encoding import encode, instance
from vehicle_calibration.formats.messages import KNOWN_FIELDS
from vehicle_calibration.formats.outgoing import Outgoing

ROS2, ROS1 = get_typestore(Stores.ROS2_HUMBLE), get_typestore(Stores.ROS1_NOETIC)
WAYS = {
    'cdr': (ROS2, ROS2.serialize_cdr, ROS2.deserialize_cdr),
    'cdr big-endian': (
        ROS2,
        lambda message, name: ROS2.serialize_cdr(message, name, little_endian=False),
        ROS2.deserialize_cdr,
    ),
    'ros1': (ROS1, ROS1.serialize_ros1, ROS1.deserialize_ros1),
}
PLACEHOLDER = 'structure_needs_at_least_one_member'


def random_value(store, kind, rng):
    node, detail = kind
    if node == Nodetype.NAME:
        fields = [field for field in store.fielddefs[detail][1] if field[0] != PLACEHOLDER]
        return {name: random_value(store, inner, rng) for name, inner in fields}
    if node != Nodetype.BASE:
        count = detail[1] if node == Nodetype.ARRAY else rng.integers(min(detail[1] or 2, 2) + 1)
        return [random_value(store, detail[0], rng) for _ in range(count)]
    if detail[0] == 'string':
        return ['', 'ab', 'ba', 'räd'][rng.integers(4)]
    if dtype_of(detail[0]).kind == 'f':
        return float(np.float32(rng.normal()))
    return int(rng.integers(2 if detail[0] == 'bool' else 128))


def random_fields(store, name, count):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return [random_value(store, (Nodetype.NAME, name), rng) for _ in range(count)]


def assert_same(batch, row, message):
    if dataclasses.is_dataclass(message):
        for name, value in vars(batch).items():
            assert_same(value, row, getattr(message, name))
    elif isinstance(message, list | np.ndarray):
        for column, item in zip(batch, message, strict=True):
            assert_same(column, row, item)
    else:
        assert (batch if isinstance(message, str) else batch[row]) == message


@pytest.mark.parametrize('way', WAYS)
@pytest.mark.costly(quick=2)
def test_every_standard_type_decodes_as_in_rosbags(way):
    store, serialise, deserialise = WAYS[way]
    for name in store.fielddefs:
        given = random_fields(store, name, 6)
        payloads = [bytes(serialise(instance(store, name, fields), name)) for fields in given]
        batches = decode(payloads, name, store.fielddefs, way.split()[0])
        assert sorted(row for batch in batches for row in batch.rows) == list(range(6)), name
        for rows, batch in batches:
            for row, place in enumerate(rows):
                assert_same(batch, row, deserialise(payloads[place], name))


def test_encoding_gives_the_bytes_that_rosbags_gives():
    names = ['sensor_msgs/msg/JointState', 'nav_msgs/msg/Odometry', 'tf2_msgs/msg/TFMessage']
    messages = [
        Outgoing(0.0, '/topic', name, fields)
        for name in names
        for fields in random_fields(ROS2, name, 40)
    ]
    assert encode(messages) == [
        bytes(ROS2.serialize_cdr(instance(ROS2, name, fields), name))
        for _, _, name, fields in messages
    ]


def test_payloads_that_do_not_fit_are_left_out():
    name = 'sensor_msgs/msg/JointState'
    (good,) = encode([Outgoing(0.0, '', name, {'name': ['a'], 'position': [2.5]})])
    endless = good[:20] + b'\xff' * 4 + good[24:]
    payloads = [endless, b'', good[:-1], good, good + bytes(64), b'\7' + good[1:]]
    ((rows, batch),) = decode(payloads, name, types_of(name), 'cdr')
    assert (list(rows), list(first_of(batch).position)) == ([3], [2.5])


def test_a_definition_in_idl_is_understood():
    files = {
        'own/msg/Outer': '#include "own/msg/Inner.idl"\n'
        'module own { module msg { struct Outer { octet flag; own::msg::Inner inner; }; }; };',
        'own/msg/Inner': 'module own { module msg { struct Inner { double angle; }; }; };',
    }
    definition = ''.join(f'{"=" * 80}\nIDL: {name}\n{text}\n' for name, text in files.items())
    payload = b'\0\1\0\0' + np.array([7], '<u8').tobytes() + np.array([0.5], '<f8').tobytes()
    ((_, batch),) = decode([payload], 'own/msg/Outer', types_of('own/msg/Outer', definition), 'cdr')
    assert (batch.flag[0], batch.inner.angle[0]) == (7, 0.5)


def test_a_byte_of_ros_1_is_signed():
    types = {'own/msg/Ticks': ([], [('count', (Nodetype.BASE, ('byte', 0)))])}
    assert decode([b'\xfe'], 'own/msg/Ticks', types, 'ros1')[0].message.count[0] == -2
    assert decode([b'\0\1\0\0\xfe'], 'own/msg/Ticks', types, 'cdr')[0].message.count[0] == 254


def by_rclpy(name, fields):
    serialization = pytest.importorskip('rclpy.serialization', reason='needs ROS 2')
    from vehicle_calibration.nodes.wire import filled, message_class

    payload = serialization.serialize_message(filled(message_class(name)(), fields))
    ((_, batch),) = decode([payload], name, types_of(name), 'cdr')
    return first_of(batch)


@pytest.mark.parametrize('frame', ['', 'a', 'map', 'odom', 'base_link'])
def test_a_joint_state_from_rclpy_is_read_with_any_mix_of_empty_arrays(frame):
    full = {
        'name': ['l', 'right'],
        'position': [1.0, 2.0],
        'velocity': [3.0, 4.0],
        'effort': [5.0, 6.0],
    }
    for kept in itertools.product((0, 2), repeat=len(full)):
        arrays = {key: full[key][:count] for key, count in zip(full, kept, strict=True)}
        message = by_rclpy('sensor_msgs/msg/JointState', {'header': {'frame_id': frame}, **arrays})
        assert {key: list(getattr(message, key)) for key in full} == arrays


@pytest.mark.parametrize('frame', ['', 'a', 'map', 'odom', 'base_link'])
def test_every_stamped_type_that_we_read_is_read_from_rclpy(frame):
    known = {'Range'}.union(*KNOWN_FIELDS.values())
    names = [name for name in ROS2.fielddefs if name.rpartition('/')[2] in known]
    stamped = [name for name in names if ROS2.fielddefs[name][1][0][0] == 'header']
    assert len(stamped) > 8
    for name in stamped:
        assert by_rclpy(name, {'header': {'frame_id': frame}}).header.frame_id == frame

"""Write messages as a ROS 2 bag."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from ...errors import InputError
from ..outgoing import Outgoing


def write_bag(path: str | os.PathLike[str], messages: Iterable[Outgoing]) -> None:
    """Write a new bag folder, in mcap."""
    if Path(path).exists():
        raise InputError(f'{path} exists already. Remove it, or choose another place.')
    store = get_typestore(Stores.LATEST)
    connections = {}
    with Writer(Path(path), version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        for time, topic, type_name, fields in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, type_name, typestore=store)
            data = store.serialize_cdr(_message(store, type_name, fields), type_name)
            writer.write(connections[topic], round(time * 1e9), data)


def _message(store: Any, type_name: str, fields: Mapping[str, Any]) -> Any:
    members = store.fielddefs[type_name][1]
    return store.types[type_name](*(_value(store, kind, fields.get(n)) for n, kind in members))


def _value(store: Any, kind: Any, given: Any) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return _message(store, detail, given or {})
    if node == Nodetype.BASE:
        return given if given is not None else '' if detail[0] == 'string' else 0
    element, length = detail
    given = given if given is not None else [None] * (length if node == Nodetype.ARRAY else 0)
    items = [_value(store, element, item) for item in given]
    numeric = element[0] == Nodetype.BASE and element[1][0] != 'string'
    return np.array(items, element[1][0]) if numeric else items

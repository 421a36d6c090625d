"""Serialise many messages at once: rosbags does one of each layout, and numpy fills in the rest."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

from ..formats.outgoing import Outgoing
from .decoding import columns_of, dtype_of
from .definitions import store_of, types_of


@cache
def store_for(type_name: str) -> Typestore:
    """Return rosbags' serialisers for a type that we know."""
    return store_of(types_of(type_name))


def encode(messages: Sequence[Outgoing]) -> list[bytes]:
    """Return each message as CDR."""
    groups: dict[tuple[Any, ...], tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for place, message in enumerate(messages):
        layout: list[Any] = [message.type_name]
        numbers: list[Any] = []
        _flatten(message.fields, layout, numbers)
        places, rows = groups[tuple(layout)]
        places.append(place)
        rows.append(numbers)
    payloads = [b''] * len(messages)
    for places, rows in groups.values():
        for place, payload in zip(places, _alike(messages[places[0]], rows), strict=True):
            payloads[place] = payload
    return payloads


def instance(store: Typestore, type_name: str, fields: Mapping[str, Any]) -> Any:
    """Return one of rosbags' messages, with zeros where nested dicts give nothing."""
    members = store.fielddefs[type_name][1]
    return store.types[type_name](*(_value(store, kind, fields.get(n)) for n, kind in members))


def _value(store: Typestore, kind: Any, given: Any) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return instance(store, detail, given or {})
    if node == Nodetype.BASE:
        return given if given is not None else '' if detail[0] == 'string' else 0
    if isinstance(given, bytes):
        return np.frombuffer(given, np.uint8)
    element, length = detail
    given = given if given is not None else [None] * (length if node == Nodetype.ARRAY else 0)
    items = [_value(store, element, item) for item in given]
    numeric = element[0] == Nodetype.BASE and element[1][0] != 'string'
    return np.array(items, dtype_of(element[1][0])) if numeric else items


def _flatten(node: Any, layout: list[Any], numbers: list[Any]) -> None:
    """Part a dict or a list into its numbers and everything else."""
    layout.append(len(node))
    if isinstance(node, dict):
        layout += node
        node = node.values()
    for item in node:
        kind = type(item)
        if kind is float or kind is int or isinstance(item, np.number | np.bool_ | bool):
            numbers.append(item)
        elif isinstance(item, str | bytes):
            layout.append(item)
        else:
            _flatten(item, layout, numbers)


def _alike(first: Outgoing, rows: Sequence[Sequence[Any]]) -> list[bytes]:
    """Return the payloads of messages that differ from the first in their numbers only."""
    store = store_for(first.type_name)
    template = store.serialize_cdr(instance(store, first.type_name, first.fields), first.type_name)
    table = np.tile(np.frombuffer(template, np.uint8), (len(rows), 1))
    batch = columns_of(table, first.type_name, types_of(first.type_name))
    for column, values in zip(_columns(batch, first.fields), zip(*rows, strict=True), strict=True):
        column[:] = values
    data, size = table.tobytes(), len(template)
    return [data[start : start + size] for start in range(0, len(data), size)]


def _columns(batch: Any, given: Any) -> Iterator[Any]:
    """Yield the columns of the given numbers, in the order in which `_flatten` lists them."""
    if isinstance(given, dict):
        for name, item in given.items():
            yield from _columns(getattr(batch, name), item)
    elif isinstance(given, list | tuple | np.ndarray):
        for column, item in zip(batch, given, strict=True):
            yield from _columns(column, item)
    elif not isinstance(given, str | bytes):
        yield batch

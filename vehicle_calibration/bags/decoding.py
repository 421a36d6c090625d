"""Deserialise many messages at once.

Messages whose strings and array lengths are equal have every number at the same offset. Laid out
as the rows of a table, each field is then a column, which numpy views without copying. Such a
batch has the attributes of one message, and the adapters take it as they would take one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Nodetype

from ..arrays import Indices
from .definitions import Types
from .scan import Damaged, as_text

# CDR may pad a message by three bytes, and Iron appended a float32 to sensor_msgs/Range. Each
# empty array allows as much again: rclpy sizes its buffer as if those were aligned too.
_SLACK = {'cdr': 7, 'ros1': 0}
_BYTE_ORDERS = {b'\0\0': '>', b'\0\1': '<'}
_NUMPY_NAMES = {'bool': 'uint8', 'char': 'uint8', 'byte': 'uint8', 'octet': 'uint8'}
_PLACEHOLDER = 'structure_needs_at_least_one_member'

ENCODINGS = tuple(_SLACK)

Table = NDArray[np.uint8]


class Batch(NamedTuple):
    """Messages of one layout."""

    rows: Indices  # their places among the payloads
    message: Any  # a number is a column; an array of numbers has a column at each index


def decode(payloads: Sequence[bytes], type_name: str, types: Types, encoding: str) -> list[Batch]:
    """Return the payloads as batches. One that does not fit the type is in none of them."""
    return [
        batch
        for rows, table in _tables(payloads)
        for batch in _batches(rows, table, type_name, types, encoding)
    ]


def columns_of(table: Table, type_name: str, types: Types) -> Any:
    """Return a table of CDR messages of one layout as a batch that shares its memory."""
    return _Layout(table, types, 'cdr').whole(type_name)


def first_of(batch: Any) -> Any:
    """Return a batch's first message."""
    if isinstance(batch, SimpleNamespace):
        return SimpleNamespace(**{name: first_of(value) for name, value in vars(batch).items()})
    if isinstance(batch, list):
        return [first_of(item) for item in batch]
    return batch[..., 0][()] if isinstance(batch, np.ndarray) else batch


@cache
def dtype_of(name: str, order: str = '=') -> 'np.dtype[Any]':
    """Return numpy's type for a primitive of ROS."""
    try:
        return np.dtype(order + np.dtype(_NUMPY_NAMES.get(name, name)).str[1:])
    except TypeError as error:
        raise Damaged from error


def _tables(payloads: Sequence[bytes]) -> Iterator[tuple[Indices, Table]]:
    """Yield the payloads of each length, as their places and their bytes."""
    places: dict[int, Any] = defaultdict(list)
    if len(set(map(len, payloads))) == 1:
        places[len(payloads[0])] = range(len(payloads))
    else:
        for place, payload in enumerate(payloads):
            places[len(payload)].append(place)
    for length, rows in places.items():
        chosen = payloads if len(places) == 1 else [payloads[row] for row in rows]
        table = np.frombuffer(b''.join(chosen), np.uint8).reshape(len(rows), length)
        yield np.arange(len(rows)) if len(places) == 1 else np.array(rows), table


def _batches(
    rows: Indices, table: Table, type_name: str, types: Types, encoding: str
) -> Iterator[Batch]:
    while len(rows):
        layout = _Layout(table, types, encoding)
        try:
            message = layout.whole(type_name)
        except (Damaged, RecursionError):
            rows, table = rows[1:], table[1:]
            continue
        structure = table[:, layout.structure]
        alike = (structure == structure[0]).all(axis=1)
        if alike.all():
            yield Batch(rows, message)
            return
        yield Batch(rows[alike], _Layout(table[alike], types, encoding).whole(type_name))
        rows, table = rows[~alike], table[~alike]


class _Layout:
    """Walks through a table's first row, and views what it finds there in all rows."""

    def __init__(self, table: Table, types: Types, encoding: str) -> None:
        self.structure: list[int] = []  # the bytes that fix the layout: lengths and strings
        self._table, self._types, self._encoding = table, types, encoding
        self._first = table[0].tobytes()
        self._at, self._order, self._slack = 0, '<', _SLACK[encoding]

    def whole(self, type_name: str) -> Any:
        if self._encoding == 'cdr':
            self._order = _BYTE_ORDERS.get(self._structural(2), '')
            if not self._order:
                raise Damaged
            self._take(2)
        message = self._message(type_name)
        if len(self._first) - self._at > self._slack:
            raise Damaged
        return message

    def _message(self, type_name: str) -> Any:
        fields = [field for field in self._types[type_name][1] if field[0] != _PLACEHOLDER]
        if not fields and self._encoding == 'cdr':
            self._take(1)
        return SimpleNamespace(**{name: self._value(*kind) for name, kind in fields})

    def _value(self, node: Nodetype, detail: Any) -> Any:
        if node == Nodetype.NAME:
            return self._message(detail)
        if node == Nodetype.BASE:
            if detail[0] == 'string':
                return as_text(self._structural(self._length()).rstrip(b'\0'))
            return self._numbers(detail[0], 1)[0]
        (inner, about), count = detail
        count = self._length() if node == Nodetype.SEQUENCE else count
        if count > len(self._first):
            raise Damaged
        if inner == Nodetype.BASE and about[0] != 'string':
            return self._numbers(about[0], count)
        return [self._value(inner, about) for _ in range(count)]

    def _numbers(self, name: str, count: int) -> Any:
        signed = name == 'byte' and self._encoding == 'ros1'
        dtype = dtype_of('int8' if signed else name, self._order)
        if not count:
            self._slack += _SLACK[self._encoding]
            return np.empty((0, len(self._table)), dtype)
        self._align(dtype.itemsize)
        start = self._take(count * dtype.itemsize)
        strides = (dtype.itemsize, len(self._first))
        return np.ndarray((count, len(self._table)), dtype, self._table.data, start, strides)

    def _length(self) -> int:
        self._align(4)
        return int.from_bytes(self._structural(4), 'big' if self._order == '>' else 'little')

    def _structural(self, size: int) -> bytes:
        start = self._take(size)
        self.structure += range(start, self._at)
        return self._first[start : self._at]

    def _align(self, size: int) -> None:
        if self._encoding == 'cdr':
            self._at += -(self._at - 4) % size  # counted from the end of the four-byte header

    def _take(self, size: int) -> int:
        start, self._at = self._at, self._at + size
        if self._at > len(self._first):
            raise Damaged
        return start

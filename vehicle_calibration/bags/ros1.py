"""Read the messages of a ROS 1 bag (format 2.0), with or without its index."""

import re
import struct
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import NamedTuple

from .compression import decompress
from .scan import DAMAGE, Buffer, Damaged, MappedFile, Record, as_text, counted

MAGIC = b'#ROSBAG V2.0\n'
CHUNK, CHUNK_INFO, CONNECTION = b'\5', b'\6', b'\7'

# A message's header, whose three fields come in any order, and the length of its payload.
_MESSAGE = re.compile(
    rb'\x26\0\0\0(?:\x04\0\0\0op=\x02|\x09\0\0\0conn=(.{4})|\x0d\0\0\0time=(.{8})){3}.{4}',
    re.DOTALL,
)
_LENGTH = struct.Struct('<I')
_TIME = struct.Struct('<II')


class _Entry(NamedTuple):
    """A record: its header's fields and the extent of its data, which may be cut off."""

    fields: dict[bytes, bytes]
    start: int
    end: int


class Ros1File(MappedFile):
    """Messages refer to connections."""

    def read(self) -> Iterator[Record]:
        chunks = self._indexed_chunks()
        if chunks is None:
            stopped = yield from self._walk(self._data, len(MAGIC), len(self._data))
            self._part.note_cut(len(self._data) - stopped)
        for start, connections in chunks or ():
            if any(self._channels.get(connection, True) for connection in connections):
                yield from self._chunk(start)
        self._part.note_chunks(self._damaged)

    def _indexed_chunks(self) -> list[tuple[int, list[bytes]]] | None:
        """Return each chunk's position and connections, if the file has a sound index."""
        data, chunks = self._data, []
        with suppress(*DAMAGE):
            header = _entry(data, len(MAGIC)).fields
            at = _integer(header[b'index_pos'])
            while 0 < at < len(data):
                fields, start, at = entry = _entry(data, at)
                if fields[b'op'] == CONNECTION:
                    self._connect(data, entry)
                elif fields[b'op'] == CHUNK_INFO:
                    counts = struct.iter_unpack('4s4x', data[start:at])
                    chunks.append((_integer(fields[b'chunk_pos']), [key for (key,) in counts]))
            if at == len(data) and len(chunks) == _integer(header[b'chunk_count']):
                return sorted(chunks)
        return None

    def _walk(
        self, data: Buffer, at: int, end: int, in_chunk: bool = False
    ) -> Generator[Record, None, int]:
        """Yield the messages of a run of records, and return how far it made sense."""
        with suppress(*DAMAGE):
            while at < end:
                if message := _MESSAGE.match(data, at, end):
                    start = message.end()
                    following = start + _LENGTH.unpack_from(data, start - _LENGTH.size)[0]
                    if following > end:
                        break
                    if channel := self._channels.get(message[1]):
                        seconds, nanoseconds = _TIME.unpack(message[2] or b'')
                        yield channel, seconds * 10**9 + nanoseconds, data[start:following]
                    at = following
                    continue
                entry = _entry(data, at)
                if entry.fields[b'op'] == CHUNK and not in_chunk:
                    at = yield from self._chunk(at)
                    continue
                if entry.end > end:
                    break
                if entry.fields[b'op'] == CONNECTION:
                    self._connect(data, entry)
                at = entry.end
        return at

    def _chunk(self, at: int) -> Generator[Record, None, int]:
        """Yield a chunk's messages, and return the position after it."""
        data = self._data
        self._reach(min(at, len(data)))
        following, whole = len(data), True
        try:
            fields, start, end = _entry(data, at)
            # The recorder fills in a chunk's sizes as it closes it; an open one runs to the end.
            whole = start < end <= len(data)
            following = end = end if whole else len(data)
            size = _integer(fields[b'size'])
            if fields[b'compression'] != b'none':
                data = decompress(data[start:end], as_text(fields[b'compression']))
                start, end = 0, len(data)
        except DAMAGE:
            self._damaged += whole
            return following
        stopped = yield from self._walk(data, start, end, in_chunk=True)
        self._damaged += whole and stopped - start != size
        return following

    def _connect(self, data: Buffer, entry: _Entry) -> None:
        about = _fields(data[entry.start : entry.end])
        self._channels[entry.fields[b'conn']] = self._part.scan.declare(
            as_text(entry.fields[b'topic']),
            as_text(about[b'type']),
            'ros1',
            as_text(about.get(b'message_definition', b'')),
            about.get(b'latching') == b'1',
        )


def _entry(data: Buffer, at: int) -> _Entry:
    header, at = counted(data, at)
    start = at + _LENGTH.size
    return _Entry(_fields(header), start, start + _LENGTH.unpack_from(data, at)[0])


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(header):
        field, at = counted(header, at)
        name, equals, value = field.partition(b'=')
        if not equals:
            raise Damaged
        fields[name] = value
    return fields


def _integer(value: bytes) -> int:
    return int.from_bytes(value, 'little')

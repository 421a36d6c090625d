"""Read the messages of an MCAP file (https://mcap.dev/spec), whole or not."""

import struct
import zlib
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import cached_property

from .compression import decompress
from .scan import (
    DAMAGE,
    Buffer,
    Damaged,
    MappedFile,
    Record,
    as_text,
    counted,
    is_latched,
)

MAGIC = b'\x89MCAP0\r\n'
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, CHUNK_INDEX = 2, 3, 4, 5, 6, 8

_RECORD = struct.Struct('<BQ')  # opcode, length
_MESSAGE = struct.Struct('<H4xQ8x')  # channel, log time
_FOOTER = struct.Struct('<BQQQI')  # opcode, length, start of the summary, of its offsets, its CRC


class McapFile(MappedFile):
    """Messages refer to channels, and channels to schemas."""

    @cached_property
    def _schemas(self) -> dict[int, tuple[str, str]]:
        return {0: ('', '')}

    def read(self) -> Iterator[Record]:
        data = self._data
        chunks = self._indexed_chunks()
        for start, end, channels in chunks:
            if not channels or any(self._channels.get(number, True) for number in channels):
                stopped = yield from self._walk(data, start, min(end, len(data)))
                self._damaged += stopped != end
        if not chunks:
            stopped = yield from self._walk(data, len(MAGIC), len(data))
            if data[-len(MAGIC) :] != MAGIC or stopped == len(MAGIC):
                self._part.note_cut(len(data) - stopped)
            elif stopped < len(data) - len(MAGIC):
                self._part.note(f'is damaged at byte {stopped} of {len(data)}; the rest is lost')
        self._part.note_chunks(self._damaged)

    def _indexed_chunks(self) -> list[tuple[int, int, list[int]]]:
        """Return each chunk's extent and channels, if the file ends with a sound summary."""
        data, chunks = self._data, []
        footer = len(data) - len(MAGIC) - _FOOTER.size
        with suppress(*DAMAGE):
            opcode, _, at, _, crc = _FOOTER.unpack_from(data, footer)
            if opcode != FOOTER or data[-len(MAGIC) :] != MAGIC or not 0 < at < footer:
                return []
            if crc and crc != zlib.crc32(data[at : footer + _FOOTER.size - 4]):
                return []
            while at < footer:
                opcode, length = _RECORD.unpack_from(data, at)
                body = at + _RECORD.size
                at = body + length
                if opcode == CHUNK_INDEX:
                    start, size = struct.unpack_from('<16xQQ', data, body)
                    entries = struct.iter_unpack('<H8x', counted(data, body + 32)[0])
                    chunks.append((start, start + size, [number for (number,) in entries]))
                elif opcode in (SCHEMA, CHANNEL):
                    self._define(opcode, data[body:at])
            if at == footer:
                return sorted(chunks)
        return []

    def _walk(
        self, data: Buffer, at: int, end: int, in_chunk: bool = False
    ) -> Generator[Record, None, int]:
        """Yield the messages of a run of records, and return how far it made sense."""
        channel_of, head, message = self._channels.get, _RECORD.unpack_from, _MESSAGE.unpack_from
        head_size, message_size = _RECORD.size, _MESSAGE.size
        shown = at
        while at + head_size <= end:
            opcode, length = head(data, at)
            body = at + head_size
            following = body + length
            if not in_chunk and (opcode == CHUNK or at - shown > 2**20):
                self._reach(shown := at)
            if opcode == MESSAGE and following <= end and length >= message_size:
                number, time = message(data, body)
                if channel := channel_of(number):
                    yield channel, time, data[body + message_size : following]
            elif opcode == CHUNK and not in_chunk:
                yield from self._chunk(body, following)
            elif not opcode or opcode == MESSAGE or following > end:  # zeros follow a power cut
                break
            elif opcode in (SCHEMA, CHANNEL):
                try:
                    self._define(opcode, data[body:following])
                except DAMAGE:
                    break
            at = following
        return min(at, end)

    def _chunk(self, body: int, end: int) -> Iterator[Record]:
        whole = end <= len(self._data)
        try:
            size, crc = struct.unpack_from('<16xQI', self._data, body)
            method, start = counted(self._data, body + 28)
            data, start, end = self._data, start + 8, min(end, len(self._data))
            if method:
                data = decompress(data[start:end], as_text(method))
                start, end = 0, len(data)
            if whole and crc and crc != zlib.crc32(data[start:end]):
                raise Damaged
        except DAMAGE:
            self._damaged += whole
            return
        stopped = yield from self._walk(data, start, end, in_chunk=True)
        self._damaged += whole and stopped - start != size

    def _define(self, opcode: int, body: bytes) -> None:
        if opcode == SCHEMA:
            name, at = counted(body, 2)
            _, at = counted(body, at)  # msg or IDL, which the text itself shows
            (number,) = struct.unpack_from('<H', body)
            self._schemas[number] = as_text(name), as_text(counted(body, at)[0])
            return
        number, schema = struct.unpack_from('<HH', body)
        topic, at = counted(body, 4)
        encoding, at = counted(body, at)
        type_name, definition = self._schemas.get(schema, ('', ''))
        self._channels[number] = self._part.scan.declare(
            as_text(topic), type_name, as_text(encoding), definition, is_latched(as_text(body[at:]))
        )

"""Take messages straight from a database's pages (https://sqlite.org/fileformat.html).

SQLite reaches rows through a tree whose upper pages are written last, so it may find nothing in a
file that lost its end. The leaves still hold every row that was written.
"""

import struct
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from pathlib import Path

from .scan import DAMAGE, Buffer, Damaged

TABLE_LEAF = 13

_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type; 9 is a one


def missing_bytes(path: Path) -> int:
    """Return by how much a database is shorter than its header says."""
    with path.open('rb') as file:
        header = file.read(32)
    pages = int.from_bytes(header[28:32], 'big')
    return max(0, pages * _page_size(header) - path.stat().st_size)


def salvaged_rows(
    data: Buffer, topics: Container[int], after: int, reach: Callable[[int], None]
) -> Iterator[tuple[int, int, bytes]]:
    """Yield topic, time and payload of these topics' messages, from the row after `after` on."""
    size = _page_size(data[:32])
    leaves = []
    for page in range(size, len(data) - size + 1, size):
        if data[page] == TABLE_LEAF:
            reach(page)
            with suppress(*DAMAGE):
                leaves.append((_cell(data, _cells(data, page)[0])[1], page))
    for _, page in sorted(leaves):
        reach(page)
        for at in _cells(data, page):
            with suppress(*DAMAGE):  # another table's row, or one whose end is lost
                length, row, start = _cell(data, at)
                topic, time, offset = _columns(data, start, length)
                if row > after and topic in topics:
                    payload = _record(data, start, length, size)[offset:]
                    after = row
                    yield topic, time, payload


def _page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18], 'big')
    return 65536 if size == 1 else max(size, 512)


def _cells(data: Buffer, page: int) -> list[int]:
    (count,) = struct.unpack_from('>H', data, page + 3)
    return [page + offset for offset in struct.unpack_from(f'>{count}H', data, page + 8)]


def _cell(data: Buffer, at: int) -> tuple[int, int, int]:
    """Return the length of a cell's record, its row's number and where the record starts."""
    length, at = _varint(data, at)
    return (length, *_varint(data, at))


def _columns(data: Buffer, start: int, length: int) -> tuple[int, int, int]:
    """Return topic, time and the payload's offset, if this is a row of the table of messages."""
    header_size, at = _varint(data, start)
    identity, topic, time = data[at : at + 3]
    blob, at = _varint(data, at + 3)
    if identity or at != start + header_size or blob % 2:
        raise Damaged
    numbers = []
    for kind in (topic, time):
        end = at + _INTEGER_BYTES[kind]
        numbers.append(1 if kind == 9 else int.from_bytes(data[at:end], 'big', signed=True))
        at = end
    if at - start + (blob - 12) // 2 != length:
        raise Damaged
    return numbers[0], numbers[1], at - start


def _record(data: Buffer, start: int, length: int, page_size: int) -> bytes:
    """Return a record, following its chain of overflow pages if it has one."""
    usable = page_size - data[20]
    if length <= usable - 35:
        return data[start : start + length]
    least = (usable - 12) * 32 // 255 - 23
    local = least + (length - least) % (usable - 4)
    local = local if local <= usable - 35 else least
    if length > len(data):
        raise Damaged
    record, link = bytearray(data[start : start + local]), start + local
    while len(record) < length:
        link = (struct.unpack_from('>I', data, link)[0] - 1) * page_size
        if not 0 < link <= len(data) - page_size:
            raise Damaged
        record += data[link + 4 : link + usable]
    return bytes(record[:length])


def _varint(data: Buffer, at: int) -> tuple[int, int]:
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9

"""What the readers of mcap, sqlite3 and ROS 1 files share."""

import mmap
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

Buffer: TypeAlias = bytes | mmap.mmap

RELEASE_EVERY = 2**24  # bytes of a mapped file


class Damaged(Exception):
    """These bytes are not what the format prescribes."""


DAMAGE = (Damaged, struct.error, LookupError, ValueError, OverflowError)


@dataclass(eq=False)
class Channel:
    """A topic with one type and one definition of it."""

    topic: str
    type_name: str  # as ROS 2 writes it: sensor_msgs/msg/Imu
    encoding: str  # cdr or ros1, if we can read it
    definition: str  # empty where the recorder kept none
    latched: bool = False


Record: TypeAlias = tuple[Channel, int, bytes]  # with the receive time in ns, and the payload


@dataclass
class Scan:
    """One pass through a bag: what is asked of it, and what it finds besides the messages."""

    wanted: Callable[[str], bool] = lambda topic: True
    progress: Callable[[float], None] = lambda fraction: None
    channels: dict[tuple[str, str, str, str], Channel] = field(default_factory=dict)  # all
    notes: list[str] = field(default_factory=list)  # what was lost

    def declare(
        self, topic: str, type_name: str, encoding: str, definition: str, latched: bool
    ) -> Channel | None:
        """Register a channel, and return it if its messages are wanted."""
        package, _, name = type_name.partition('/')
        full_name = f'{package}/msg/{name}' if name and '/' not in name else type_name
        key = (absolute(topic), full_name, encoding, definition)
        channel = self.channels.setdefault(key, Channel(*key))
        channel.latched |= latched
        return channel if self.wanted(channel.topic) else None


@dataclass
class Part:
    """One of a bag's files."""

    path: Path  # where to read it: for a compressed file, a temporary copy
    name: str
    scan: Scan
    progress: Callable[[float], None]

    def note(self, what: str) -> None:
        """Record a loss. `what` continues a sentence that begins with the file's name."""
        self.scan.notes.append(f'{self.name} {what}.')

    def note_cut(self, unread: int) -> None:
        """Record that the file lacks its ending."""
        rest = f', and its last {unread} bytes hold no whole message' if unread > 0 else ''
        self.note(f'was cut off or never closed{rest}; the messages written until then were read')

    def note_chunks(self, count: int) -> None:
        """Record that some chunks could not be read to their end."""
        if count:
            self.note(f'has {count} damaged chunk{"s" * (count > 1)}, whose messages may be lost')

    @contextmanager
    def mapped(self) -> Iterator[tuple[mmap.mmap, Callable[[int], None]]]:
        """Give the file's bytes, and a function to call with each position reached.

        Mapping spares us reading the pictures between our messages. The function shows progress,
        and hands back the pages so far, which would otherwise count as our memory.
        """
        released = 0

        def reach(position: int) -> None:
            nonlocal released
            self.progress(position / len(data))
            if abs(position - released) > RELEASE_EVERY and hasattr(mmap, 'MADV_DONTNEED'):
                data.madvise(mmap.MADV_DONTNEED)
                released = position

        with (
            self.path.open('rb') as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            yield data, reach


class MappedFile(ABC):
    """A file of records in chunks, read in place."""

    def __init__(self, part: Part, data: Buffer, reach: Callable[[int], None]) -> None:
        self._part, self._data, self._reach = part, data, reach
        self._channels: dict[int | bytes, Channel | None] = {}  # fills as the file is read
        self._damaged = 0  # chunks

    @classmethod
    def records(cls, part: Part) -> Iterator[Record]:
        """Yield the wanted messages in the order in which they were written."""
        with part.mapped() as (data, reach):
            yield from cls(part, data, reach).read()

    @abstractmethod
    def read(self) -> Iterator[Record]:
        """Yield them from the mapped bytes."""


def absolute(topic: str) -> str:
    """Return a topic's name with its leading slash, which ROS 1 recorders may leave out."""
    return '/' + topic.lstrip('/')


def counted(data: Buffer, at: int) -> tuple[bytes, int]:
    """Return the bytes that follow a 32-bit length, and the position after them."""
    end = at + 4 + struct.unpack_from('<I', data, at)[0]
    if end > len(data):
        raise Damaged
    return data[at + 4 : end], end


def as_text(data: bytes) -> str:
    """Decode a name, whatever its bytes."""
    return data.decode(errors='replace')


def is_latched(offered_qos: str) -> bool:
    """Return whether rosbag2's record of a topic's publishers says transient-local."""
    return 'durability: 1' in offered_qos or 'durability: transient_local' in offered_qos

"""Record messages into a new bag as they come."""

from itertools import count
from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from ..formats.outgoing import Outgoing
from .encoding import encode, store_for
from .writing import VERSION


class Recorder:
    """It does not compress, since that would hold up its caller."""

    def __init__(self, path: Path) -> None:
        """If there is something at this path already, the bag gets a number."""
        names = (path.with_name(path.name + f'_{n}' * (n > 1)) for n in count(1))
        self.path = next(name for name in names if not (name.exists() or name.is_symlink()))
        self._writer = Writer(self.path, version=VERSION, storage_plugin=StoragePlugin.MCAP)
        self._connections: dict[tuple[str, str], Connection] = {}
        self._writer.open()

    def add(self, time: float, topic: str, type_name: str, payload: bytes) -> None:
        """Write a serialised message."""
        if (topic, type_name) not in self._connections:
            self._connections[topic, type_name] = self._writer.add_connection(
                topic, type_name, typestore=store_for(type_name)
            )
        self._writer.write(self._connections[topic, type_name], round(time * 1e9), payload)

    def add_outgoing(self, message: Outgoing) -> None:
        """Write one of our own."""
        self.add(*message[:3], encode([message])[0])

    def close(self) -> None:
        """Finish the bag."""
        self._writer.close()

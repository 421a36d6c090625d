"""Write messages as a ROS 2 bag."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Final

from rosbags.interfaces import Connection

from ..errors import InputError
from ..formats.outgoing import Outgoing
from .encoding import encode, store_for

VERSION: Final = 8  # of metadata.yaml: the last whose QoS profiles Humble and Iron can read
AT_ONCE = 4096  # messages


def write_bag(path: str | os.PathLike[str], messages: Iterable[Outgoing]) -> None:
    """Write a new bag folder, in mcap. It appears whole or not at all."""
    path = Path(path)
    try:
        if path.exists():
            raise InputError(f'{path} exists already. Remove it, or choose another place.')
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f'.{path.name[:40]}.') as folder:
            _write(Path(folder, path.name), iter(messages))
            Path(folder, path.name).rename(path)
    except OSError as error:
        raise InputError(
            f'Cannot write {path}: {error.strerror}. Free some space or choose another place.'
        ) from error


def _write(path: Path, messages: Iterator[Outgoing]) -> None:
    # Slow to import, and most commands only read.
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    writer = Writer(path, version=VERSION, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    connections: dict[tuple[str, str], Connection] = {}
    with writer:
        while some := list(islice(messages, AT_ONCE)):
            for (time, topic, type_name, _), payload in zip(some, encode(some), strict=True):
                if (topic, type_name) not in connections:
                    connections[topic, type_name] = writer.add_connection(
                        topic, type_name, typestore=store_for(type_name)
                    )
                writer.write(connections[topic, type_name], round(time * 1e9), payload)

"""Read the streams that the settings name from a bag."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from ...errors import InputError, suggestion
from ...settings import Settings
from ...signals.streams import Recording, Stream
from ..messages import Adapter, sources, stamp_of


def read_bag(
    path: str | os.PathLike[str],
    settings: Settings,
    keys: Collection[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Recording:
    """Return a bag's streams as they were recorded, in the order of their arrival."""
    path = Path(path)
    if not path.exists():
        raise InputError(f'There is no bag at {path}. Check the path.')
    bare = path.is_dir() and not (path / 'metadata.yaml').exists()
    files = sorted(p for p in path.iterdir() if p.suffix in ('.bag', '.db3')) if bare else [path]
    wanted = [source for source in sources(settings) if keys is None or source.key in keys]
    adapters: dict[str, Adapter] = {}
    rows: dict[str, list[tuple[Any, ...]]] = {}
    with AnyReader(files, default_typestore=get_typestore(Stores.LATEST)) as bag:
        if settings.beacons.receivers:
            wanted = [s for s in wanted if s.key != 'reference' or s.topic in bag.topics]
        for source in wanted:
            if source.topic not in bag.topics:
                offer = suggestion(source.topic, bag.topics)
                raise InputError(f'{source.setting}: {path} has no topic {source.topic}. {offer}')
        used = [c for c in bag.connections if any(s.topic == c.topic for s in wanted)]
        for connection, time, data in bag.messages(used):
            message = bag.deserialize(data, connection.msgtype)
            for source in (s for s in wanted if s.topic == connection.topic):
                if source.key not in adapters:
                    adapters[source.key] = source.adapt(connection.msgtype, message)
                if (values := adapters[source.key].read(message)) is not None:
                    row = (stamp_of(message), time * 1e-9, *values)
                    rows.setdefault(source.key, []).append(row)
    streams = {}
    for source in wanted:
        if source.key not in rows:
            raise InputError(f'{source.setting}: {source.topic} in {path} has nothing for it.')
        stamp, received, *columns = np.array(rows[source.key], float).T.copy()
        named = dict(zip(adapters[source.key].columns, columns, strict=True))
        streams[source.key] = Stream(stamp, received, named)
    return Recording(streams, path.name)

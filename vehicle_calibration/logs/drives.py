"""One way in for every kind of log. A bag's topics are its channels, and `bags/` reads those."""

import math
import os
from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

from ..bags import contents, reading
from ..bags.playback import Playback
from ..errors import InputError
from ..settings import Settings
from ..settings.vehicle import Logs
from ..signals.streams import Recording
from .files import files_of
from .log import open_log
from .playback import LogPlayback
from .streams import NO_RANGES, read_streams
from .survey import contents_of

Where: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[str, float], None] | None


def read_bag(
    path: Where, settings: Settings, keys: Collection[str] | None = None, progress: Progress = None
) -> Recording:
    """Return the streams of a bag or of another log as they were recorded, in their order.

    `keys` limits the streams. `progress` is called with a stage's name and its fraction done.
    """
    return next(read_parts(path, settings, keys, progress, math.inf))


def read_parts(
    path: Where,
    settings: Settings,
    keys: Collection[str] | None = None,
    progress: Progress = None,
    most_bytes: float = reading.MOST_BYTES,
) -> Iterator[Recording]:
    """Read a drive. Only a bag comes in several parts, if it is long."""
    if files_of(path):
        yield read_streams(path, settings, keys, progress)
    else:
        yield from reading.read_parts(path, settings, keys, progress, most_bytes)


def beacons_in(path: Where, settings: Settings) -> list[str]:
    """Name the beacons that a drive's receivers heard and the settings lack."""
    if files_of(path):
        raise InputError(NO_RANGES.format(path))
    return reading.beacons_in(path, settings)


def read_contents(path: Where, logs: Logs, progress: Progress = None) -> contents.Contents:
    """List what a drive holds, with no inputs to go by."""
    if files_of(path):
        return contents_of(open_log(path, logs, progress=progress))
    return contents.read_contents(path, progress)


def playback_of(path: Where, logs: Logs) -> Playback | LogPlayback:
    """Return a drive's messages, to publish."""
    return LogPlayback(open_log(path, logs, lambda _: True)) if files_of(path) else Playback(path)

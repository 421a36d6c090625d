"""List what a bag holds, with no settings to go by."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..checks.roles.evidence import Evidence
from ..errors import InputError
from .bag import Bag
from .bundles import Bundle, bundles
from .definitions import types_of
from .harvest import Harvest
from .scan import Channel, Scan
from .timing import Timing, timing_of

_STAMPS = {('header', 'std_msgs/msg/Header'), ('stamp', 'builtin_interfaces/msg/Time')}


@dataclass(frozen=True)
class Topic:
    """One line of a bag's table of contents."""

    name: str
    type_name: str
    count: int
    timing: Timing


@dataclass(frozen=True)
class Contents:
    """A bag's topics, and the signals among them."""

    name: str
    topics: tuple[Topic, ...]
    duration: float  # s
    evidence: Evidence
    notes: tuple[str, ...]  # what was lost or passed over
    of_bag: bool = True  # else its topics are channels, with their units in place of types


def read_contents(
    path: str | os.PathLike[str], progress: Callable[[str, float], None] | None = None
) -> Contents:
    """Count every message, and deserialise those that may tell of the vehicle's motion."""
    bag, scan, harvest = Bag(path), Scan(), Harvest()
    if progress is not None:
        scan.progress = lambda fraction: progress(f'reading {bag.name}', fraction)
    times: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for bundle in bundles(bag.records(scan)):
        key = bundle.channel.topic, bundle.channel.type_name
        times[key].append(np.stack((bundle.received(), _stamps(bundle))))
        harvest.take(bundle)
    topics, ends = [], []
    for key in sorted({(channel.topic, channel.type_name) for channel in scan.channels.values()}):
        received, stamp = np.hstack([np.zeros((2, 0)), *times.pop(key, ())])
        topics.append(Topic(*key, len(received), timing_of(received, stamp)))
        ends += [received.min(), received.max()] if len(received) else []
    duration = float(np.ptp(ends)) if ends else 0.0
    notes = (*scan.notes, *harvest.notes)
    return Contents(bag.name, tuple(topics), duration, harvest.evidence(), notes)


def _stamps(bundle: Bundle) -> Floats:
    """Return the stamps, from the first bytes alone: the rest may be a picture."""
    at = _stamp_position(bundle.channel)
    if at is None:
        return np.full(len(bundle.times), np.nan)
    payloads = bundle.plain_payloads()
    order = '>' if bundle.channel.encoding == 'cdr' and payloads[0][:2] == b'\0\0' else '<'
    stamps = b''.join([payload[at : at + 8].ljust(8, b'\0') for payload in payloads])
    return np.frombuffer(stamps, f'{order}u4').reshape(-1, 2) @ np.array([1.0, 1e-9])


def _stamp_position(channel: Channel) -> int | None:
    with suppress(InputError, IndexError):
        name, (_, kind) = types_of(channel.type_name, channel.definition)[channel.type_name][1][0]
        if (name, kind) in _STAMPS:
            # After CDR's own four bytes, or after the sequence number of a ROS 1 header.
            return 4 if channel.encoding == 'cdr' or name == 'header' else 0
    return None

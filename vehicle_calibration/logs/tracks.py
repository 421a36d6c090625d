"""A position that several channels give: its stream, and whether it is a vehicle's track."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats
from ..formats.messages import yaw_of
from ..signals.streams import Stream
from .channel import Channel, Name, topic_of

Parts: TypeAlias = Mapping[str, Channel]  # by the keys of `settings.vehicle.Channels`

FASTEST = 0.01  # degrees a second: a kilometre
SMOOTH = 20  # a track's extent, over the usual kink between its steps


@dataclass(frozen=True)
class Place:
    """A position that a log's channels give."""

    name: Name
    parts: Parts
    scale: float = 1.0  # to degrees
    doubt: str = ''

    @property
    def topic(self) -> str:
        """Its name as a ROS topic."""
        return topic_of(self.name)


def stream_of(parts: Parts, scale: float = 1.0) -> Stream:
    """Sample the parts when the first was. `scale` is for a latitude and a longitude."""
    time = next(iter(parts.values())).time
    columns = {key: sampled(c, time) * c.si.size for key, c in parts.items() if key != 'valid'}
    for key in columns.keys() & {'latitude', 'longitude'}:
        columns[key] *= scale / (math.radians(1) if parts[key].si.base == 'rad' else 1.0)
    if 'latitude' in columns:
        columns.setdefault('altitude', np.full(len(time), np.nan))
    if 'qw' in columns:
        turn = {axis: columns.setdefault(f'q{axis}', np.zeros(len(time))) for axis in 'xyzw'}
        columns['yaw'] = yaw_of(SimpleNamespace(**turn))
        columns.setdefault('z', np.zeros(len(time)))
    elif 'yaw' in columns and not parts['yaw'].si.base and _in_degrees(columns['yaw']):
        columns['yaw'] = np.radians(columns['yaw'])
    known = validity(parts['valid'], time) if 'valid' in parts else 1.0
    return Stream.of(time, **{key: column * known for key, column in columns.items()})


def validity(flag: Channel, time: Floats) -> Floats:
    """Return 1 where a flag is positive, and else NaN. Zero is a fix too in ROS's own status."""
    as_ros = flag.name[-2:] == ('status', 'status') or (flag.values < 0).any()
    order = np.argsort(flag.time, kind='stable')
    latest = order[np.maximum(np.searchsorted(flag.time[order], time, 'right') - 1, 0)]
    return np.where(flag.values[latest] > (-1 if as_ros else 0), 1.0, np.nan)


def sampled(channel: Channel, time: Floats) -> Floats:
    """Return the nearest samples, since the parts of one fix may come in several frames."""
    if np.array_equal(channel.time, time):
        return channel.values
    order = np.argsort(channel.time, kind='stable')
    own = channel.time[order]
    nearest = np.rint(np.interp(time, own, np.arange(len(own)))).astype(int)
    period = np.median(np.diff(own)) if len(own) > 1 else 0.0
    return np.where(
        np.abs(own[nearest] - time) <= period / 2, channel.values[order][nearest], np.nan
    )


def is_track(*coordinates: Channel) -> bool:
    """Whether they get somewhere, and smoothly."""
    values = [c.values[np.isfinite(c.values)] for c in coordinates]
    if min(map(len, values)) < 3:
        return False
    kink = sum(np.median(np.abs(np.diff(own, 2))) for own in values)
    return bool(sum(map(np.ptp, values)) > SMOOTH * kink)


def is_driven(fix: Place) -> bool:
    """Lateral and longitudinal signals have the same short names, and change far faster."""
    stream = stream_of({key: fix.parts[key] for key in ('latitude', 'longitude')}, fix.scale)
    known = np.isfinite(stream['latitude'])
    time, latitude = stream.stamp[known], stream['latitude'][known]
    new = np.diff(latitude, prepend=np.inf) != 0
    return bool(np.median(np.abs(np.diff(latitude[new])) - FASTEST * np.diff(time[new])) < 0)


def alignment(pose: Parts, sense: int = 1) -> float:
    """Return 1 if the steps keep one angle to the yaw, forwards or backwards, and else less.

    It is measured from the alignment that any constant has with a track that hardly turns.
    """
    track = stream_of(pose)
    steps = np.diff(track['x'] + 1j * track['y'])
    doubled = steps**2 / np.maximum(np.abs(steps), 1e-12)
    along = abs(np.nansum(doubled * np.exp(-2j * sense * track['yaw'][1:])))
    anyway = abs(np.nansum(doubled))
    return float((along - anyway) / max(np.nansum(np.abs(steps)) - anyway, 1e-12))


def _in_degrees(yaw: Floats) -> bool:
    """A running angle in radians may be as large, but it never turns so fast or wraps so far."""
    return bool(
        np.nanmax(np.abs(np.diff(yaw)), initial=0) > math.tau + 1
        or np.nanquantile(np.abs(np.diff(yaw)), 0.99) > 0.5
    )

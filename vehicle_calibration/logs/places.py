"""Find the channels that together give a position, and make a stream of them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise
from types import SimpleNamespace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats
from ..checks.roles.evidence import words_of
from ..formats.messages import yaw_of
from ..signals.streams import QUATERNION, Stream
from .channel import Channel, Name, topic_of

Parts: TypeAlias = Mapping[str, Channel]  # by the keys of `settings.vehicle.Channels`

WORDS = {
    'latitude': {'lat', 'latitude', 'gpslat'},
    'longitude': {'lon', 'long', 'lng', 'longitude', 'gpslon'},
    'altitude': {'alt', 'altitude', 'elevation', 'gpsalt'},
    'x': {'x', 'px', 'posx', 'east', 'easting'},
    'y': {'y', 'py', 'posy', 'north', 'northing'},
    'z': {'z', 'pz', 'posz', 'up'},
    'yaw': {'yaw', 'theta', 'psi', 'phi', 'heading'},
    'valid': {'valid', 'validity', 'fix', 'status', 'quality'},
}
# With one of these, a name is about something else than a place.
ELSE = {
    'acc', 'accel', 'acceleration', 'accelerometer', 'accuracy', 'angular', 'cov', 'covariance',
    'dev', 'err', 'error', 'force', 'gravity', 'gyro', 'gyroscope', 'linear', 'mag', 'magnetic',
    'rate', 'service', 'sigma', 'speed', 'std', 'twist', 'var', 'variance', 'vel', 'velocity',
}  # fmt: skip
TURNED = {'orientation', 'quat', 'quaternion', 'rot', 'rotation', 'q'}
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


def may_be_part(name: str) -> bool:
    """Whether a signal's own name may be that of a position's part."""
    return bool(words_of(name) & {'w', *QUATERNION}.union(*WORDS.values()))


def places_in(channels: Sequence[Channel]) -> list[Place]:
    """Return every pair of coordinates that moves, with what goes with it."""
    plain = [c for c in channels if not _words(c) & ELSE]
    found = [*_fixes(plain), *_points(plain)] or list(_unnamed(channels))
    places: dict[Name, Place] = {}
    for place in found:
        own = next(iter(place.parts.values())).name
        name = (
            place.name if place.name not in places else (*own[:-1], f'{own[-1]}_{place.name[-1]}')
        )
        places[name] = Place(name, place.parts, place.scale, place.doubt)
    return list(places.values())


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


def _fixes(channels: Sequence[Channel]) -> Iterator[Place]:
    angles = [c for c in channels if c.si.base in ('', 'rad')]
    for latitude in _called('latitude', angles):
        if not (longitude := _nearest(latitude, _called('longitude', angles))):
            continue
        parts = {'latitude': latitude, 'longitude': longitude}
        lengths = [c for c in channels if c.si.base in ('', 'm') and c.clock == latitude.clock]
        if altitude := _nearest(latitude, _called('altitude', lengths)):
            parts['altitude'] = altitude
        if _is_track(latitude, longitude):
            yield Place(
                (*latitude.name[:-1], 'fix'), {**parts, **_flag(latitude, channels)}, *_unit(parts)
            )


def _unit(parts: Parts) -> tuple[float, str]:
    """Where no unit is stated, the size of the numbers may show that they are not degrees."""
    sizes = [np.nanquantile(np.abs(parts[key].values), 0.9) for key in ('latitude', 'longitude')]
    if parts['latitude'].si.base:
        return 1.0, ''
    if sizes[0] < math.pi / 2 and sizes[1] < math.pi:  # in degrees, that is all open sea
        return math.degrees(1), 'Its latitude and longitude were taken to be in radians.'
    if sizes[0] > 90:
        return 1e-7, 'Its latitude is not in degrees. Set the scale that makes it so.'
    return 1.0, ''


def _points(channels: Sequence[Channel]) -> Iterator[Place]:
    lengths = [c for c in channels if c.si.base in ('', 'm') and not _words(c) & TURNED]
    for x in _called('x', lengths):
        y, z = (next(_beside(x, axis, lengths), None) for axis in 'yz')
        if y and _is_track(x, y):
            parts = {'x': x, 'y': y, **({'z': z} if z else {}), **_flag(x, channels)}
            yield Place(
                (*x.name[:-1], 'pose'), {**parts, **(_turn(x, channels) or _yaw(parts, channels))}
            )


def _beside(x: Channel, axis: str, channels: Iterable[Channel]) -> Iterator[Channel]:
    """Yield those whose names differ from an x's only in the axis."""
    rest = _words(x) - WORDS['x']
    return (c for c in _called(axis, channels) if _words(c) - WORDS[axis] == rest)


def _turn(x: Channel, channels: Sequence[Channel]) -> Parts:
    found = {}
    for key in QUATERNION:
        named = (
            c for c in channels if key in _words(c) or (_words(c) & TURNED and key[1] in _words(c))
        )
        if part := _nearest(x, (c for c in named if c.name[:-2] == x.name[:-2])):
            found[key] = part
    return found if {'qz', 'qw'} <= found.keys() else {}


def _yaw(parts: Parts, channels: Sequence[Channel]) -> Parts:
    """Leave out another sensor's angle, and one that counts the other way, as a compass does."""
    x = parts['x']
    angles = (c for c in channels if c.si.base in ('', 'rad') and c.name[:-1] == x.name[:-1])
    rest = _words(x) - WORDS['x'] | WORDS['yaw'] | {'angle', 'deg', 'rad'}
    if yaw := _nearest(x, (c for c in _called('yaw', angles) if _words(c) <= rest)):
        track = stream_of({**parts, 'yaw': yaw})
        steps, turn = np.diff(track['x'] + 1j * track['y']), np.exp(1j * track['yaw'][1:])
        if abs(np.nansum((steps / turn) ** 2)) > abs(np.nansum((steps * turn) ** 2)):
            return {'yaw': yaw}
    return {}


def _flag(first: Channel, channels: Iterable[Channel]) -> Parts:
    about = {'gps', 'gnss', 'is', 'pos', 'position', 'type', *WORDS['valid'], *_words(first)}
    flags = (
        c
        for c in _called('valid', channels)
        if _words(c) <= about
        and first.name[:-1] in (c.name[:-1], c.name[:-2])
        and np.isin(c.values[np.isfinite(c.values)], range(-2, 10)).all()
        and (np.isfinite(validity(c, c.time)).any() or 'valid' in _words(c))
    )
    return {'valid': flag} if (flag := _nearest(first, flags)) else {}


def _unnamed(channels: Sequence[Channel]) -> Iterator[Place]:
    """With no header, a latitude shows by how little of its size a whole drive changes it."""
    still = [
        c
        for c in channels
        if c.name[-1].startswith('column_')
        and 1e-5 < np.ptp(np.nanquantile(c.values, (0.1, 0.9))) < abs(np.nanmedian(c.values)) / 30
        and abs(np.nanmedian(c.values)) <= 180
    ]
    for one, other in pairwise(still):
        if _is_track(one, other):
            pair = (one, other) if abs(np.nanmedian(one.values)) <= 90 else (other, one)
            doubt = f'With no header, {pair[0].topic} was taken for the latitude.'
            parts = dict(zip(('latitude', 'longitude'), pair, strict=True))
            yield Place((*one.name[:-1], 'fix'), parts, doubt=doubt)
            return


def _is_track(*coordinates: Channel) -> bool:
    values = [c.values[np.isfinite(c.values)] for c in coordinates]
    if min(map(len, values)) < 3:
        return False
    kink = sum(np.median(np.abs(np.diff(own, 2))) for own in values)
    return bool(sum(map(np.ptp, values)) > SMOOTH * kink)


def _in_degrees(yaw: Floats) -> bool:
    """A running angle in radians may be as large, but it never turns so fast or wraps so far."""
    return bool(
        np.nanmax(np.abs(np.diff(yaw)), initial=0) > math.tau + 1
        or np.nanquantile(np.abs(np.diff(yaw)), 0.99) > 0.5
    )


def _called(key: str, channels: Iterable[Channel]) -> list[Channel]:
    return [c for c in channels if words_of(c.name[-1]) & WORDS[key]]


def _nearest(to: Channel, channels: Iterable[Channel]) -> Channel | None:
    def likeness(other: Channel) -> tuple[bool, float]:
        return other.name[:-1] == to.name[:-1], SequenceMatcher(None, to.topic, other.topic).ratio()

    return max(channels, key=likeness, default=None)


def _words(channel: Channel) -> set[str]:
    return words_of(' '.join(channel.name[-2:]))

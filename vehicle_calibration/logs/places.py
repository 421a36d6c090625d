"""Find the channels that together give a position, by their names."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from ..checks.roles.evidence import COMMAND_WORDS, words_of
from ..signals.streams import QUATERNION
from .channel import Channel, Name
from .headerless import guess_places
from .tracks import Parts, Place, alignment, is_driven, is_track, validity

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
    'dev', 'err', 'error', 'force', 'g', 'gravity', 'gyro', 'gyroscope', 'linear', 'mag',
    'magnetic', 'rate', 'service', 'sigma', 'speed', 'std', 'twist', 'var', 'variance', 'vel',
    'velocity', *COMMAND_WORDS,
}  # fmt: skip
PLAIN = {'m', 'mm', 'cm', 'pos', 'pose', 'position'}  # these do not say whose it is
TURNED = {'orientation', 'quat', 'quaternion', 'rot', 'rotation', 'q'}


def may_be_part(name: str) -> bool:
    """Whether a signal's own name may be that of a position's part."""
    return bool(words_of(name) & {'w', *QUATERNION}.union(*WORDS.values()))


def places_in(channels: Sequence[Channel]) -> list[Place]:
    """Return every pair of coordinates that moves, with what goes with it."""
    plain = [c for c in channels if not _words(c) & ELSE]
    places: dict[Name, Place] = {}
    for place in [*_fixes(plain), *_points(plain)] or guess_places(channels):
        if place.name in places:
            *group, own = next(iter(place.parts.values())).name
            place = replace(place, name=(*group, f'{own}_{place.name[-1]}'))
        places[place.name] = place
    return list(places.values())


def _fixes(channels: Sequence[Channel]) -> Iterator[Place]:
    angles = [c for c in channels if c.si.base in ('', 'rad')]
    for latitude in _called('latitude', angles):
        if not (longitude := _nearest(latitude, _called('longitude', angles))):
            continue
        parts = {'latitude': latitude, 'longitude': longitude}
        lengths = [c for c in channels if c.si.base in ('', 'm') and c.clock == latitude.clock]
        if altitude := _nearest(latitude, _called('altitude', lengths)):
            parts['altitude'] = altitude
        if is_track(latitude, longitude):
            parts |= _flag(latitude, channels)
            if is_driven(place := Place((*latitude.name[:-1], 'fix'), parts, *_unit(parts))):
                yield place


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
        y, z = (_nearest(x, _beside(x, axis, lengths)) for axis in 'yz')
        if y and is_track(x, y):
            parts = {'x': x, 'y': y, **({'z': z} if z else {}), **_flag(x, channels)}
            parts |= _turn(x, channels) or _yaw(parts, channels)
            whose = sorted(words_of(x.name[-1]) - WORDS['x'] - PLAIN)
            yield Place((*x.name[:-1], '_'.join([*whose, 'pose'])), parts)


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
        pose = {**parts, 'yaw': yaw}
        if alignment(pose) > alignment(pose, sense=-1):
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


def _called(key: str, channels: Iterable[Channel]) -> list[Channel]:
    return [c for c in channels if words_of(c.name[-1]) & WORDS[key]]


def _nearest(to: Channel, channels: Iterable[Channel]) -> Channel | None:
    def likeness(other: Channel) -> tuple[bool, float]:
        return other.name[:-1] == to.name[:-1], SequenceMatcher(None, to.topic, other.topic).ratio()

    return max(channels, key=likeness, default=None)


def _words(channel: Channel) -> set[str]:
    return words_of(' '.join(channel.name[-2:]))

"""Make the streams that the settings name from a log's channels."""

import os
from collections.abc import Callable, Collection
from dataclasses import asdict

from ..errors import InputError, SettingsError, suggestion
from ..formats.messages import column_of
from ..models.roles import COMMAND, is_steering, is_travel
from ..settings import Settings
from ..settings.vehicle import Input
from ..signals.streams import Recording, Stream
from .channel import Channel, key_of
from .clocks import Witness, on_one_clock
from .log import Log, matching, open_log
from .places import may_be_part, places_in
from .tracks import stream_of, validity

NO_RANGES = 'Ranges to beacons are read only from bags, and {} is none. Give a bag.'


def read_streams(
    path: str | os.PathLike[str],
    settings: Settings,
    keys: Collection[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Recording:
    """Streams that are not among `keys` may be missing. They still help to match the clocks."""
    if settings.beacons.receivers and keys is not None and not set(keys) <= settings.sources.keys():
        raise InputError(NO_RANGES.format(path))
    log = open_log(path, settings.logs, _wanted(settings), progress)
    found: dict[str, Witness] = {}
    for key in sorted(settings.sources, key=lambda key: (not is_travel(key), key == 'yaw_rate')):
        try:
            found[key] = _witness(log, key, settings)
        except InputError as error:
            if key == COMMAND:
                log.notes.append(str(error))
            elif keys is None or key in keys:
                raise
    streams = zip(found, on_one_clock(list(found.values()), log.notes), strict=True)
    asked = {key: stream for key, stream in streams if keys is None or key in keys}
    return Recording(asked, log.name, tuple(log.notes))


def _wanted(settings: Settings) -> Callable[[str], bool]:
    sources = settings.sources
    texts = [
        text for source in sources.values() for text in (_text(source), *_parts(source).values())
    ]
    names = {part for text in texts for part in key_of(text)[-1:]}
    searches = any(_is_place(key, settings) and not _parts(own) for key, own in sources.items())
    return lambda name: key_of((name,))[-1] in names or (searches and may_be_part(name))


def _witness(log: Log, key: str, settings: Settings) -> Witness:
    source, setting = settings.sources[key], settings.section_of(key)
    if key == COMMAND:
        raise InputError(f'{setting} is read only from bags, so it was not used.')
    parts = {k: log.find(text, f'{setting}.channels.{k}') for k, text in _parts(source).items()}
    if _is_place(key, settings):
        if not parts.keys() - {'valid'}:
            parts = {**_place(log, source.topic, setting), **parts}
        if not ({'x', 'y'} <= parts.keys() or {'latitude', 'longitude'} <= parts.keys()):
            raise SettingsError(f'{setting}.channels needs x and y, or latitude and longitude.')
        return Witness(next(iter(parts.values())).clock, 'place', stream_of(parts, source.scale))
    channel = log.find(_text(source), setting)
    base, size = channel.si
    if key.startswith('wheel') and base[:1] == 'm' and not source.rim and abs(source.scale) == 1:
        raise SettingsError(
            f'{setting}: {channel.topic} is measured along the ground, in {base}. Add "rim: true" '
            'to that input.'
        )
    known = validity(parts['valid'], channel.time) if 'valid' in parts else 1.0
    label = {'m/s': 'rate', 'rad/s': 'rate', 'm': 'distance'}.get(base, channel.name[-1])
    column = column_of(key, source, label, counts=base == 'rad')
    claim = 'steering' if is_steering(key) else 'travel' if is_travel(key) else key
    stream = Stream.of(channel.time, **{column: channel.values * size * known})
    return Witness(channel.clock, 'yaw_rate' if key in ('gyro', 'yaw_rate') else claim, stream)


def _place(log: Log, text: str, setting: str) -> dict[str, Channel]:
    places = {place.name: place for place in places_in(log.channels)}
    if len(found := matching(text, places)) == 1:
        return dict(places[found[0]].parts)
    offer = suggestion(text, (place.topic for place in places.values())) if places else ''
    cause = (
        f'{setting}: {text} is not one position of {log.path}. {offer} To build one, add '
        '"channels: {latitude: NAME, longitude: NAME}" to that input, or the same with x and y.'
    )
    raise InputError(' '.join([*cause.split(), *log.notes[:3]]))


def _is_place(key: str, settings: Settings) -> bool:
    return key == 'reference' or key in settings.sensors


def _text(source: Input) -> str:
    return '/'.join(filter(None, (source.topic, source.joint, source.field)))


def _parts(source: Input) -> dict[str, str]:
    given = asdict(source.channels) if source.channels else {}
    return {key: text for key, text in given.items() if text}

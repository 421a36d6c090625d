"""A log as a list of channels: its files read, joined where they were split, and named."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

import numpy as np

from ..errors import InputError, suggestion
from ..settings.vehicle import Logs
from .channel import Channel, Name, Request, key_of, topic_of
from .decoding import MOST_SAMPLES
from .files import databases_of, files_of, format_of

READERS = {'table': 'tables', 'mdf': 'mdf'}  # modules; the other formats are CAN's
SEAM = 0.1  # of the shorter one: the parts of a split file overlap by less


@dataclass(frozen=True)
class Log:
    """One drive."""

    path: Path
    channels: list[Channel]
    names: set[Name]  # also of those that were not decoded
    notes: list[str]

    @property
    def name(self) -> str:
        """What to call the drive."""
        return self.path.resolve().name if self.path.is_dir() else self.path.stem

    def find(self, text: str, setting: str) -> Channel:
        """Return the one channel that a setting names, wholly or by a part of its path."""
        by_name = {channel.name: channel for channel in self.channels}
        found = matching(text, self.names)
        if len(found) > 1:
            topics = ', '.join(sorted(map(topic_of, found))[:9])
            raise InputError(f'{setting}: {text!r} fits {topics} in {self.path}. Name one of them.')
        if found and found[0] in by_name:
            return by_name[found[0]]
        offer = suggestion(topic_of(key_of(text)), map(topic_of, self.names - set(found)))
        lack = 'values of' if found else 'channel'
        cause = f'{setting}: {self.path} has no {lack} {text}. {offer}'
        raise InputError(' '.join([cause, *self.notes[:3]]))


@dataclass
class _Series:
    """Files that follow each other in time."""

    first: Path
    form: str
    names: set[Name]
    spans: list[tuple[float, float]] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)


def open_log(
    path: str | os.PathLike[str],
    logs: Logs,
    wanted: Callable[[str], bool] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Log:
    """Read the signals whose own names are wanted. A file of a folder may be passed over."""
    path, files, notes = Path(path), files_of(path), []
    series: list[_Series] = []
    sizes, databases = np.cumsum([0, *(f.stat().st_size for f in files)]), databases_of(path, logs)
    for index, file in enumerate(files):

        def show(fraction: float, ends: Sequence[int] = sizes[index : index + 2].tolist()) -> None:
            if progress:
                progress(f'reading {path.name}', np.interp(fraction, (0, 1), ends) / sizes[-1])

        request = Request(file, logs, databases, wanted, show)
        try:
            form = format_of(file)
            held = (len(c.time) for own in series if own.form == form for c in own.channels)
            if wanted is None and form != 'table' and sum(held) > MOST_SAMPLES:
                notes.append(f'The log is long, so {file.name} was not looked at.')
                continue
            reader = import_module(f'.{READERS.get(form, "can")}', __package__)
            _add(series, request, form, [c for c in reader.read(request, form) if len(c.time)])
        except InputError as error:
            notes.insert(0, str(error))  # only the first few go into an error
        notes += request.notes
    if not series:
        raise InputError(' '.join(notes[:3]))
    named = list(zip(series, _prefixes(series), strict=True))
    channels = [channel for own, prefix in named for channel in _joined(own, prefix, notes)]
    return Log(path, channels, {(*p, *name) for own, p in named for name in own.names}, notes)


def matching(text: str, names: Collection[Name]) -> list[Name]:
    """Return the names that are `text`; or else that end in it; or else that hold it."""
    key, keys = key_of(text), {name: key_of(name) for name in names}
    ways = (
        [name for name in names if topic_of(name) == text],
        [name for name in names if keys[name] == key],
        [name for name in names if keys[name][-len(key) :] == key],
        [name for name in names if f'/{"/".join(key)}/' in f'/{"/".join(keys[name])}/'],
    )
    return next(filter(None, ways), [])


def _add(series: list[_Series], request: Request, form: str, channels: Sequence[Channel]) -> None:
    """A file goes on from another if it has the same signals, at other times."""
    times = [np.quantile(channel.time, (0.01, 0.99)) for channel in channels]
    spans = [(float(np.min(times)), float(np.max(times)))] if times else []
    for own in series:
        shared = len(own.names & request.names)
        numbered = _words(own.first) == _words(request.path)
        alike = 2 * shared > min(len(own.names), len(request.names)) and (shared > 1 or numbered)
        apart = all(overlap(a, b) < SEAM for a in own.spans for b in spans)
        if own.form == form and alike and apart:
            break
    else:
        series.append(own := _Series(request.path, form, set()))
    own.names |= request.names
    own.spans += spans
    own.channels += channels


def overlap(one: Sequence[float], other: Sequence[float]) -> float:
    """Return the share of the shorter of two spans of time that the longer covers."""
    both = min(one[-1], other[-1]) - max(one[0], other[0])
    return both / max(min(one[-1] - one[0], other[-1] - other[0]), 1e-9)


def _prefixes(series: Sequence[_Series]) -> Iterator[Name]:
    """Name a table, or a file whose signals another has too, by what no date or drive changes."""
    words = [_words(own.first) for own in series]
    common = set(words[0]).intersection(*words)
    short = ['_'.join(word for word in own if word not in common) for own in words]
    stems = [own.first.stem for own in series]
    for own, label, stem in zip(series, short, stems, strict=True):
        others = [other for other in series if other is not own]
        if others and (own.form == 'table' or any(own.names & other.names for other in others)):
            unique = label and short.count(label) == 1
            yield (label if unique else stem if stems.count(stem) == 1 else own.first.name,)
        else:
            yield ()


def _words(file: Path) -> list[str]:
    return [word for word in re.findall(r'[^\W\d_]+', file.stem) if word != 'slash']


def _joined(series: _Series, prefix: Name, notes: list[str]) -> Iterator[Channel]:
    parts: dict[Name, list[Channel]] = {}
    for channel in sorted(series.channels, key=lambda channel: np.median(channel.time)):
        parts.setdefault(channel.name, []).append(channel)
    for name, (first, *later) in parts.items():
        if any(part.si.base != first.si.base for part in later):
            notes.append(f'The files give {first.topic} in different units, so it was left out.')
            continue
        time = np.concatenate([first.time, *(part.time for part in later)])
        values = [first.values, *(part.values * (part.si.size / first.si.size) for part in later)]
        joined = replace(first, time=time, values=np.concatenate(values)) if later else first
        yield replace(joined, name=(*prefix, *name), clock=series.first.name)

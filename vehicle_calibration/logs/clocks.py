"""Match the clocks of a log's files, by the speed or the turning that they both show."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frontends.chords import chords_of
from ..frontends.fixes import fixes_of, usable_fixes
from ..settings.vehicle import Input
from ..signals.offsets import clock_offset
from ..signals.streams import CleaningLog, Stream, select
from .log import overlap

SHOWS = {'travel': 'speed', 'yaw_rate': 'turning', 'steering': 'turning'}


class Witness(NamedTuple):
    """A stream of one of the files, and what it is taken for: a key of SHOWS, or anything else."""

    clock: str
    claim: str
    stream: Stream


def on_one_clock(witnesses: Sequence[Witness], notes: list[str]) -> list[Stream]:
    """Return the streams as if they had arrived when the first one's clock showed their events.

    That is all that a bag tells of its topics, and cleaning does the rest. The best witnesses of
    each file come first.
    """
    spans = {w.clock: np.quantile(w.stream.stamp, (0.01, 0.99)).tolist() for w in witnesses[::-1]}
    if len(spans) < 2:
        return [witness.stream for witness in witnesses]
    shown: dict[tuple[str, str], tuple[Floats, Floats]] = {}
    for witness in witnesses:
        for what, time, values in _motion(witness):
            if (known := np.isfinite(values)).any() and np.ptp(values[known]):
                shown.setdefault((witness.clock, what), (time[known], values[known]))
    late = {witnesses[0].clock: 0.0}

    def matches() -> Iterator[tuple[str, float]]:
        """Files that cover the same times may share a clock, which is then kept exactly."""
        for together, what in product((True, False), ('speed', 'turning')):
            for new, old in product(sorted(spans.keys() - late.keys()), late):
                comparable = (new, what) in shown and (old, what) in shown
                if comparable and together == (overlap(spans[new], spans[old]) > 0):
                    found = clock_offset(*shown[new, what], *shown[old, what])
                    if found or together:
                        yield new, late[old] + found
        for new, old in product(sorted(spans.keys() - late.keys()), late):
            if overlap(spans[new], spans[old]) > 0:
                yield new, late[old]

    while match := next(matches(), None):
        late[match[0]] = match[1]
    notes += [
        f'{clock} covers other times than {witnesses[0].clock}, and no shift of its clock makes '
        'their signals match. Check that they are of one drive, and logs.time_unit.'
        for clock in sorted(spans.keys() - late.keys())
    ]
    return [
        Stream(stream.stamp, stream.stamp - late.get(clock, 0.0), stream.columns)
        for clock, _, stream in witnesses
    ]


def _motion(witness: Witness) -> Iterator[tuple[str, Floats, Floats]]:
    stream = select(witness.stream, np.unique(witness.stream.stamp, return_index=True)[1])
    if stream.columns.keys() & {'x', 'latitude'}:
        fixes = fixes_of(usable_fixes(stream, Input(''), CleaningLog()), CleaningLog())
        if len(fixes.time) > 30:
            chords = chords_of(fixes)
            yield 'speed', chords.middle, chords.speed
            yield 'turning', chords.middle[chords.clear], chords.yaw_rate[chords.clear]
    elif (what := SHOWS.get(witness.claim)) and len(stream) > 2:
        column, values = next(iter(stream.columns.items()))
        if what == 'speed':
            values = np.abs(np.gradient(values, stream.stamp) if column == 'position' else values)
        yield what, stream.stamp, values

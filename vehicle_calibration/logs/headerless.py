"""Tell a position from the numbers alone, in tables that have no header."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise

import numpy as np

from .channel import Channel
from .tracks import Place, alignment, is_driven, is_track

ALIGNED = 0.7  # of a yaw with its track; noise in the steps lowers it


def guess_places(channels: Sequence[Channel]) -> list[Place]:
    """Return the first that the numbers prove, or else those that are worth a try."""
    columns = [c for c in channels if c.name[-1].startswith('column_')]
    proven = next(chain(_fixes(columns), _poses(columns)), None)
    return [proven] if proven else list(_points(columns))


def _fixes(columns: Sequence[Channel]) -> Iterator[Place]:
    """A latitude shows by how little of its size a whole drive changes it."""
    still = [
        c
        for c in columns
        if 1e-5 < np.ptp(np.nanquantile(c.values, (0.1, 0.9))) < abs(np.nanmedian(c.values)) / 30
        and abs(np.nanmedian(c.values)) <= 180
    ]
    for one, other in pairwise(still):
        pair = (one, other) if abs(np.nanmedian(one.values)) <= 90 else (other, one)
        doubt = f'With no header, {pair[0].topic} was taken for the latitude.'
        parts = dict(zip(('latitude', 'longitude'), pair, strict=True))
        if is_track(*pair) and is_driven(fix := Place((*one.name[:-1], 'fix'), parts, 1.0, doubt)):
            yield fix


def _poses(columns: Sequence[Channel]) -> Iterator[Place]:
    """An x and a y show by a third column that points along their track."""
    for x, y in filter(lambda pair: is_track(*pair), pairwise(columns)):
        for yaw in (c for c in columns if c not in (x, y) and c.clock == x.clock):
            if alignment(parts := {'x': x, 'y': y, 'yaw': yaw}) > ALIGNED:
                yield Place((*x.name[:-1], 'pose'), parts)


def _points(columns: Sequence[Channel]) -> Iterator[Place]:
    """With nothing else to go by, try the first two columns of each table."""
    for _, own in groupby(columns, lambda column: column.clock):
        if len(pair := list(own)[:2]) == 2 and is_track(*pair):
            yield Place((*pair[0].name[:-1], 'pose'), dict(zip('xy', pair, strict=True)))

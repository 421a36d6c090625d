"""Stretches of driving over which odometry and reference are both unbroken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Floats, Indices, Mask, Points, accumulate
from .dataset import Dataset, Fixes

MIN_FIXES = 4  # a window's own start pose uses up one and a half
MARGIN = 5.0  # s: room for any delay
OUTAGE = 3.0  # s of driving without a fix
OUTAGE_PERIODS = 5  # or this many of the reference's periods, if that is longer


@dataclass(frozen=True, eq=False)
class Windows:
    """Spans of time, in order. Each window has a start pose of its own."""

    dataset: Dataset
    spans: Floats  # a row [start, end] for each window
    brief: int = 0  # so many windows at the end go over the same driving again, in short pieces

    @classmethod
    def between(cls, dataset: Dataset, bounds: Indices) -> 'Windows':
        """Return the windows that reach over rows [first fix, past the last]."""
        return cls(dataset, dataset.fixes.time[bounds - (0, 1)])

    def __len__(self) -> int:
        return len(self.spans)

    def __iter__(self) -> Iterator[slice]:
        return (slice(first, stop) for first, stop in self.bounds.tolist())

    def __getitem__(self, chosen: Mask | Indices | slice) -> 'Windows':
        return Windows(self.dataset, self.spans[chosen])

    @cached_property
    def bounds(self) -> Indices:
        """A row [first fix, past the last] for each window."""
        time = self.dataset.fixes.time
        return np.column_stack(
            (time.searchsorted(self.start), time.searchsorted(self.end, 'right'))
        )

    @cached_property
    def sizes(self) -> Indices:
        """The number of fixes in each window."""
        return self.bounds[:, 1] - self.bounds[:, 0]

    @cached_property
    def offsets(self) -> Indices:
        """Where each window begins in `rows`, and where the last one ends."""
        return np.concatenate(([0], np.cumsum(self.sizes)))

    @cached_property
    def rows(self) -> Indices:
        """The fixes of all windows, one window after another."""
        shift = np.repeat(self.bounds[:, 0] - self.offsets[:-1], self.sizes)
        return np.arange(self.offsets[-1]) + shift

    @cached_property
    def fixes(self) -> Fixes:
        """The fixes at `rows`."""
        return self.dataset.fixes[self.rows]

    @cached_property
    def stamps(self) -> tuple[Floats, Indices]:
        """The times of the windows' fixes, once each; and which of them each row has."""
        held = np.bincount(self.rows, minlength=len(self.dataset.fixes.time)) > 0
        return self.dataset.fixes.time[held], (np.cumsum(held) - 1)[self.rows]

    def cover(self, time: Floats) -> Mask:
        """Return which of these times lie in a window. The windows must not overlap."""
        return np.append(self.start, np.inf)[self.end.searchsorted(time)] <= time

    def moves(self, position: Points) -> Points:
        """Return the move to each row from the one before; none to the first of a window."""
        moves = np.diff(position, prepend=0)
        moves[self.offsets[:-1]] = 0
        return moves

    def each_fix(self, per_window: np.ndarray) -> np.ndarray:
        """Repeat each window's entry for all its fixes."""
        return np.repeat(per_window, self.sizes, axis=-1)

    def each_window(self, per_fix: np.ndarray) -> np.ndarray:
        """Sum over each window's fixes."""
        return np.add.reduceat(per_fix, self.offsets[:-1], axis=-1)

    def products(self, stacks: Sequence[np.ndarray], weight: Floats) -> Floats:
        """Return window x row x row: the weighted dot products of the rows of all the stacks.

        The rows are real or complex series. They are joined a window at a time, to save memory.
        """
        wide, root, count = np.result_type(*stacks, float), np.sqrt(weight), sum(map(len, stacks))
        found = np.empty((len(self), count, count))
        for window, (start, stop) in enumerate(pairwise(self.offsets.tolist())):
            rows = np.concatenate([stack[:, start:stop] for stack in stacks], dtype=wide)
            rows *= root[start:stop]
            found[window] = rows.view(float) @ rows.view(float).T
        return found

    def centred(self, per_fix: np.ndarray) -> np.ndarray:
        """Subtract each window's mean."""
        return per_fix - self.each_fix(self.each_window(per_fix) / self.sizes)

    def totals(self, rate: Floats) -> Floats:
        """Integrate a rate, given for each of the drive's steps, over each window."""
        steps = self.dataset.steps
        ends = np.interp((self.start, self.end), steps.time, accumulate(rate * steps.duration))
        return ends[1] - ends[0]

    @property
    def start(self) -> Floats:
        """When each window begins."""
        return self.spans[:, 0]

    @property
    def end(self) -> Floats:
        """When each window ends."""
        return self.spans[:, 1]

    @property
    def durations(self) -> Floats:
        """The seconds of movement in each window."""
        return self.dataset.driven[self.bounds[:, 1] - 1] - self.dataset.driven[self.bounds[:, 0]]

    @property
    def lengths(self) -> Floats:
        """The metres driven in each window."""
        travelled = self.dataset.travelled
        return travelled[self.bounds[:, 1] - 1] - travelled[self.bounds[:, 0]]

    @cached_property
    def usual_length(self) -> float:
        """The median of those, without the brief windows."""
        return float(np.median(self.lengths[: len(self) - self.brief]))

    @cached_property
    def overlap(self) -> float:
        """In how many windows a fix lies, on average."""
        return len(self.rows) / len(self.stamps[0])

    @cached_property
    def with_gyro(self) -> Mask:
        """Which windows the gyro covers without a gap."""
        missing = np.isnan(self.dataset.gyro)
        before = self.dataset.seconds_before(missing, np.stack((self.start, self.end)))
        return before[1] - before[0] < 1e-6

    def cut(self, length: float) -> 'Windows':
        """Divide each window into equal parts about `length` metres long."""
        parts = np.minimum(np.round(self.lengths / length), self.sizes // (2 * MIN_FIXES))
        return self._spaced(np.maximum(parts, 1), self.lengths / np.maximum(parts, 1))

    def sliding(self, length: float, overlap: int) -> 'Windows':
        """Return windows that overlap, so that no result depends on where a cut happens to fall."""
        spans = np.clip(2 * MIN_FIXES * self.lengths / self.sizes, length, None)
        spans = np.minimum(spans, self.lengths)
        counts = 1 + np.round((self.lengths / np.maximum(spans, 1e-9) - 1).clip(0) * overlap)
        return self._spaced(counts, spans)

    def followed_by(self, brief: 'Windows') -> 'Windows':
        """Return these windows, and then shorter ones over the same driving."""
        return Windows(self.dataset, np.concatenate((self.spans, brief.spans)), len(brief))

    def _spaced(self, counts: Floats, spans: Floats) -> 'Windows':
        """Spread evenly over each window some number of parts, of some length."""
        found = [self.bounds[:0]]
        for window, count, span in zip(self, counts, spans, strict=True):
            along = self.dataset.travelled[window]
            starts = np.linspace(along[0], along[-1] - span, int(count))
            bounds = np.searchsorted(along, np.column_stack((starts, starts + span)) + 1e-7)
            bounds[0, 0], bounds[-1, 1] = 0, len(along)
            found.append(window.start + bounds[bounds[:, 1] - bounds[:, 0] >= MIN_FIXES])
        return Windows.between(self.dataset, np.concatenate(found))

    def within(self, others: 'Windows') -> tuple['Windows', Indices]:
        """Return the pieces of these windows that lie in others, and in which each one lies."""
        start = np.maximum(others.start[:, None], self.start)
        end = np.minimum(others.end[:, None], self.end)
        other, _ = both = np.nonzero(start < end)
        spans = np.column_stack((start[both], end[both]))
        kept = Windows(self.dataset, spans).sizes >= MIN_FIXES
        brief = np.count_nonzero(other[kept] >= len(others) - others.brief)
        return Windows(self.dataset, spans[kept], int(brief)), other[kept]

    def on(self, **changes: Any) -> 'Windows':
        """Return the same windows on a dataset with these changes."""
        return replace(self, dataset=replace(self.dataset, **changes))

    def excerpt(self) -> 'Windows':
        """Return the same windows on a drive without the steps far from them, for speed."""
        steps = self.dataset.steps
        edges = np.searchsorted(steps.time, (self.start - MARGIN, self.end + MARGIN))
        marks = np.bincount(edges[0], minlength=len(steps.time) + 1)
        marks -= np.bincount(edges[1], minlength=len(marks))
        return Windows(self.dataset.only(np.flatnonzero(np.cumsum(marks)[:-1] > 0)), self.spans)

    def without(self, links: Mask) -> 'Windows':
        """Break the windows between fix k and fix k + 1 wherever `links[k]` is set."""
        linked = np.zeros(len(self.dataset.fixes.time), bool)
        linked[self.rows] = True
        linked[self.bounds[:, 1] - 1] = False
        linked[:-1] &= ~links
        stops = np.flatnonzero(~linked) + 1
        bounds = np.column_stack((np.concatenate(([0], stops))[:-1], stops))
        return Windows.between(self.dataset, bounds[bounds[:, 1] - bounds[:, 0] >= MIN_FIXES])


def unbroken_windows(dataset: Dataset) -> Windows:
    """Return the longest windows that a drive allows."""
    count = len(dataset.fixes.time)
    if count < MIN_FIXES:
        return Windows(dataset, np.zeros((0, 2)))
    gaps = np.diff(dataset.driven)
    outage = gaps > max(OUTAGE, OUTAGE_PERIODS * float(np.median(gaps)))
    interrupted = np.diff(dataset.seconds_before(dataset.broken, dataset.fixes.time)) > 1e-9
    if dataset.fixes.degeneracy:
        interrupted |= np.diff(dataset.fixes.degeneracy.breaks) != 0
    return Windows.between(dataset, np.array([[0, count]])).without(outage | interrupted)

"""Stretches of driving over which odometry and reference are both unbroken."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Indices, Mask, accumulate
from .drive import Drive, Fixes

MIN_FIXES = 4  # a window's own start pose uses up one and a half
MARGIN = 5.0  # s: room for any delay
OUTAGE = 3.0  # s of driving without a fix
OUTAGE_PERIODS = 5  # or this many of the reference's periods, if that is longer


@dataclass(frozen=True, eq=False)
class Windows:
    """Ranges of a drive's fixes, in order. Each window has a start pose of its own."""

    drive: Drive
    bounds: Indices  # a row [first fix, past the last] for each window
    brief: int = 0  # so many windows at the end go over the same driving again, in short pieces

    def __len__(self) -> int:
        return len(self.bounds)

    def __iter__(self) -> Iterator[slice]:
        return (slice(first, stop) for first, stop in self.bounds.tolist())

    def __getitem__(self, chosen: Mask | Indices | slice) -> 'Windows':
        return Windows(self.drive, self.bounds[chosen])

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
        return self.drive.fixes[self.rows]

    def each_fix(self, per_window: np.ndarray) -> np.ndarray:
        """Repeat each window's entry for all its fixes."""
        return np.repeat(per_window, self.sizes, axis=-1)

    def each_window(self, per_fix: np.ndarray) -> np.ndarray:
        """Sum over each window's fixes."""
        return np.add.reduceat(per_fix, self.offsets[:-1], axis=-1)

    def products(self, first: np.ndarray, second: np.ndarray) -> Floats:
        """Return window x row x row: the dot products of two stacks of real or complex series."""
        wide = np.result_type(first, second, float)
        found = np.empty((len(self), len(first), len(second)))
        for window, (start, stop) in enumerate(pairwise(self.offsets.tolist())):
            left = first[:, start:stop].astype(wide).view(float)
            right = left if second is first else second[:, start:stop].astype(wide).view(float)
            found[window] = left @ right.T
        return found

    def centred(self, per_fix: np.ndarray) -> np.ndarray:
        """Subtract each window's mean."""
        return per_fix - self.each_fix(self.each_window(per_fix) / self.sizes)

    def totals(self, rate: Floats) -> Floats:
        """Integrate a rate, given for each of the drive's steps, over each window."""
        steps = self.drive.steps
        ends = np.interp((self.start, self.end), steps.time, accumulate(rate * steps.duration))
        return ends[1] - ends[0]

    @property
    def start(self) -> Floats:
        """The time of each window's first fix."""
        return self.drive.fixes.time[self.bounds[:, 0]]

    @property
    def end(self) -> Floats:
        """The time of each window's last fix."""
        return self.drive.fixes.time[self.bounds[:, 1] - 1]

    @property
    def durations(self) -> Floats:
        """The seconds of movement in each window."""
        return self.drive.driven[self.bounds[:, 1] - 1] - self.drive.driven[self.bounds[:, 0]]

    @property
    def lengths(self) -> Floats:
        """The metres driven in each window."""
        travelled = self.drive.travelled
        return travelled[self.bounds[:, 1] - 1] - travelled[self.bounds[:, 0]]

    @cached_property
    def overlap(self) -> float:
        """In how many windows a fix lies, on average."""
        return len(self.rows) / np.count_nonzero(np.bincount(self.rows))

    @property
    def with_gyro(self) -> Mask:
        """Which windows the gyro covers without a gap."""
        missing = np.isnan(self.drive.gyro)
        before = self.drive.seconds_before(missing, np.stack((self.start, self.end)))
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
        return Windows(self.drive, np.concatenate((self.bounds, brief.bounds)), len(brief))

    def _spaced(self, counts: Floats, spans: Floats) -> 'Windows':
        """Spread evenly over each window some number of parts, of some length."""
        found = [self.bounds[:0]]
        for window, count, span in zip(self, counts, spans, strict=True):
            along = self.drive.travelled[window]
            starts = np.linspace(along[0], along[-1] - span, int(count))
            bounds = np.searchsorted(along, np.column_stack((starts, starts + span)) + 1e-7)
            bounds[0, 0], bounds[-1, 1] = 0, len(along)
            found.append(window.start + bounds[bounds[:, 1] - bounds[:, 0] >= MIN_FIXES])
        return Windows(self.drive, np.concatenate(found))

    def excerpt(self) -> 'Windows':
        """Return the same windows on a drive without the steps far from them, for speed."""
        steps = self.drive.steps
        edges = np.searchsorted(steps.time, (self.start - MARGIN, self.end + MARGIN))
        marks = np.bincount(edges[0], minlength=len(steps.time) + 1)
        marks -= np.bincount(edges[1], minlength=len(marks))
        return Windows(self.drive.only(np.flatnonzero(np.cumsum(marks)[:-1] > 0)), self.bounds)

    def without(self, links: Mask) -> 'Windows':
        """Break the windows between fix k and fix k + 1 wherever `links[k]` is set."""
        linked = np.zeros(len(self.drive.fixes.time), bool)
        linked[self.rows] = True
        linked[self.bounds[:, 1] - 1] = False
        linked[:-1] &= ~links
        stops = np.flatnonzero(~linked) + 1
        bounds = np.column_stack((np.concatenate(([0], stops))[:-1], stops))
        return Windows(self.drive, bounds[bounds[:, 1] - bounds[:, 0] >= MIN_FIXES])


def unbroken_windows(drive: Drive) -> Windows:
    """Return the longest windows that a drive allows."""
    count = len(drive.fixes.time)
    if count < MIN_FIXES:
        return Windows(drive, np.zeros((0, 2), np.int64))
    gaps = np.diff(drive.driven)
    outage = gaps > max(OUTAGE, OUTAGE_PERIODS * float(np.median(gaps)))
    interrupted = np.diff(drive.seconds_before(drive.broken, drive.fixes.time)) > 1e-9
    if drive.fixes.sight:
        interrupted |= np.diff(drive.fixes.sight.breaks) != 0
    return Windows(drive, np.array([[0, count]])).without(outage | interrupted)

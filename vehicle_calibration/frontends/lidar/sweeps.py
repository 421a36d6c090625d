"""Undo the lidar's motion within each sweep, and find when its points were taken."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, wrap
from .registration import Surface, matched, voxels_of

TRIED, ENOUGH = 4, 24  # pairs of clouds: in each batch, and in all
APART = 5  # clouds, at most, between the two of a pair
TELLING = 0.1  # voxels by which a sweep must distort the two differently


class Timing(NamedTuple):
    """How a cloud's points are spread in time."""

    by: str  # their `time`, their `azimuth` or their `order`; `none` if all are of one moment
    share: float = 1.0  # of the time between two messages, since a driver may pass on only some


TIMED = [Timing('time'), Timing('none')]  # a filter may undo the sweep and leave the times
UNTIMED = [
    *(Timing(by, 1 / count) for by in ('azimuth', 'order') for count in (1, 2, 3, 4)),
    Timing('none'),
]


@dataclass(eq=False)
class Sweep:
    """One cloud, and the lidar's rough motion about it."""

    stamp: float
    received: float
    time: float  # whichever of those two is usable
    points: Floats
    times: Floats  # s after the stamp, as stated; or NaN
    voxel: float
    period: float = 0.0  # s between messages
    step: Floats = field(default_factory=lambda: np.eye(4))  # from the cloud before
    before: Floats | None = None  # the rates of turning and of travel, since the cloud before
    after: Floats | None = None  # and until the next
    seconds: float = 1.0  # since the cloud before

    @property
    def timed(self) -> bool:
        """Whether its points have times."""
        return bool(len(self.times) and np.isfinite(self.times).all() and np.ptp(self.times))

    @property
    def rates(self) -> tuple[Floats, Floats]:
        """The twist at the middle of the sweep, and its rate of change."""
        known = [twist for twist in (self.before, self.after) if twist is not None] or [np.zeros(6)]
        return (known[0] + known[-1]) / 2, (known[-1] - known[0]) / self.seconds

    def voxels(self, timing: Timing) -> Floats:
        """Return its voxels, as if all points were taken in the middle of the sweep."""
        late, (twist, change) = self._late(timing), self.rates
        motion = np.outer(twist, late) + np.outer(change, late**2 / 2)
        turn, points = motion[:3], self.points.T
        first = _cross(turn, points) + motion[3:]
        return voxels_of((points + first + _cross(turn, first) / 2).T, self.voxel)

    def _late(self, timing: Timing) -> Floats:
        if timing.by == 'time' and self.timed:
            return self.times - (self.times.min() + self.times.max()) / 2
        if timing.by == 'order':
            return np.linspace(-0.5, 0.5, len(self.points)) * timing.share * self.period
        if timing.by == 'azimuth':
            azimuth = np.arctan2(self.points[:, 1], self.points[:, 0])
            spin = np.sign(np.sum(np.sign(wrap(azimuth[4:] - azimuth[:-4]))))
            turns = spin * (azimuth - azimuth[0]) / (2 * np.pi) % 1
            return (turns - 0.5) * timing.share * self.period
        return np.zeros(len(self.points))


class Timekeeper:
    """Tries each timing where the motion changes most, and keeps the one that fits best."""

    def __init__(self) -> None:
        self._misfits: dict[Timing, float] = defaultdict(float)
        self._pairs, self._timings = 0, TIMED

    @property
    def timing(self) -> Timing:
        """The best so far; without evidence, the usual one."""
        return min(self._timings, key=self._misfits.__getitem__)

    def learn(self, sweeps: Sequence[Sweep]) -> None:
        """Take in a batch of consecutive clouds."""
        if not self._pairs:
            timed = 2 * sum(sweep.timed for sweep in sweeps) > len(sweeps)
            self._timings = TIMED if timed else UNTIMED
        for first, last in _telling_pairs(sweeps)[: min(TRIED, ENOUGH - self._pairs)]:
            pose: Floats = np.eye(4)
            for sweep in sweeps[first + 1 : last + 1]:
                pose = pose @ sweep.step
            one, other = sweeps[first], sweeps[last]
            keys = {timing: Surface(one.voxels(timing), one.voxel) for timing in self._timings}
            found = {t: m for t, key in keys.items() if (m := matched(key, other.voxels(t), pose))}
            if len(found) == len(keys):
                self._pairs += 1
                for timing, match in found.items():
                    self._misfits[timing] += np.log(match.misfit + 1e-6)


def _telling_pairs(sweeps: Sequence[Sweep]) -> list[tuple[int, int]]:
    """Return near clouds that the motion distorts differently, the most telling first."""
    found = []
    for first in range(0, len(sweeps) - APART, APART):
        one, *run = sweeps[first : first + APART + 1]
        if one.before is not None and all(s.before is not None for s in run):
            usual = np.median(np.linalg.norm(one.points[::16], axis=1))
            change = (run[-1].rates[0] - one.rates[0]) * np.repeat((usual, 1.0), 3)
            found.append((np.linalg.norm(change) * one.period / one.voxel, first))
    return [(first, first + APART) for size, first in sorted(found)[::-1] if size > TELLING]


def _cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products of columns, several times faster than `np.cross` does."""
    return np.array(
        (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
    )

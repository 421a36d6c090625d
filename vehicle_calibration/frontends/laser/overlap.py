"""Match two lasers with each other, where they see the same walls at the same time."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Points, spread
from ...dataset.windows import Windows
from ...gaussian import Gaussian
from ...models.odometry import Track
from .matching import SLIDE
from .surfaces import CLUTTER

SCANS, BLOCKS, FEWEST = 400, 12, 30  # to match; whose scatter gives the sigmas; points in each
NEIGHBOURS = 5  # points that make a line
TOGETHER = 0.2  # s: over so long, the wheels know the motion between two scans
SLACKS = (0.1, 0.03, 0.01, 0.0, 0.0)  # m: how far off a point may still be, at each step
# The priors of the relative x, y, yaw and delay, and of an offset in each laser's ranges.
PRIORS = np.array([1.0, 1.0, 1.0, 0.05, 0.01, 0.01])
SHARED = (5e-4, 5e-4, 2e-4)  # m and rad: two lasers never cut a wall at quite the same height


class Mounted(NamedTuple):
    """A laser, as the wheels place it."""

    name: str
    windows: Windows  # whose dataset has its outlines
    lever: complex
    yaw: float
    delay: float

    def scans(self) -> tuple[Floats, Points]:
        """Return the true times and the points of those that it took in its windows."""
        outlines = self.windows.dataset.outlines
        assert outlines
        used = self.windows.cover(outlines.time)
        return outlines.time[used] - self.delay, outlines.points[used]


def relative_mounting(first: Mounted, second: Mounted, track: Track) -> Gaussian | None:
    """Return what the walls that they share say of both mountings, if they share enough."""
    (times, outlines), (later, points) = first.scans(), second.scans()
    if not len(times):
        return None
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, later)
    paired = np.flatnonzero(np.abs(times[nearest] - later) < TOGETHER)
    paired = paired[:: len(paired) // SCANS + 1]
    lines, origin = _Lines(outlines[nearest[paired]]), track.at(times[nearest[paired]])
    scan, beam = np.nonzero(np.isfinite(points[paired]))
    points = points[paired][scan, beam]
    if min(len(points), len(lines.centre)) < BLOCKS * FEWEST:
        return None

    def seen(change: Floats) -> Points:
        """Return the second laser's points in the frame of the first."""
        x, y, yaw, delay, *offsets = change
        base = track.at(later[paired] - delay)
        own = _shortened(points, offsets[1]) * np.exp(1j * (second.yaw + yaw))
        moved = (base.position - origin.position) * np.exp(-1j * origin.yaw)
        body = (
            moved[scan]
            + (second.lever + x + 1j * y + own) * np.exp(1j * (base.yaw - origin.yaw))[scan]
        )
        return _shortened((body - first.lever) * np.exp(-1j * first.yaw), -offsets[0])

    change = np.zeros(len(PRIORS))
    for slack in SLACKS:
        here = seen(change)
        used, normal, residual = lines.beside(here, scan)
        if np.count_nonzero(np.abs(residual) < 2 * CLUTTER + slack) < max(
            len(used) / 2, BLOCKS * FEWEST
        ):
            return None
        moves = [(seen(change + 1e-6 * step) - here)[used] / 1e-6 for step in np.diag(PRIORS)]
        noise = np.hypot(spread(residual), slack) + 1e-6
        rows = np.array([*(moves * normal.conj()).real, residual]) / np.hypot(noise, residual / 3)
        blocks = np.array([part @ part.T for part in np.array_split(rows, BLOCKS, axis=1)])
        # Without each block in turn. The offsets' prior is what holds them, where little else does.
        others = blocks.sum(axis=0) - blocks
        gradients = others[:, :-1, -1] + change / PRIORS
        steps = np.linalg.solve(others[:, :-1, :-1] + np.eye(len(change)), -gradients[..., None])
        found = change + steps[..., 0] * PRIORS
        change = found.mean(axis=0)
    if 1 - abs(np.mean(normal**2)) < 2 * SLIDE:  # all the walls run one way
        return None
    formal = np.linalg.inv(blocks.sum(axis=0)[:-1, :-1] + np.eye(len(change))) * np.outer(
        PRIORS, PRIORS
    )
    covariance = ((BLOCKS - 1) * np.cov(found.T, ddof=0) + formal)[:3, :3] + np.diag(SHARED) ** 2
    return _of_both(first, second, change[:3], covariance)


def _shortened(points: Points, by: float) -> Points:
    return points * (1 - by / np.maximum(np.abs(points), 1e-3))


class _Lines:
    """The straight pieces of some scans."""

    def __init__(self, outlines: Points) -> None:
        from scipy.spatial import KDTree  # slow to import

        scan, beam = np.nonzero(np.isfinite(outlines))
        points = outlines[scan, beam].astype(complex)
        self._tree = KDTree(self._apart(points, scan))
        around = np.append(points, np.nan)[self._tree.query(self._tree.data, NEIGHBOURS)[1]]
        self.centre = around.mean(axis=1)
        arms = around - self.centre[:, None]
        self.along = np.exp(0.5j * np.angle(np.sum(arms**2, axis=1)))
        arms *= self.along.conj()[:, None]
        across, self.reach = arms.imag.std(axis=1), np.abs(arms.real).max(axis=1)
        # A corner or a post is no line, and a line through a clump has no direction.
        self.straight = (across < CLUTTER) & (self.reach > 5 * across + CLUTTER)

    def beside(self, points: Points, scan: Indices) -> tuple[Indices, Points, Floats]:
        """Return the points that lie beside a line, its normal, and how far off it they are."""
        line = self._tree.query(self._apart(points, scan))[1]
        off = (points - self.centre[line]) * self.along[line].conj()
        near = np.abs(off) < self.reach[line] / 2 + SLACKS[0]
        used = np.flatnonzero(near & self.straight[line] & (self._tree.data[line, 2] == 1e4 * scan))
        return used, 1j * self.along[line[used]], off.imag[used]

    @staticmethod
    def _apart(points: Points, scan: Indices) -> Floats:
        """Stack the scans far above each other, so that one search serves for all."""
        return np.column_stack((points.real, points.imag, 1e4 * scan))


def _of_both(first: Mounted, second: Mounted, change: Floats, covariance: Floats) -> Gaussian:
    """The change was of the second alone. Moving the first carries the second along."""
    apart, both = second.lever - first.lever, (first, second)
    relative = np.hstack(([[-1, 0, apart.imag], [0, -1, -apart.real], [0, 0, -1]], np.eye(3)))
    now = [value for own in both for value in (own.lever.real, own.lever.imag, own.yaw)]
    rows = np.column_stack((relative, relative @ now + change))
    names = tuple(f'{own.name}_{part}' for own in both for part in ('x', 'y', 'yaw'))
    return Gaussian(names, np.linalg.solve(np.linalg.cholesky(covariance), rows))

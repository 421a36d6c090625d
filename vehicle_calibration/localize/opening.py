"""Find a moving vehicle from its last few ranges, with no pose to start from."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .constellation import Constellation
from .noise import LEAST
from .range_model import RANGE_OFFSET, RANGE_SCALE, RATE

SETTLING, STALE = 1.2, 10.0  # s: the least time that the ranges should span, and the most
FEWEST, MOST = 8, 64  # ranges
SPEED = 2.0  # m/s: the sigma of the velocity
STEPS = 15  # of Gauss-Newton
LONG, SHORT = 1.0, 4.0  # the sigmas at which a range counts half: an echo is never short
WITHIN = 0.68  # the share of the ranges that miss by less than the misfit
WORST_MISFIT = 0.25  # of the usual range, or the beacons' span: such readings are no distances
STARTS = (0, 1, 1j, -1, -1j)  # about the beacons' middle, in their own extent
FITTED = [*range(RATE), RANGE_SCALE, RANGE_OFFSET]  # of the filter's state

# What all ranges share of an error is an offset, up to this many metres. The rest is their scale.
LARGEST_OFFSET = 0.3
OFFSET_DOUBT = 1.5  # of the misfit
# Multipath does not grow with the range, so it passes for a scale only where ranges are short.
SCALE_DOUBT, SCALE_DOUBT_PER_METRE, MOST_SCALE_DOUBT = 0.004, 0.001, 0.05
FLUKE = 3.0  # an offset and a scale that lower the misfit by a larger factor do so by chance


class Opening(NamedTuple):
    """Where the receivers' middle is, and how it moves."""

    values: Floats  # of the states in FITTED
    covariance: Floats
    mount: complex  # that middle, in base_link
    misfit: float  # of the ranges as they are
    noise: float  # what is left of that with an offset and a scale
    distance: float  # the usual range


class Heard:
    """The latest ranges."""

    def __init__(self, constellation: Constellation) -> None:
        self._constellation = constellation
        self._rows: deque[tuple[float, int, int, float]] = deque(maxlen=32 * MOST)

    def add(self, time: float, receiver: int, beacon: int, distance: float) -> None:
        """Take a range."""
        self._rows.append((time, receiver, beacon, distance))

    def ready(self) -> bool:
        """Whether there may be enough of them."""
        rows = self._rows
        full = len(rows) == rows.maxlen
        return len(rows) >= FEWEST and (full or rows[-1][0] - rows[0][0] >= SETTLING)

    def opening(self, now: float, errors: tuple[float, Floats] | None) -> Opening | None:
        """Fit a steady motion to the ranges, with their scale and offsets if those are known."""
        layout, rows = self._constellation, np.array(self._rows)
        rows = rows[now - rows[:, 0] < STALE]
        rows = rows[-max(int(np.sum(now - rows[:, 0] < SETTLING)), 2 * FEWEST) :]
        rows = rows[np.sort(np.random.default_rng(0).permutation(len(rows))[:MOST])]
        receiver, beacon = rows[:, 1:3].T.astype(int)
        if len(rows) < FEWEST or len(set(beacon.tolist())) < 3:
            return None
        distance = (rows[:, 3] - errors[1][receiver, beacon]) / errors[0] if errors else rows[:, 3]
        fit = _Fit(layout, rows[:, 0] - now, receiver, beacon, distance)
        plain = fit.best(1e-6, 1e-6)
        if not plain.misfit < fit.worst:
            return None
        if errors:
            return plain
        offset, usual = min(plain.misfit, LARGEST_OFFSET), plain.distance
        scale = min(max(SCALE_DOUBT, SCALE_DOUBT_PER_METRE * usual), MOST_SCALE_DOUBT)
        scale = max(scale, (plain.misfit - offset) / usual)
        return fit.best(scale, OFFSET_DOUBT * offset, plain.misfit / FLUKE)._replace(
            misfit=plain.misfit
        )


class _Fit:
    """A receiver is at: position + velocity x time + facing x its mount. That is linear."""

    def __init__(
        self,
        layout: Constellation,
        time: Floats,
        receiver: Indices,
        beacon: Indices,
        distance: Floats,
    ) -> None:
        mounts, self._beacons = np.array(layout.mounts)[receiver], layout.beacons[beacon]
        self._layout, self._distance, self._mount = layout, distance, complex(mounts.mean())
        self._above = np.array(layout.mount_heights)[receiver] - self._beacons[:, 2]
        self._height = layout.first_guess(0)[2] - layout.mount_heights[0]
        turning = layout.gives_azimuth(np.unique(receiver).tolist())
        arm, one = (mounts - self._mount) * turning, np.ones(len(time))
        moves = one, 1j * one, 0 * one, arm, 1j * arm, time, 1j * time, 0 * one, 0 * one
        self._moves, self._usual = np.array(moves).T, float(np.median(distance))
        climbing = layout.size / 4 if layout.base_height is None else 1e-6
        self._sigmas = [10 * layout.size] * 2 + [climbing, 0.5**0.5, 0.5**0.5, SPEED, SPEED]
        self._repeats = len(time) / len(set(zip(receiver.tolist(), beacon.tolist(), strict=True)))
        self.worst = WORST_MISFIT * min(self._usual, layout.size)

    def best(self, scale: float, offset: float, least: float = LEAST) -> Opening:
        """Fit with these sigmas of the ranges' scale and offset, and at least so much noise."""
        prior = np.array([*self._sigmas, scale, offset]) ** -2.0
        fits = (self._from(start, prior, max(least, LEAST)) for start in STARTS)
        first = next(fits)  # if it is poor, the vehicle may be outside
        return (
            first if first.misfit < self.worst / 10 else min(first, *fits, key=lambda f: f.misfit)
        )

    def _from(self, start: complex, prior: Floats, least: float) -> Opening:
        places = self._beacons[:, 0] + 1j * self._beacons[:, 1]
        first = places.mean() + start * 1.5 * np.abs(places - places.mean()).max()
        expected = np.pad([first.real, first.imag, self._height], (0, len(prior) - 3))
        unknown, misfit, spare = expected.copy(), self._usual, 1 - 4 / len(places)
        for _ in range(STEPS):
            across, up = self._moves @ unknown - places, unknown[2] + self._above
            distance = np.maximum(np.hypot(np.abs(across), up), 1e-6)
            slopes = (self._moves * (across / distance).conj()[:, None]).real
            slopes[:, 2], slopes[:, -2], slopes[:, -1] = up / distance, distance, 1.0
            miss = self._distance - distance * (1 + unknown[-2]) - unknown[-1]
            # It narrows by halves, so that no range is an outlier before the rest have settled.
            seen = np.sort(np.abs(miss))[int(WITHIN * len(miss))] / math.sqrt(spare)
            misfit = max(seen, misfit / 2, least)
            weighted = slopes.T / (misfit**2 + (miss / np.where(miss > 0, LONG, SHORT)) ** 2)
            information, pull = weighted @ slopes, weighted @ miss + prior * (expected - unknown)
            unknown += np.linalg.solve(information + np.diag(prior), pull)
        # The ranges of one pair err alike.
        covariance = np.linalg.inv(information / self._repeats + np.diag(prior))
        return Opening(unknown, covariance, self._mount, misfit, misfit, self._usual)

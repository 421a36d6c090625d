"""Find a moving vehicle from its last few ranges, with no pose to start from."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .constellation import Constellation
from .noise import LEAST

SETTLING, STALE = 1.2, 10.0  # s: the least time that the ranges should span, and the most
FEWEST, MOST = 8, 64  # ranges
SPEED = 2.0  # m/s: the sigma of the velocity
STEPS, OUTLIER = 15, 2.5  # of Gauss-Newton; the sigmas at which a range counts half
WITHIN = 0.68  # the share of the ranges that miss by less than the misfit
WORST_MISFIT = 0.25  # of the usual range, or the beacons' span: such readings are no distances
STARTS = (0, 1, 1j, -1, -1j)  # about the beacons' middle, in their own extent


class Opening(NamedTuple):
    """Where the receivers' middle is, and how it moves."""

    position: complex
    height: float  # of base_link
    velocity: complex
    facing: complex  # exp(i yaw), roughly; 0 if the receivers do not show it
    mount: complex  # that middle, in base_link
    sigmas: Floats  # of x, y, the height, the velocity's two parts and the facing's
    misfit: float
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

    def opening(self, now: float, scale: float, offsets: Floats) -> Opening | None:
        """Fit a steady motion to the ranges, corrected by what is known of their errors."""
        layout, rows = self._constellation, np.array(self._rows)
        rows = rows[now - rows[:, 0] < STALE]
        rows = rows[-max(int(np.sum(now - rows[:, 0] < SETTLING)), 2 * FEWEST) :]
        rows = rows[np.sort(np.random.default_rng(0).permutation(len(rows))[:MOST])]
        receiver, beacon = rows[:, 1:3].T.astype(int)
        if len(rows) < FEWEST or len(set(beacon.tolist())) < 3:
            return None
        distance = (rows[:, 3] - offsets[receiver, beacon]) / scale
        fit = _Fit(layout, rows[:, 0] - now, receiver, beacon, distance)
        best = fit.opening(STARTS[0])
        worst = WORST_MISFIT * min(best.distance, layout.size)
        if best.misfit > worst / 10:  # the vehicle may be outside
            best = min(best, *map(fit.opening, STARTS[1:]), key=lambda found: found.misfit)
        return best if best.misfit < worst else None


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
        self._moves = np.array([one, 1j * one, 0 * one, time, 1j * time, arm, 1j * arm]).T
        climbing = layout.size / 4 if layout.base_height is None else 1e-6
        self._prior = np.array([10 * layout.size] * 2 + [climbing, SPEED, SPEED, 1, 1]) ** -2.0

    def opening(self, start: complex) -> Opening:
        places = self._beacons[:, 0] + 1j * self._beacons[:, 1]
        first = places.mean() + start * 1.5 * np.abs(places - places.mean()).max()
        expected = np.array([first.real, first.imag, self._height, 0, 0, 0, 0])
        unknown, usual = expected.copy(), float(np.median(self._distance))
        misfit, spare = usual, 1 - 4 / len(places)
        for _ in range(STEPS):
            across, up = self._moves @ unknown - places, unknown[2] + self._above
            distance = np.maximum(np.hypot(np.abs(across), up), 1e-6)
            slopes = (self._moves * (across / distance).conj()[:, None]).real
            slopes[:, 2], miss = up / distance, self._distance - distance
            # It narrows by halves, so that no range is an outlier before the rest have settled.
            seen = np.sort(np.abs(miss))[int(WITHIN * len(miss))] / math.sqrt(spare)
            misfit = max(seen, misfit / 2, LEAST)
            weighted = slopes.T / (misfit**2 + (miss / OUTLIER) ** 2)
            covariance = np.linalg.inv(weighted @ slopes + np.diag(self._prior))
            unknown += covariance @ (weighted @ miss + self._prior * (expected - unknown))
        x, y, z, east, north, cos, sin = unknown.tolist()
        sigmas = np.sqrt(np.abs(np.diag(covariance)))
        moving = complex(x, y), z, complex(east, north)
        return Opening(*moving, complex(cos, sin), self._mount, sigmas, misfit, usual)

"""Where the reference is ranges to beacons: lay each window of dead reckoning on those.

A range's error is kept as a point of the plane, along its line of sight, so that the rest of the
fit treats it as it does a position's.
"""

import numpy as np

from ...arrays import Floats, Points
from ...models.odometry import Track
from ...models.parameters import Values
from ...signals.drive import Ranging
from ...signals.windows import Windows
from ..alignment import about_middle, align

STEPS = 2  # of Gauss-Newton, from the rigid alignment with the ranges' own track
DAMPING = 1e-4  # of a window's ranges: it holds a direction that its beacons do not show


class RangeAlignment:
    """Each window's start pose, solved for by weighted least squares."""

    def __init__(
        self, windows: Windows, ranging: Ranging, seen: Track, values: Values, trust: Floats
    ) -> None:
        self._windows, self._trust, self._scale = windows, trust, values.range_scale
        error, rotation = align(seen.position, windows.fixes.position, trust, windows.offsets)
        self._rotation, base = windows.each_fix(rotation), windows.fixes.position + error
        self._mount = ranging.mount * np.exp(1j * seen.yaw)
        place = base + self._rotation * self._mount
        for step in range(STEPS):
            across, arms = place - ranging.beacon, about_middle(place, trust, windows.offsets)
            self.distance = np.maximum(np.hypot(np.abs(across), ranging.up), 1e-6)
            self._way = self._scale * across / self.distance
            self._slopes = np.array(
                [self._way.real, self._way.imag, (self._way * arms.conj()).imag]
            )
            normal = windows.products(self._slopes * trust, self._slopes)
            self._inverse = np.linalg.inv(
                normal + DAMPING * windows.sizes[:, None, None] * np.eye(3)
            )
            miss = self._scale * self.distance + values.range_offset - ranging.distance
            (east, north, turn), self.error = self._taken_up(miss)
            self._rotation = self._rotation * np.exp(1j * turn)
            if step + 1 < STEPS:
                place = place + east + 1j * north + arms * np.expm1(1j * turn)
        self.turn = np.angle(self._rotation)  # at each fix: from the track's frame to the map

    def after(self, antenna: Points, yaw: Floats, ranges: Floats) -> tuple[Points, Floats]:
        """Return how the errors and the windows' turn change with the track and the ranges."""
        moved = self._rotation * (antenna + 1j * yaw * self._mount)
        (_, _, turn), left = self._taken_up((moved * self._way.conj()).real + ranges)
        return left, turn

    def _taken_up(self, miss: Floats) -> tuple[Floats, Points]:
        """Return, at each fix, the change of its window's pose that fits best, and what is left."""
        pull = self._windows.each_window(self._slopes * (self._trust * miss))
        change = -self._windows.each_fix(np.einsum('wij,jw->iw', self._inverse, pull))
        left = miss + (change * self._slopes).sum(axis=0)
        return change, left * self._way / np.maximum(np.abs(self._way), 1e-12)

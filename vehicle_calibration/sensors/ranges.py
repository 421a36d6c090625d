"""Ranges to beacons. Where there are any, the windows are laid on those and not on their track."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Indices, Points
from ..dataset.alignment import about_middle
from ..models.model import Model
from ..models.parameters import factor, term
from .pose import Pose
from .sensor import Reckoning, Residuals

STEPS = 2  # of Gauss-Newton, from the rigid alignment with the ranges' own track
DAMPING = 1e-4  # of a window's ranges: it holds a direction that its beacons do not show
LARGEST_OFFSET = 0.1  # m: a beacon's own offset is about the ranges' noise, up to this


class Ranges(Pose):
    """A range's residual is a point of the plane along its line of sight, like a position's."""

    name = 'beacons'
    parameters: ClassVar = {
        'range_scale': replace(
            factor('measured range = scale x true + offset', 0.03, 1.5, 0.02), minor=True
        ),
        'range_offset': term('m', 'what all ranges to beacons share of an offset', 0.4),
    }

    @classmethod
    def is_aboard(cls, model: Model) -> bool:
        """Whether the settings make the beacons the reference."""
        return cls.name in model.inputs

    def place(self, track: Reckoning, weight: Floats) -> tuple[Points, Floats]:
        """Solve for each window's start pose, and each beacon's offset, by least squares."""
        return self._solve(track, weight)[:2]

    def offsets(self, track: Reckoning, weight: Floats) -> dict[complex, float]:
        """Return, by each beacon's place, what the wheels add to the offset found without them."""
        changes = self._solve(track, weight)[2]
        return dict(zip(self._beacons[0].tolist(), changes.tolist(), strict=True))

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """They have none but that of the position."""
        return {}

    @cached_property
    def _beacons(self) -> tuple[Points, Indices, Floats, Floats]:
        """Their places; which each row has; their first offsets; and a prior's worth in rows."""
        ranging = self.windows.fixes.ranging
        assert ranging
        places, first, which = np.unique(ranging.beacon, return_index=True, return_inverse=True)
        offset, noise = ranging.offset[first], ranging.noise[first]
        variance = (np.minimum(noise, LARGEST_OFFSET) ** 2 + offset**2) / 2  # Cauchy's, reweighted
        return places, which, offset, self.windows.overlap * noise**2 / variance

    def _solve(self, track: Reckoning, weight: Floats) -> tuple[Points, Floats, Floats]:
        (residual, turn), p, windows = super().place(track, weight), track.values, self.windows
        ranging = windows.fixes.ranging
        assert ranging
        yaw = track.yaw(p.reference_delay) + p.reference_yaw + turn
        place = windows.fixes.position + residual + ranging.mount * np.exp(1j * yaw)
        damping = DAMPING * windows.sizes[:, None, None] * np.eye(3)
        for _ in range(STEPS):
            across, arms = place - ranging.beacon, about_middle(place, weight, windows.offsets)
            distance = np.maximum(np.hypot(np.abs(across), ranging.up), 1e-6)
            way = p.range_scale * across / distance
            miss = p.range_scale * distance + p.range_offset - ranging.distance
            rows = np.array([way.real, way.imag, (way * arms.conj()).imag, miss])
            normal = windows.products([rows], weight)[:, :3]
            inverse = np.linalg.inv(normal[..., :3] + damping)
            change = -(inverse @ normal[..., 3:])[..., 0]
            east, north, further = change = windows.each_fix(change.T)
            place, turn = place + east + 1j * north + arms * np.expm1(1j * further), turn + further
        left = miss + (change * rows[:3]).sum(axis=0)
        offsets, change = self._offsets(left, rows[:3], inverse, weight)
        left += offsets[self._beacons[1]] + (change * rows[:3]).sum(axis=0)
        return left * way / np.maximum(np.abs(way), 1e-12), turn + change[2], offsets

    def _offsets(
        self, miss: Floats, slopes: Floats, inverse: Floats, weight: Floats
    ) -> tuple[Floats, Floats]:
        """Return the change of each beacon's offset, and with it that of each row's pose.

        All windows share the offsets, so the poses are eliminated by the Schur complement. The
        changes sum to zero, since what the beacons have in common is `range_offset`.
        """
        windows, (_, which, first, prior) = self.windows, self._beacons
        shape = len(windows), len(first)
        cell = windows.each_fix(np.arange(len(windows))) * len(first) + which
        sums = [np.bincount(cell, weight * slope, np.prod(shape)) for slope in slopes]
        border = np.reshape(sums, (3, *shape)).transpose(1, 0, 2)
        follow = inverse @ border
        normal = np.diag(np.bincount(which, weight) + prior)
        normal -= np.tensordot(border, follow, ((0, 1), (0, 1)))
        pull = np.bincount(which, weight * miss) + prior * first
        free, common = np.linalg.solve(normal, np.column_stack((-pull, np.ones(len(pull))))).T
        offsets = free - common * free.sum() / common.sum()
        return offsets, -windows.each_fix((follow @ offsets).T)

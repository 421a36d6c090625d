"""Ranges to beacons. Where there are any, the windows are laid on those and not on their track."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Points
from ..dataset.alignment import about_middle
from ..models.model import Model
from ..models.parameters import factor, term
from .pose import Pose
from .sensor import Reckoning, Residuals

STEPS = 2  # of Gauss-Newton, from the rigid alignment with the ranges' own track
DAMPING = 1e-4  # of a window's ranges: it holds a direction that its beacons do not show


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
        """Solve for each window's start pose by weighted least squares."""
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
            change = -np.linalg.solve(normal[..., :3] + damping, normal[..., 3:])[..., 0]
            east, north, further = change = windows.each_fix(change.T)
            place, turn = place + east + 1j * north + arms * np.expm1(1j * further), turn + further
        left = miss + (change * rows[:3]).sum(axis=0)
        return left * way / np.maximum(np.abs(way), 1e-12), turn

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """They have none but that of the position."""
        return {}

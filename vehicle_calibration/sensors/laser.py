"""A laser's moves from scan to scan, chained into a track."""

from typing import ClassVar

import numpy as np

from ..arrays import Floats, Points, wrap
from ..dataset.alignment import with_degeneracy
from .pose import Pose
from .sensor import Reckoning, Residuals


class Laser(Pose):
    """It has a pose's parameters. Only the recording shows that the reference is one."""

    parameters: ClassVar = {}

    def position(self, track: Reckoning) -> Points:
        """Along bare walls, dead reckoning is not compared with it."""
        p, fixes, position = track.values, self.windows.fixes, super().position(track)
        if not fixes.blind.any():
            return position
        return with_degeneracy(position, track.yaw(p.reference_delay), p, fixes)

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Far walls show each turn as well as a gyro does, however little the laser moves."""
        if not (fixes := self.windows.fixes).degeneracy:
            return {}
        drift = np.cumsum(
            wrap(np.diff(track.yaw(track.values.reference_delay) - fixes.yaw, prepend=0))
        )
        return {'turning': self.windows.centred(drift)}

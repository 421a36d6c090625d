"""What a localiser gives at one moment."""

import math
from typing import NamedTuple

from ..arrays import Floats

NO_HEADING = math.pi**2 / 3  # the variance of a yaw that could be anything
# The variance that a message gives roll and pitch, in rad^2. The second also marks a pose that
# leans on the wheels, under whatever name it is recorded.
LEVEL, LEVEL_ON_WHEELS = 0.01, 0.0101


class Pose(NamedTuple):
    """base_link in the map."""

    time: float
    position: complex  # x + iy
    height: float
    yaw: float  # wrapped
    covariance: Floats  # 4 x 4: x, y, z, yaw
    lost: bool = False  # the ranges no longer hold it

    @property
    def position_sigma(self) -> float:
        """The root of the summed variances of x and y."""
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])

    @property
    def yaw_sigma(self) -> float:
        """The yaw's standard deviation."""
        return math.sqrt(self.covariance[3, 3])

"""The `ranges` method: start the filter, watch it, and start it again when it is lost."""

import cmath
import math

import numpy as np

from ..arrays import wrap
from ..models.wheels import Twist
from .constellation import Constellation
from .opening import Heard, Opening
from .pose import Pose
from .range_filter import POOR, RangeFilter
from .range_model import COS, EAST, KNOWN_HEADING, SIN, Z

RETRY = 0.25  # s between openings


class RangeTracker:
    """Takes samples whose times are on one clock."""

    def __init__(self, constellation: Constellation, size: float) -> None:
        self.losses = 0
        self.filter: RangeFilter | None = None
        self._constellation, self._size = constellation, size
        self.forget()

    def forget(self) -> None:
        """Drop the pose, but not what has been learned of the sensors."""
        self._placed: RangeFilter | None = None  # the filter, while it has a pose
        self._heard, self._tried = Heard(self._constellation), -math.inf

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        if self._placed:
            self._placed.add_gyro(time, rate)

    def add_wheels(self, time: float, duration: float, twist: Twist) -> None:
        """Take the wheels' mean motion over the time up to this."""
        if self._placed:
            self._placed.add_wheels(time, duration, twist)

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether it was used: by the filter, or to start one."""
        placed = self._placed
        used = not placed or placed.add_range(time, receiver, beacon, distance) or placed.blind
        self._heard.add(time, receiver, beacon, distance)
        if (not placed or placed.doubtful) and time - self._tried > RETRY and self._heard.ready():
            self._tried = time
            self._reopen(max(time, placed.time) if placed else time)
        return used

    def pose(self) -> Pose | None:
        """Return the pose now, or None before the first."""
        return self._placed.pose() if self._placed else None

    def _reopen(self, time: float) -> None:
        known, old = self.filter, self.pose()
        errors = (known.range_scale, known.range_offsets) if known else None
        opening = self._heard.opening(time, errors)
        if known and old and not known.blind:
            if (
                opening is None
                or opening.misfit > POOR * known.first_misfit
                or _agree(old, opening)
            ):
                known.reassure()
                return
            self.losses, old = self.losses + 1, None
        if opening is None:
            return
        if known:
            known.place(time, opening, old is not None and old.yaw_sigma < KNOWN_HEADING)
        self.filter = known or RangeFilter(self._constellation, time, opening, self._size)
        self._placed = self.filter


def _agree(pose: Pose, opening: Opening) -> bool:
    sigmas, facing = np.sqrt(opening.covariance.diagonal()), complex(*opening.values[COS:EAST])
    place = pose.position + opening.mount * cmath.exp(1j * pose.yaw)
    reach = 3 * math.hypot(*sigmas[:Z], opening.misfit)
    turn = 3 * math.hypot(pose.yaw_sigma, sigmas[SIN], KNOWN_HEADING / 2)
    turned = wrap(pose.yaw - cmath.phase(facing)) if facing else 0.0
    return bool(abs(place - complex(*opening.values[:Z])) < reach and abs(turned) < turn)

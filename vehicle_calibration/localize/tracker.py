"""The `ranges` method: start the filter, watch it, and start it again when it is lost."""

import math

import numpy as np

from ..arrays import wrap
from ..models.wheels import Twist
from .bank import KNOWN_HEADING, Bank
from .constellation import Constellation
from .opening import Heard, Opening
from .pose import Pose
from .range_filter import RangeFilter

RETRY, RESPREAD = 0.25, 5.0  # s between openings; and until a bank that stays undecided is renewed
POOR = 5.0  # an opening that fits this much worse than the first cannot overrule the filter


class RangeTracker:
    """Takes samples whose times are on one clock."""

    def __init__(self, constellation: Constellation, size: float) -> None:
        self.losses = 0
        self.filter: RangeFilter | None = None  # the best, or the last
        self._constellation, self._size = constellation, size
        self.forget()

    def forget(self) -> None:
        """Drop the pose, but not what has been learned of the sensors."""
        self._bank: Bank | None = None
        self._heard, self._tried = Heard(self._constellation), -math.inf

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        for each in self._bank.filters if self._bank else ():
            each.add_gyro(time, rate)

    def add_wheels(self, time: float, duration: float, twist: Twist) -> None:
        """Take the wheels' mean motion over the time up to this."""
        for each in self._bank.filters if self._bank else ():
            each.add_wheels(time, duration, twist)

    def relearn_wheels(self) -> None:
        """Forget what was learned of the wheels' errors."""
        for each in self._bank.filters if self._bank else filter(None, [self.filter]):
            each.relearn_wheels()

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether it was used: by the filter, or to start one."""
        used, bank = True, self._bank
        if bank:
            used = bank.add_range(time, receiver, beacon, distance) or bank.best.blind
            self.filter = bank.best
        self._heard.add(time, receiver, beacon, distance)
        undecided = bank and len(bank.filters) > 1 and time - bank.began > RESPREAD
        wanted = not bank or bank.best.doubtful or (undecided and bank.best.parked)
        if wanted and time - self._tried > RETRY and self._heard.ready():
            self._tried = time
            self._reopen(max(time, bank.best.time) if bank else time)
        return used

    def pose(self) -> Pose | None:
        """Return the pose now, or None before the first."""
        return self._bank.pose() if self._bank else None

    def _reopen(self, time: float) -> None:
        layout, known, old = self._constellation, self.filter, self.pose()
        plain = 1.0, np.zeros((len(layout.mounts), len(layout.beacons)))
        errors = (known.range_scale, known.range_offsets) if known else plain
        opening = self._heard.opening(time, *errors)
        if known and old and known.doubtful and not known.blind:
            if (
                opening is None
                or opening.misfit > POOR * known.first_misfit
                or _agree(old, opening)
            ):
                known.reassure()
                return
            self.losses, old = self.losses + 1, None
        if opening is not None:
            self.filter = known or RangeFilter(layout, opening, self._size)
            self._bank = Bank(self.filter, time, opening, old, layout)


def _agree(pose: Pose, opening: Opening) -> bool:
    place = pose.position + opening.mount * np.exp(1j * pose.yaw)
    reach = 3 * math.hypot(*opening.sigmas[:2], opening.misfit)
    turn = 3 * math.hypot(pose.yaw_sigma, opening.sigmas[-1], KNOWN_HEADING / 2)
    turned = wrap(pose.yaw - np.angle(opening.facing)) if opening.facing else 0.0
    return bool(abs(place - opening.position) < reach and abs(turned) < turn)

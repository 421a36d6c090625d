"""Screen the localiser's samples as they arrive, and put them on one clock."""

import math

from ..settings import Settings
from ..signals.gyro import FASTEST_TURN
from ..signals.streams import ranges_key
from .clock import SharedClock
from .constellation import metres_per_reading
from .reception import NO_DISTANCE, NO_RATE, STRAY_STAMP, UNKNOWN_BEACON, Reception

FARTHEST = 1e9  # m: beyond this a range is a placeholder, whatever its unit


class Intake:
    """A stamp is NaN if there is none. A sample that is of no use gives None."""

    def __init__(self, settings: Settings) -> None:
        self.reception = Reception(settings.beacons)
        self._keys = [ranges_key(name) for name in settings.beacons.receivers]
        self._to_metres = metres_per_reading(settings.beacons)
        self._gyro_scale = settings.inputs['gyro'].scale if 'gyro' in settings.inputs else 1.0
        self._clock, self._ranged = SharedClock(), False

    def range(
        self, stamp: float, received: float, receiver: int, beacon: float, reading: float
    ) -> tuple[float, int, int, float] | None:
        """Return the time, receiver, beacon and distance of a range or a time of flight.

        `beacon` is an index into `beacons.positions`: -1 for another beacon, and NaN for a reading
        that is another receiver's.
        """
        if math.isnan(beacon):
            return None
        distance = reading * self._to_metres
        if beacon < 0 or not 0 < distance < FARTHEST:
            self.reception.dropped[UNKNOWN_BEACON if beacon < 0 else NO_DISTANCE] += 1
            return None
        self._ranged = True
        time = self.time_of(self._keys[receiver], stamp, received)
        return None if time is None else (time, receiver, int(beacon), distance)

    def gyro(self, stamp: float, received: float, reading: float) -> tuple[float, float] | None:
        """Return the time and the yaw rate of a reading, as the gyro's topic has it."""
        rate = reading * self._gyro_scale
        if not abs(rate) < FASTEST_TURN:
            self.reception.dropped[NO_RATE] += 1
            return None
        self.reception.add_rate(rate)
        time = self.time_of('gyro', stamp, received)
        return None if time is None else (time, rate)

    def time_of(self, key: str, stamp: float, received: float) -> float | None:
        """Return a sample's time on the ranges' clock, once there is one."""
        if not self._ranged:
            return None
        time = self._clock.time_of(key, stamp, received)
        if time is None:
            self.reception.dropped[STRAY_STAMP] += 1
        return time

    def notes(self, now: float) -> list[str]:
        """Return a sentence on each beacon, receiver, gyro or clock that needs a look."""
        return [*self.reception.notes(now), *self._clock.notes()]

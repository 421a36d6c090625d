"""A wheel or speed signal's running total, for odometry that cannot wait for later samples."""

import math
from collections.abc import Mapping

from ..arrays import wrap
from ..settings.vehicle import Input
from .channels import LARGEST, LONGEST_BRIDGE
from .clocks import STEP
from .counters import COMMON_PERIODS, RESET
from .poses import step_of

EXTRAPOLATION = 0.1  # s


class RunningTravel:
    """Follows the count once that has moved, and the velocity until then."""

    def __init__(self, role: str, source: Input, brisk: float) -> None:
        """`brisk` is a rate, in SI units, that the signal may well reach."""
        self._role, self._source, self._brisk = role, source, brisk / abs(source.scale)
        self._time = self._count = math.nan
        self._total = self._rate = self._sum = 0.0
        self._counting = self._turned = False
        self._pose: tuple[complex, float] | None = None

    def add(self, time: float, sample: Mapping[str, float]) -> None:
        """Take a sample with a `position`, a `velocity` or both, or with a pose."""
        if 'yaw' in sample:
            sample = {**sample, 'position': self._counted(sample)}
        count, velocity = (sample.get(name, math.nan) for name in ('position', 'velocity'))
        count, velocity = (
            value if abs(value) < LARGEST else math.nan for value in (count, velocity)
        )
        duration = time - self._time
        if self._source.reading == 'increment':
            if duration == 0 or math.isnan(count):
                return
            count = self._sum = self._sum + count
        self._counting = self._counting or abs(count - self._count) > 0
        empty = math.isnan(count) and (self._counting or math.isnan(velocity))
        late = -STEP < duration <= 0  # or a copy
        if empty or late:
            return
        if 0 < duration <= LONGEST_BRIDGE:
            if self._counting:
                moved = self._moved(count, duration)
                self._total, self._rate = self._total + moved, moved / duration
            elif not math.isnan(velocity):
                self._total += (self._rate + velocity) / 2 * duration
        if not self._counting and not math.isnan(velocity):
            self._rate = velocity
        self._time, self._count = time, count

    def total_at(self, time: float) -> float:
        """Return the total in SI units, carried on a little beyond the last sample."""
        ahead = time - self._time
        return self._source.scale * (
            self._total + (self._rate * ahead if abs(ahead) < EXTRAPOLATION else 0)
        )

    def _counted(self, sample: Mapping[str, float]) -> float:
        """Return a pose as a count, or NaN while the twist serves, as `poses.counted` does."""
        place, yaw = complex(sample['x'], sample['y']), sample['yaw']
        if not math.isfinite(abs(place) + yaw):
            return math.nan
        (before, heading), self._pose = self._pose or (place, yaw), (place, yaw)
        self._sum += float(step_of(self._role, place - before, heading, wrap(yaw - heading)))
        self._turned |= yaw != heading
        by_twist = 'velocity' in sample and (self._source.scale != 1 or not self._turned)
        return math.nan if by_twist else self._sum

    def _moved(self, count: float, duration: float) -> float:
        expected = self._rate * duration
        surprise = count - self._count - expected
        largest = max(abs(count), abs(self._count))
        periods = (p for p in COMMON_PERIODS if largest <= p and abs(abs(surprise) - p) < p / 4)
        if period := self._source.wrap or next(periods, None):
            surprise = wrap(surprise, period)
        jumped = abs(surprise) > max(abs(self._rate), self._brisk) * max(3 * duration, 2 * RESET)
        return expected if jumped else expected + surprise

"""The vehicle's speed and turning as the reference alone shows them, to check the rest against."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Floats, Mask, accumulate, wrap
from ..dataset.dataset import Fixes, scatter
from ..models.odometry import Steps

SPANS = (0.5, 1.0, 2.0, 4.0)  # s
AGREEMENT = 0.9  # correlation
CLEAR = 25  # a chord this many times the noise has a direction


@dataclass(frozen=True, eq=False)
class Chords:
    """Pairs of successive chords of the reference's track, each pair about one fix."""

    start: Floats
    middle: Floats
    end: Floats
    speed: Floats  # unsigned
    yaw_rate: Floats
    clear: Mask  # both chords are long enough to show their direction

    def earlier_by(self, seconds: float) -> 'Chords':
        """Return the chords on another clock."""
        start, middle, end = (time - seconds for time in (self.start, self.middle, self.end))
        return replace(self, start=start, middle=middle, end=end)

    def mirrored(self) -> 'Chords':
        """Return the chords as seen from below."""
        return replace(self, yaw_rate=-self.yaw_rate)

    def mean(self, steps: Steps, signal: Floats) -> Floats:
        """Return a signal's mean over each pair, weighted as a change of course weights it."""
        integral = accumulate(np.nan_to_num(signal) * steps.duration)
        total = np.zeros(len(self.middle))
        for reach in (1 / 6, 1 / 2, 5 / 6):
            early = self.middle + reach * (self.start - self.middle)
            late = self.middle + reach * (self.end - self.middle)
            total += np.interp(late, steps.time, integral) - np.interp(early, steps.time, integral)
        return total / np.maximum(1.5 * (self.end - self.start), 1e-9)

    def blurred(self, steps: Steps, signal: Floats) -> Floats:
        """Return a signal of the steps with as little detail as the chords have."""
        span = float(np.median(self.end - self.start)) if len(self.middle) else 0.0
        return uniform_filter1d(signal, int(np.clip(span / np.median(steps.duration), 1, 1000)))

    def turn_with(self, steps: Steps, signal: Floats) -> bool:
        """Whether a signal clearly follows the turning, with either sign."""
        if self.clear.sum() < 8:
            return False
        pair = self.yaw_rate[self.clear], self.mean(steps, signal)[self.clear]
        (own, shared), (_, theirs) = np.cov(pair)
        return bool(shared**2 > AGREEMENT**2 * own * theirs)

    def within(self, steps: Steps, missing: Mask) -> Mask:
        """Say which pairs lie inside the steps and touch no missing one."""
        inside = (self.start >= steps.time[0]) & (self.end <= steps.time[-1])
        return inside & (self.mean(steps, missing * 1.0) < 1e-9) if missing.any() else inside


def chords_of(fixes: Fixes) -> Chords:
    """Measure with the shortest chords that rise above the reference's noise."""
    time, position, least = fixes.time, fixes.position, CLEAR * scatter(fixes)
    for span in SPANS:
        middle = np.flatnonzero(np.diff(np.floor(time / span * 5), prepend=-np.inf))
        first = np.searchsorted(time, time[middle] - span, 'right') - 1
        last = np.searchsorted(time, time[middle] + span)
        inside = (first >= 0) & (last < len(time))
        first, middle, last = first[inside], middle[inside], last[inside]
        unbroken = time[last] - time[first] < 2 * span + 3 * np.median(np.diff(time))
        first, middle, last = first[unbroken], middle[unbroken], last[unbroken]
        before, after = position[middle] - position[first], position[last] - position[middle]
        shorter = np.minimum(np.abs(before), np.abs(after))
        if len(shorter) and np.quantile(shorter, 0.75) > 2 * least:
            break
    duration = time[last] - time[first]
    speed = (np.abs(before) + np.abs(after)) / duration
    yaw_rate = 2 * wrap(np.angle(after * before.conj()), np.pi) / duration  # reversing is no turn
    brisk = speed > 0.3 * np.quantile(speed, 0.95) if len(speed) else np.zeros(0, bool)
    return Chords(
        time[first], time[middle], time[last], speed, yaw_rate, brisk & (shorter > least / 2)
    )

"""The vehicle's speed and turning, as the yardstick that every signal is held against."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ...arrays import Floats
from ...dataset.dataset import Fixes
from ...frontends.chords import Chords
from ...models.odometry import Steps
from ...signals.channels import GAP, Channel
from .relations import relation

AnyMotion = TypeVar('AnyMotion', bound='Motion')


@dataclass(frozen=True, eq=False)
class Motion:
    """Means over the same short stretches of a drive."""

    chords: Chords
    yaw_rate: Floats  # NaN where it is not known
    extent: float = field(default=np.inf, kw_only=True)  # m, of the reference's track

    @property
    def speed(self) -> Floats:
        """The unsigned speed."""
        return self.chords.speed

    def yaw_rate_at(self, time: Floats) -> Floats:
        """Return the turning at these times; NaN where no stretch covers them."""
        if not len(self.speed):
            return np.full(len(time), np.nan)
        covered = np.searchsorted(self.chords.start, time) > np.searchsorted(self.chords.end, time)
        return np.where(covered, np.interp(time, self.chords.middle, self.yaw_rate), np.nan)

    def mean(self, signal: Channel) -> Floats:
        """Return a signal's mean over each stretch; NaN where it has a gap."""
        steps = Steps(signal.time, {})
        rate = np.diff(signal.integral) / steps.duration
        return self.mean_of_steps(steps, np.where(signal.gaps, np.nan, rate))

    def mean_of_steps(self, steps: Steps, signal: Floats) -> Floats:
        """Return the same of a signal that has a value, or NaN, for each step."""
        known = self.chords.within(steps, np.isnan(signal))
        return np.where(known, self.chords.mean(steps, signal), np.nan)

    def turning_as(self: AnyMotion, yaw_rate: Floats) -> AnyMotion:
        """Return the motion with a finer measure of its turning, where that has a value."""
        return replace(self, yaw_rate=yaw_rate) if np.isfinite(yaw_rate).mean() > 0.5 else self


def motion_of(fixes: Fixes, chords: Chords) -> Motion:
    """Return the motion that a reference shows."""
    extent = np.abs(fixes.position - fixes.position[:1]).max(initial=0.0)
    motion = Motion(chords, np.where(chords.clear, chords.yaw_rate, np.nan), extent=extent)
    if not (len(chords.speed) and np.isfinite(fixes.yaw).all()):
        return motion
    # The orientation also shows turning on the spot, unless it contradicts the track.
    spin = motion.mean(angle_channel(fixes.time, fixes.yaw))
    agreement = relation(motion.yaw_rate, spin, np.ones(len(spin)))
    return motion.turning_as(spin) if not agreement.clear or agreement.slope > 0.5 else motion


def angle_channel(time: Floats, angle: Floats) -> Channel:
    """Return the channel whose means are an angle's rate. A marker may flip by half a turn."""
    return Channel(time, np.unwrap(angle, period=np.pi), None, np.diff(time) > 2 * GAP)

"""The vehicle's speed and turning, as the yardstick that every signal is held against."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...models.odometry import Steps
from ...references.chords import SPANS, Chords, chords_of
from ...references.fixes import fixes_of
from ...references.tf import is_odometry
from ...signals.channels import GAP, Channel
from ...signals.offsets import clock_offset
from ...signals.streams import Ledger, Stream
from .evidence import Kind, Signal
from .readings import Reading
from .relations import FEWEST, relation

# The raw sensor first: a filter's output has the odometry that we are to judge mixed into it.
REFERENCE_TYPES = (
    'NavSatFix', 'PoseStamped', 'TransformStamped', 'PoseWithCovarianceStamped', 'PointStamped',
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Motion:
    """Means over the same short stretches of a drive."""

    chords: Chords
    yaw_rate: Floats  # NaN where it is not known
    reference: Signal | None  # without one, speeds are in an unknown unit

    @property
    def speed(self) -> Floats:
        """The unsigned speed."""
        return self.chords.speed

    def mean(self, signal: Channel) -> Floats:
        """Return a signal's mean over each stretch; NaN where it has a gap."""
        steps = Steps(signal.time, {})
        means = self.chords.mean(steps, np.diff(signal.integral) / steps.duration)
        return np.where(self.chords.within(steps, signal.gaps), means, np.nan)

    def turning_as(self, yaw_rate: Floats) -> 'Motion':
        """Return the motion with a finer measure of its turning, where that has a value."""
        known = np.isfinite(yaw_rate)
        return replace(self, yaw_rate=yaw_rate if known.mean() > 0.5 else self.yaw_rate)


def motions(positions: Mapping[Signal, Stream], rates: Sequence[Reading]) -> Iterator[Motion]:
    """Yield the motion as each position sensor shows it, the most trustworthy first."""
    for signal in sorted(positions, key=lambda signal: (_rank(signal), -len(positions[signal]))):
        fixes = fixes_of(positions[signal], Ledger())
        chords = chords_of(fixes) if len(fixes.time) >= FEWEST else None
        if chords is None or chords.clear.sum() < FEWEST:
            continue
        motion = Motion(chords, np.where(chords.clear, chords.yaw_rate, np.nan), signal)
        if np.isfinite(fixes.yaw).all():
            spin = motion.mean(angle_channel(fixes.time, fixes.yaw))
            # The orientation also shows turning on the spot, unless it contradicts the track.
            agreement = relation(motion.yaw_rate, spin, np.ones(len(spin)))
            if not agreement.significant or 0.5 < agreement.slope < 2:
                motion = motion.turning_as(spin)
        yield replace(motion, chords=_on_the_wheels_clock(chords, rates))


def motion_without_reference(rates: Sequence[Reading]) -> Motion:
    """Return the motion that the wheels agree on, with no unit and no turning."""
    rolling = [rate for rate in rates if rate.signal.kind is not Kind.NUMBER and _rolls(rate)]
    time, span = rolling[0].channel.time if rolling else np.zeros(1), SPANS[0]
    middle = time[np.diff(np.floor(time / span * 5), prepend=-np.inf) > 0]
    unknown = np.full(len(middle), np.nan)
    chords = Chords(middle - span, middle, middle + span, unknown, unknown, np.isnan(unknown))
    motion = Motion(chords, unknown, None)
    speeds = [np.nan_to_num(np.abs(motion.mean(rate.channel))) for rate in rolling]
    speed = np.median([speed / (speed.mean() or 1.0) for speed in speeds] or [0 * middle], axis=0)
    brisk = speed > 0.3 * np.quantile(speed, 0.95)
    return replace(motion, chords=replace(chords, speed=speed, clear=brisk))


def angle_channel(time: Floats, angle: Floats) -> Channel:
    """Return the channel whose means are an angle's rate."""
    return Channel(time, np.unwrap(angle), None, np.diff(time) > 2 * GAP)


def _rank(signal: Signal) -> tuple[bool, int]:
    types = (*REFERENCE_TYPES, signal.type_name)
    return is_odometry(signal.world), types.index(signal.type_name)


def _rolls(rate: Reading) -> bool:
    """Whether a signal gets anywhere, as a wheel does and a steering joint does not."""
    moved = np.diff(rate.channel.integral)
    return bool(abs(moved.sum()) > 0.3 * np.abs(moved).sum())


def _on_the_wheels_clock(chords: Chords, rates: Sequence[Reading]) -> Chords:
    rolling = [rate for rate in rates if _rolls(rate)]
    if not rolling:
        return chords
    wheel = min(rolling, key=lambda rate: rate.signal.kind is Kind.NUMBER).channel
    speed = np.abs(np.diff(wheel.integral) / np.diff(wheel.time))
    return chords.earlier_by(clock_offset(chords.middle, chords.speed, wheel.time[1:], speed))

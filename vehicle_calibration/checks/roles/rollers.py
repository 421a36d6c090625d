"""Find the signals that measure travel, and which of them are a left and a right wheel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...models.parameters import SHARED
from ..inputs.measures import track_between, travel_of
from ..inputs.motion import Motion
from ..inputs.relations import relation
from ..inputs.units import SPEEDS, likeliest_unit
from .evidence import CHANNEL, Kind, Signal, likeliest
from .readings import Reading

NARROWEST = 0.01  # s: no vehicle usually covers its own track in less


@dataclass(frozen=True, eq=False)
class Roller:
    """A signal that is proportional to the speed on a straight."""

    reading: Reading
    metres: float  # driven forwards for each of its units
    speed: Floats  # its own, signed, in m/s
    scatter: float
    unit: str | None = ''  # as a speed's, among SPEEDS

    @property
    def signal(self) -> Signal:
        """The signal that is read."""
        return self.reading.signal


@dataclass(frozen=True)
class Axle:
    """Two wheels side by side."""

    left: Roller
    right: Roller
    track: float | None  # None: the drive does not show the sides, so the names were used

    @property
    def speed(self) -> Floats:
        """The speed of its middle."""
        return (self.left.speed + self.right.speed) / 2


def rollers_of(rates: Sequence[Reading], motion: Motion) -> list[Roller]:
    """Return the signals that follow the speed, the closest first."""
    if any(rate.signal.kind is Kind.SPEED and not rate.signal.commanded for rate in rates):
        rates = [rate for rate in rates if not rate.signal.commanded]  # even if only they fit
    found = likeliest(filter(None, (_roller(rate, motion) for rate in rates)))
    found.sort(key=lambda roller: roller.scatter)
    best = {roller.signal: roller for roller in reversed(found)}  # of a count and its rate
    return [roller for roller in found if best[roller.signal] is roller]


def axle_of(rollers: Sequence[Roller], motion: Motion) -> Axle | None:
    """Return the pair of wheels to use. Of several axles it is the one that does not steer."""
    for kind in (Kind.JOINT, Kind.NUMBER):
        wheels = [roller for roller in rollers if roller.signal.kind is kind]
        wheels = [w for w in wheels if not (w.signal.type_name == CHANNEL and w.signal.second_hand)]
        # A car's bus has many speeds, so look within one message before looking across them.
        messages = dict.fromkeys(wheel.signal.message for wheel in wheels)
        groups = [[w for w in wheels if w.signal.message == message] for message in messages]
        for group in (*groups, wheels):
            if len(group) > 1 and (axle := _by_signals(group, motion)):
                return axle
        if axle := _by_names(wheels):
            return axle
    return None


def _roller(reading: Reading, motion: Motion) -> Roller | None:
    rate = motion.mean(reading.channel)
    if not (travel := travel_of(rate, motion)):
        return None
    # A clock or a battery's voltage is proportional to a steady speed too.
    following = relation(motion.speed, np.abs(rate), np.ones(len(rate)))
    signal = reading.signal
    if signal.kind is Kind.NUMBER and signal.claim != 'travel' and not following.factor > 0:
        return None
    sigma = np.hypot(SHARED['speed_scale'].prior, travel.scatter)
    unit = likeliest_unit(travel.metres, SPEEDS, sigma, signal.odds_of_unit)
    # No track shows which end of the vehicle led, so a type that is right in its unit is believed.
    metres = abs(travel.metres) if signal.kind is Kind.SPEED and unit == '' else travel.metres
    return Roller(reading, metres, metres * rate, travel.scatter, unit)


def _by_signals(wheels: Sequence[Roller], motion: Motion) -> Axle | None:
    """Fit each wheel's lead over the others: -y x yaw rate, and more if it is far from the axle."""
    common = np.mean([wheel.speed for wheel in wheels], axis=0)
    turning = motion.yaw_rate
    wide = np.where(np.abs(common) > 0.1 * np.nanmax(np.abs(common)), turning**2 / common, 0.0)
    leads = {wheel: wheel.speed - common for wheel in wheels}
    sides = {wheel: relation(lead, turning, common).slope for wheel, lead in leads.items()}
    widest = max(map(abs, sides.values()))

    def on_side(sign: int) -> list[Roller]:
        side = [wheel for wheel in wheels if sign * sides[wheel] > 0.3 * widest]
        return sorted(side, key=lambda wheel: relation(leads[wheel], wide, turning, common).slope)

    if not on_side(-1) or not on_side(1):
        return None
    left, right = on_side(-1)[0], on_side(1)[0]
    track = track_between(left.speed, right.speed, motion)
    return Axle(left, right, track) if track > NARROWEST * np.nanmedian(np.abs(common)) else None


def _by_names(wheels: Sequence[Roller]) -> Axle | None:
    rear_first = sorted(wheels, key=lambda wheel: not wheel.signal.named('rear', 'back'))
    left = [wheel for wheel in rear_first if wheel.signal.named('left')]
    right = [wheel for wheel in rear_first if wheel.signal.named('right') and wheel not in left]
    return Axle(left[0], right[0], None) if left and right else None

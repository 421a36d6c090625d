"""Find the signals that steer, their signs and their units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...arrays import Floats
from ...models.drives.ackermann import KNUCKLES
from ..inputs.measures import as_steering, as_yaw_rate
from ..inputs.motion import Motion
from ..inputs.relations import Relation, relation
from ..inputs.units import ACCELERATIONS, ANGLES, DEGREE, nearest_unit, rounded
from .evidence import Kind, Signal, likeliest
from .proposal import Choice, described, scaled
from .readings import Reading

WIDEST = 2.0  # rad: no road wheel swings further from straight ahead
LONGEST = 9.0  # m: no wheelbase is longer
HAND_WHEEL = 1 / 16  # a usual steering ratio
CAR = 1.5  # m: a smaller vehicle has no hand wheel
ALIKE = 0.2  # two signals have the same unit, within this share
FEWEST_SWINGS = 4  # from bend to bend: among many numbers, some follow fewer by chance
CLEARLY = 1.5  # times what a better fit leaves unexplained
_HAND_WHEEL_UNITS = {'the hand wheel': HAND_WHEEL, 'the hand wheel in degrees': HAND_WHEEL * DEGREE}
_REAR = ('rear', 'back')


@dataclass(frozen=True, eq=False)
class Steerer:
    """A signal that sets the curvature: yaw rate = speed x (slope x signal + offset)."""

    reading: Reading
    level: Floats
    fit: Relation
    least_reach: float  # wheelbase / unit, if all the turning were its doing

    @property
    def signal(self) -> Signal:
        """The signal that is read."""
        return self.reading.signal

    @property
    def centre(self) -> float:
        """Its value when driving straight."""
        return -self.fit.others[0] / self.fit.slope if self.fit.clear else 0.0

    @property
    def swing(self) -> float:
        """How far it goes from there."""
        return float(np.nanquantile(np.abs(self.level - self.centre), 0.99))


@dataclass(frozen=True, eq=False)
class Steering:
    """One steering signal, understood."""

    role: str
    choice: Choice
    angle: Floats  # of the road wheel
    offset: float  # rad
    wheelbase: float | None


def steering_of(
    levels: Sequence[Reading], speed: Floats, motion: Motion, size: float | None
) -> list[Steering]:
    """Return the front axle's steering, as one angle or two, and then any of the rear's.

    `size` is roughly the wheelbase, or None if speeds have no unit.
    """
    tried = [_steerer(reading, speed, motion) for reading in levels]
    tried = [s for s in tried if np.isfinite(s.level).any() and not s.signal.named('caster')]
    found = [steerer for steerer in tried if _steers(steerer, motion)]
    # Without bends the signals cannot tell, so the message's type or the name must.
    found = likeliest(found or [s for s in tried if s.signal.claim == 'steering'], 'steering')
    found.sort(key=lambda s: (s.signal.kind is Kind.NUMBER, -s.fit.explained))
    roles = _knuckles(found) or _both_axles(found) or dict(zip(['steering'], found, strict=False))
    axles = 2 if 'steering_rear' in roles else 1
    return [_understood(role, steerer, axles, size) for role, steerer in roles.items()]


def _steerer(reading: Reading, speed: Floats, motion: Motion) -> Steerer:
    level = motion.mean(reading.channel)
    known = np.isfinite(level + speed + motion.yaw_rate)
    asked, turned = (
        np.std(own[known]) if known.any() else 0.0 for own in (speed * level, motion.yaw_rate)
    )
    return Steerer(
        reading, level, as_steering(level, speed, motion), float(asked / (turned or np.inf))
    )


def _steers(steerer: Steerer, motion: Motion) -> bool:
    if steerer.signal.kind is not Kind.NUMBER:
        return steerer.fit.clear
    turning = motion.yaw_rate[np.isfinite(motion.yaw_rate + steerer.level)]
    swings = np.count_nonzero(np.diff(turning > turning.mean())) if len(turning) else 0
    claim = steerer.signal.claim
    if claim == 'yaw_rate' or steerer.signal.unit == 'rad/s':
        return False
    if swings < FEWEST_SWINGS and claim != 'steering':
        return False
    # A yaw rate and a sideways acceleration follow the turning too. At a steady speed they do so
    # just as well, and then only their units tell.
    for rate, units in (steerer.level, ANGLES), (steerer.level / motion.speed, ACCELERATIONS):
        rival = as_yaw_rate(rate, motion)
        usual = rival.clear and nearest_unit(rival.slope, units, 1 + ALIKE) is not None
        if 1 - rival.explained < (1 - steerer.fit.explained) * (CLEARLY if usual else 1 / CLEARLY):
            return False
    return steerer.fit.clear and steerer.fit.explained > 0.8


def _both_axles(found: Sequence[Steerer]) -> dict[str, Steerer]:
    """Return front and rear, if two signals of one kind steer against each other."""
    peers = [s for s in found if s.signal.kind is found[0].signal.kind is not Kind.NUMBER]
    rear = [steerer for steerer in peers if steerer.signal.named(*_REAR)]
    opposed = [steerer for steerer in peers if steerer.fit.clear and steerer.fit.slope < 0]
    # A reversed front signal looks just like a rear one, so here the names go first.
    for behind in (rear, opposed):
        ahead = [steerer for steerer in peers if steerer not in behind]
        if ahead and behind:
            return {'steering': ahead[0], 'steering_rear': behind[0]}
    return {}


def _knuckles(found: Sequence[Steerer]) -> dict[str, Steerer]:
    """Return left and right, if two joints differ as the square of their angle.

    The inner wheel turns further, so the left one's angle is the greater in bends to either side.
    """
    joints = [steerer for steerer in found if steerer.signal.kind is Kind.JOINT]
    if any(joint.signal.named(*_REAR) for joint in joints):
        return {}
    for one, other in combinations([joint for joint in joints if joint.fit.clear], 2):
        first, second = (np.sign(s.fit.slope) * (s.level - s.centre) for s in (one, other))
        mean = (first + second) / 2
        lead = relation(first - second, mean**2, mean, np.ones(len(mean)))
        if lead.clear and abs(lead.others[0]) < ALIKE:
            return dict(zip(KNUCKLES, (one, other)[:: 1 if lead.slope > 0 else -1], strict=True))
    named = [[joint for joint in joints if joint.signal.named(side)] for side in ('left', 'right')]
    if all(named) and named[0][0] is not named[1][0] and not joints[0].fit.clear:
        return {role: side[0] for role, side in zip(KNUCKLES, named, strict=True)}
    return {}


def _understood(role: str, steerer: Steerer, axles: int, size: float | None) -> Steering:
    fit, axle_sign = steerer.fit, -1 if role == 'steering_rear' else 1
    sign = math.copysign(1.0, axle_sign * fit.slope) if fit.clear else 1.0
    reach = axles / abs(fit.slope) if fit.clear and size else None  # wheelbase / unit
    # With no clear fit, the little that the vehicle turns still shows that a signal is too large.
    least = steerer.least_reach if size and steerer.least_reach > LONGEST else None
    unit, factor, doubt = _unit(steerer, reach or least, size or 1.0)
    if fit.clear:
        reason = f'sets the {"curvature" if axles == 1 else "curvature with the other axle"}'
    else:
        reason, doubt = 'by its type or name', 'The drive does not show its sign. Left is positive.'
        doubt += ' Nor does it show the scale, which must give the road wheel in rad.' * bool(unit)
    source = scaled(steerer.reading.source, sign * factor)
    return Steering(
        role,
        Choice(steerer.signal, source, reason + described(sign, unit), doubt),
        source.scale * (steerer.level - steerer.centre),
        -source.scale * steerer.centre,
        None if doubt else reach and reach * factor,
    )


def _unit(steerer: Steerer, reach: float | None, size: float) -> tuple[str, float, str]:
    """Return the unit's name, its size in radians of the road wheel, and any doubt about it."""
    if steerer.swing <= WIDEST and (reach or 0.0) <= LONGEST:
        return '', 1.0, ''
    units = {'in degrees': DEGREE, **(_HAND_WHEEL_UNITS if size > CAR else {})}
    if steerer.signal.unit == 'rad':  # its own unit is stated, so only a ratio is left
        units = {'the hand wheel': HAND_WHEEL}
    if reach is None:
        return *next(iter(units.items())), 'The unit is a guess from its range.'
    unit = nearest_unit(size / reach, units, 3.0)
    if unit is None or steerer.swing * units[unit] > WIDEST:
        unit = 'in an unknown unit'
    elif unit not in _HAND_WHEEL_UNITS:
        return unit, DEGREE, ''
    factor = rounded(min(size / reach, WIDEST / steerer.swing))  # only the ratio shows
    return (
        unit,
        factor,
        f'Set the scale to your wheelbase in metres x {1 / reach:.3g}, and keep its sign.',
    )

"""Give the signals that measure travel their roles and units."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ..inputs.relations import OVERLAP, relation
from ..inputs.units import SPEEDS, SPINS, nearest_unit, rounded
from .evidence import CHANNEL, FIRST_HAND_WORDS, Kind, Signal
from .proposal import Choice, described, scaled
from .rollers import Axle, Roller
from .yardstick import Yardstick

# A report comes before a controller's odometry.
SPEED_TYPES = (
    'VelocityReport',
    'TwistWithCovarianceStamped',
    'Odometry',
    'TFMessage',
    'TwistStamped',
)
RADII = (0.012, 0.9)  # m: what a wheel may have
SPEEDOMETER = 1.08  # the factor by which one may be off
WIDE_ANGLE = 0.2  # rad: below this a steered wheel covers as much ground as the rear axle
RIGHT_ANGLE = 1.25  # rad, nearly
BY_NAME = 'follows the speed; placed by its name'
_IN_TURNS = {
    'wheel_left': 'is the slower wheel in left turns',
    'wheel_right': 'is the slower wheel in right turns',
    'wheel': 'is faster than the rear axle in any turn',
}


def lone_roller(rollers: Sequence[Roller], motion: Yardstick) -> Roller:
    """Return the best single measure of travel."""
    return min(rollers, key=lambda roller: rank_of_speed(roller.signal, motion.reference))


def rank_of_speed(signal: Signal, reference: Signal | None) -> tuple[int, ...]:
    """Sort measures of travel: a wheel's own first, and those from the reference's driver last."""
    theirs = reference.source.topic.split('/') if reference else ()
    shared = sum(word in theirs for word in signal.source.topic.split('/') if word)
    return (
        signal.commanded,
        signal.second_hand,
        signal.type_name == CHANNEL and not signal.has(FIRST_HAND_WORDS),
        signal.by_receiver if signal.type_name == CHANNEL else shared,
        signal.unit != 'm/s',
        signal.kind is not Kind.JOINT,
        signal.kind is Kind.NUMBER,
        (*SPEED_TYPES, signal.type_name).index(signal.type_name),
    )


def place_of(roller: Roller, angle: Floats, motion: Yardstick) -> tuple[str, str]:
    """Return the role of a steered vehicle's only wheel, and why."""
    signal = roller.signal
    as_speed = _speed_unit(roller) is not None or signal.unit == 'm/s'
    as_wheel = signal.named('left', 'right') and (signal.unit or signal.named('wheel'))
    if signal.kind is Kind.SPEED or (as_speed and not as_wheel):
        return 'speed', 'follows the speed'
    role = _place_by_turning(roller.speed, angle, motion.yaw_rate)
    if role in _IN_TURNS:
        return role, f'follows the speed, and {_IN_TURNS[role]}'
    if sides := [side for side in ('left', 'right') if signal.named(side)]:
        return f'wheel_{sides[0]}', BY_NAME
    if role is None and signal.kind is Kind.JOINT and signal.named('wheel', 'traction'):
        return 'wheel', BY_NAME
    return 'speed', 'follows the speed'


def axle_choices(axle: Axle, radius: float | None) -> tuple[dict[str, Choice], float | None]:
    """Return both wheels' inputs and their radius. `radius` is what the vehicle's size suggests."""
    metres = (abs(axle.left.metres) + abs(axle.right.metres)) / 2
    choices = {}
    for role, roller in (('wheel_left', axle.left), ('wheel_right', axle.right)):
        reason = f'follows the speed, and {_IN_TURNS[role]}' if axle.track else BY_NAME
        if abs(abs(roller.metres) / metres - 1) < 0.2:  # one unit: leave the rest to calibration
            roller = replace(roller, metres=math.copysign(metres, roller.metres))
        choices[role], found = wheel_choice(roller, reason, radius)
    return choices, found


def wheel_choice(roller: Roller, reason: str, radius: float | None) -> tuple[Choice, float | None]:
    """Return a wheel's input and its radius. `radius` is None where speeds have no unit."""
    sign, metres = math.copysign(1.0, roller.metres), abs(roller.metres)
    doubt = 'The drive does not show which wheel this is.' if reason == BY_NAME else ''
    if (length := _length_unit(roller, metric=bool(radius))) is not None:
        source = replace(scaled(roller.reading.source, sign * SPEEDS[length]), rim=True)
        reason += described(sign, f'along the ground {length}'.strip())
        return Choice(roller.signal, source, reason, doubt, roller.metres), radius
    unit, factor = _wheel_unit(roller, radius) if radius else ('', 1.0)
    if radius and factor is None:
        factor = rounded(metres / radius)
        doubt += f' Once you have the radius, set the scale to {roller.metres:.4g} / radius.'
    source = scaled(roller.reading.source, sign * (factor or 1.0))
    choice = Choice(
        roller.signal, source, reason + described(sign, unit), doubt.strip(), roller.metres
    )
    return choice, radius and metres / (factor or 1.0)


def speed_choice(roller: Roller, reason: str, metric: bool) -> Choice:
    """Return the input for a speed, or for a shaft that turns in proportion to it."""
    signal, sign, unit = (
        roller.signal,
        math.copysign(1.0, roller.metres),
        roller.unit if metric else '',
    )
    if signal.kind is Kind.JOINT and metric:
        unit = None  # a radius may equal 1 / 3.6 by chance
    backwards = np.nansum(roller.speed) < 0
    doubt = 'By this signal, it drove mostly backwards. If it did not, add scale: -1.0.' * int(
        backwards
    )
    factor = rounded(abs(roller.metres)) if unit is None else SPEEDS[unit]
    reason += described(sign, 'scaled to m/s by this drive' if unit is None else unit)
    source = scaled(roller.reading.source, sign * factor)
    return Choice(signal, source, reason, doubt, roller.metres if metric else math.nan)


def _place_by_turning(speed: Floats, angle: Floats, yaw_rate: Floats) -> str | None:
    """Tell where a wheel is from how the yaw rate grows with the steering angle.

    Against the steered wheel's speed it goes as sin(angle), and against the rear axle's as
    tan(angle). A rear wheel y to the left adds y / wheelbase x tan(angle)^2.
    """
    known = np.isfinite(speed + angle + yaw_rate)
    rolling = known & (np.abs(speed) > 0.15 * np.nanquantile(np.abs(speed), 0.9))
    widest = np.abs(angle[rolling]).max(initial=0.0)
    if widest < WIDE_ANGLE / 3:
        return None
    angle = np.where(np.abs(angle) < RIGHT_ANGLE, angle, np.nan)
    sin, tan = speed * np.sin(angle), speed * np.tan(angle)
    square = tan * np.tan(angle)
    lead = np.gradient(angle)  # an antenna ahead of the axle swings out as the steering moves
    understeer = sin * speed**2
    aside = relation(yaw_rate, square, sin, tan, speed, lead, understeer)
    steered, unsteered, *_ = aside.others
    if np.mean(np.isnan(angle[rolling])) > 0.02:  # the rear axle would all but stand
        return 'wheel'
    if aside.explained * aside.count / OVERLAP > 4 and abs(aside.slope) > 0.1 * (
        steered + unsteered
    ):
        return 'wheel_left' if aside.slope > 0 else 'wheel_right'
    if widest < WIDE_ANGLE or relation(yaw_rate, sin, speed).explained < 0.95:
        return None
    return 'wheel' if steered > unsteered else 'speed'


def _speed_unit(roller: Roller) -> str | None:
    """Return km/h or mph for a number in one of those, though either could pass for a radius."""
    if roller.signal.kind is Kind.JOINT or roller.reading.counts:
        return None
    return nearest_unit(roller.metres, SPEEDS, SPEEDOMETER)


def _length_unit(roller: Roller, metric: bool) -> str | None:
    """Return a wheel's unit among SPEEDS, if it is measured along the ground."""
    stated = roller.signal.unit in ('m', 'm/s')
    if not metric:
        return '' if stated else None
    if nearest_unit(roller.metres, {'': 1.0}, 1.2 if stated else 1.04) is not None:
        return ''
    return _speed_unit(roller)


def _wheel_unit(roller: Roller, radius: float) -> tuple[str, float | None]:
    """Return the unit's name and its size in radians, or None if that hangs on the radius."""
    metres, reading = abs(roller.metres), roller.reading
    steps = np.diff(reading.channel.integral)
    if reading.counts and np.mean(np.abs(steps - np.round(steps)) < 1e-6) > 0.9:
        return 'in ticks', None
    if RADII[0] < metres < RADII[1] and nearest_unit(metres / radius, {'': 1.0}, 4.0) is not None:
        return '', 1.0
    if roller.signal.unit in ('rad', 'rad/s'):
        return 'geared', None
    if nearest_unit(metres, {'mm': 1e-3}, 1.04) is not None:
        return 'as a length', None
    units = {
        n: s for n, s in SPINS.items() if n != ('in rpm' if reading.counts else 'in revolutions')
    }
    unit = nearest_unit(metres / radius, units, 3.0)
    return (unit, units[unit]) if unit else ('in an unknown unit', None)

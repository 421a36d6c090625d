"""Turn the factors between inputs and reference into a fault, where no fit could take them up."""

import math
from collections.abc import Mapping

from ...findings import Finding
from ...models.parameters import SHARED
from ...settings import Settings
from .remedy import fault, rescaled
from .units import LENGTHS, nearest_unit, rounded

ALIKE = 1.15  # a factor this near to a unit's size is that unit
WHEELS = SHARED['speed_scale'].reach
SKIDDING = 2.5  # it may make wheels show this many times the turning


def within(factor: float, reach: float) -> bool:
    """Whether a factor's size is near enough to 1. So is one that is not known."""
    return not (abs(factor) > reach or abs(factor) < 1 / reach)


def wrong_scale(
    settings: Settings,
    factors: Mapping[str, float],
    reach: float,
    units: Mapping[str, float],
    tolerance: float = ALIKE,
) -> Finding | None:
    """Return the fault of the inputs whose factor is negative or out of `reach`, if any is."""
    wrong = {role: f for role, f in factors.items() if f < 0 or not within(f, reach)}
    if not wrong:
        return None
    role, factor = next(iter(wrong.items()))
    hint = "the hand wheel's angle" if role.startswith('steering') else 'ticks'

    def unit_of(factor: float) -> tuple[str, float]:
        if within(factor, reach):
            return '', 1.0
        if unit := nearest_unit(factor, units, tolerance):
            return unit, units[unit]
        return f'in other units, perhaps {hint}', rounded(abs(factor))

    unit, size = unit_of(factor)
    # Inputs in one unit get one scale. What then differs between them is calibration.
    sizes = {r: size if within(f / factor, ALIKE) else unit_of(f)[1] for r, f in wrong.items()}
    length = 'wheelbase' if role.startswith('steering') else 'wheel_radius'
    guessed = bool(unit) and unit not in units and role.startswith(('steering', 'wheel'))
    cause = ' and '.join(filter(None, ('reversed' if factor < 0 else '', unit)))
    return fault(
        'wrong_scale',
        settings,
        role,
        how=cause,
        factor=factor,
        remedy=rescaled(settings, {r: math.copysign(sizes[r], f) for r, f in wrong.items()}),
        of_sign=min(wrong.values()) < 0,
        otherwise=f', or if the unit is right, correct nominal.{length}' * guessed,
        marginal=all(f > 0 and within(f, reach**2) for f in wrong.values()),
    )


def wrong_reference_scale(settings: Settings, speed: float, turning: float) -> Finding | None:
    """Return the fault of a reference that turns as the wheels do, but moves far more or less.

    Both are its ratios to the wheels. A wrong unit of theirs would show in the two alike.
    """
    alike = 1 / SKIDDING < turning < WHEELS
    if not (alike and speed > 0 and 'reference' in settings.inputs) or within(
        speed, ALIKE * SKIDDING
    ):
        return None
    unit = nearest_unit(1 / speed, LENGTHS, ALIKE)
    return fault(
        'wrong_reference_scale',
        settings,
        'reference',
        how=unit or 'in other units',
        factor=speed,
        remedy=rescaled(settings, {'reference': LENGTHS[unit] if unit else rounded(1 / speed)}),
        otherwise=', or if it is in metres, give the nominal lengths in metres too',
    )

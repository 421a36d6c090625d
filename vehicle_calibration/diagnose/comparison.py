"""Inputs beside the motion that the reference shows, and the words for refusing one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ..arrays import Floats, Mask, spread
from ..errors import InputError
from ..models.odometry import Steps
from ..references.chords import Chords
from ..settings.vehicle import Input

FEWEST = 15  # pairs of chords
DEGREE = np.pi / 180
# How far the reference may differ from a signal before the nominal values cannot be the cause.
SPEED_RANGE = (0.6, 1.5)
# Skidding may halve the turning, so only a greater factor on the speed alone is the reference's.
TURNS_ALIKE, UNIT_RANGE = (0.4, 1.4), (0.35, 2.8)
LENGTHS = {'millimetres': 1e-3, 'centimetres': 1e-2, 'inches': 0.0254, 'feet': 0.3048}


@dataclass(frozen=True, eq=False)
class Comparison:
    """One recording's inputs, as means over the reference's chords."""

    speed: Floats  # the reference's, unsigned
    yaw_rate: Floats  # the reference's
    signals: Mapping[str, Floats]  # by role, and `about_x`, ... for an Imu; NaN where missing
    inputs: Mapping[str, Input]

    def gentler_than(self, curvature: float) -> 'Comparison':
        """Leave out turning on the spot, where the reference's course tells little."""
        kept = np.abs(self.yaw_rate) <= curvature * self.speed
        signals = {name: signal[kept] for name, signal in self.signals.items()}
        return Comparison(self.speed[kept], self.yaw_rate[kept], signals, self.inputs)

    def refuse(self, role: str, cause: str, remedy: str) -> NoReturn:
        """Raise the error that names the topic, the cause and the remedy."""
        source = self.inputs[role]
        joint = f' (joint {source.joint})' if source.joint else ''
        raise InputError(f'inputs.{role}: {source.topic}{joint} {cause}. {remedy}.')

    def rescale(self, factors: Mapping[str, float], units: Mapping[str, float]) -> NoReturn:
        """Refuse inputs that must be multiplied by about these factors."""
        role, factor = next(iter(factors.items()))
        hint = "the hand wheel's angle" if role.startswith('steering') else 'ticks'
        unit, exact = _unit_of(abs(factor), {'': 1.0, **units}, f'in other units, perhaps {hint}')
        cause = ' and '.join(filter(None, ('reversed' if factor < 0 else '', unit)))
        scales = (
            f'inputs.{name}.scale to {typed(self.inputs[name].scale * exact * np.sign(value))}'
            for name, value in factors.items()
        )
        measured = f'the reference shows {factor:.3g} times its value'
        self.refuse(role, f'seems to be {cause}: {measured}', f'Set {" and ".join(scales)}')

    def check_reference_unit(self, speed: float, turning: float) -> None:
        """Refuse a reference that turns as the wheels do, but moves far more or less.

        Both are its ratios to the wheels. A wrong unit of theirs would show in the two alike.
        """
        alike = TURNS_ALIKE[0] < turning < TURNS_ALIKE[1]
        if alike and speed > 0 and outside(speed, UNIT_RANGE) and 'reference' in self.inputs:
            unit, exact = _unit_of(1 / speed, LENGTHS, 'other units')
            self.refuse(
                'reference',
                f'seems to be in {unit}: it turns alike but goes {speed:.3g} times as far as '
                'the wheels',
                f'Set inputs.reference.scale to {typed(self.inputs["reference"].scale * exact)}, '
                'or if it is in metres, give the nominal lengths in metres too',
            )


def _unit_of(factor: float, units: Mapping[str, float], unknown: str) -> tuple[str, float]:
    """Return the name and size of the unit that a factor is near, or else `unknown` and itself."""
    unit = min(units, key=lambda name: abs(np.log(factor / units[name])))
    exact = units[unit]
    if abs(np.log(factor / exact)) > np.log(1.6 if exact in (1.0, DEGREE) else 1.15):
        return unknown, float(f'{factor:.3g}')
    return unit, exact


def compare(
    chords: Chords,
    steps: Steps,
    broken: Mask,
    signals: Mapping[str, Floats],
    inputs: Mapping[str, Input],
) -> Comparison:
    """Bring signals, each a value for each step, to the pairs of chords that can judge them."""
    good = chords.clear & chords.within(steps, broken)
    means = {
        name: np.where(chords.within(steps, np.isnan(signal)), chords.mean(steps, signal), np.nan)
        for name, signal in signals.items()
    }
    means = {name: mean[good] for name, mean in means.items()}
    return Comparison(chords.speed[good], chords.yaw_rate[good], means, inputs)


def wheel_units(radius: float) -> dict[str, float]:
    """Return the units that a wheel's signal may be in, with their sizes in radians."""
    angular = {'in degrees': DEGREE, 'in rpm': np.pi / 30, 'in revolutions': 2 * np.pi}
    return {**angular, 'in m/s': 1 / radius, 'in km/h': 1 / 3.6 / radius, 'in mm/s': 1e-3 / radius}


def clear_slope(truth: Floats, signal: Floats, offset: Floats | None = None) -> float:
    """Return truth / signal, allowing an offset; NaN unless the two clearly vary together."""
    offset = np.ones(len(truth)) if offset is None else offset
    good = np.isfinite(signal)
    for _ in range(3):
        if good.sum() < FEWEST or np.ptp(signal[good]) == 0:
            return np.nan
        columns = np.column_stack((signal, offset))
        solution = np.linalg.lstsq(columns[good], truth[good], rcond=None)[0]
        miss = np.where(np.isfinite(signal), truth - columns @ solution, np.inf)
        good = np.abs(miss) <= 4 * spread(miss[good]) + np.abs(np.median(miss[good]))
    plain = truth[good] - offset[good] * (offset[good] @ truth[good]) / (
        offset[good] @ offset[good]
    )
    explained = 1 - np.sum(miss[good] ** 2) / max(np.sum(plain**2), 1e-300)
    significant = explained > 0.5 and explained * good.sum() / 10 > 9 * (1 - explained)
    return float(solution[0]) if significant else np.nan


def outside(value: float, limits: tuple[float, float]) -> bool:
    """Whether a value lies beyond its limits."""
    return value < limits[0] or value > limits[1]  # NaN is neither


def typed(number: float) -> str:
    """Return a number as a user would type it."""
    return np.format_float_positional(float(f'{number:.6g}'), trim='0')

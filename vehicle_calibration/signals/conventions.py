"""Catch wrong signs, units and axes by comparing each input with the reference.

Nothing is mended silently: odometry on the vehicle uses the same settings, so the user is given
the setting that mends it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ..arrays import Floats, Mask, spread
from ..errors import InputError
from ..models.model import BOTH_WHEELS, Model
from ..models.odometry import Steps
from ..models.priors import Priors
from ..settings.vehicle import Input
from .chords import Chords

FEWEST = 15  # pairs of chords
DEGREE = np.pi / 180
# How far the reference may differ from a signal before the nominal values cannot be the cause.
SPEED_RANGE, GYRO_RANGE, TURN_RANGE = (0.6, 1.5), (0.5, 1.7), (0.25, 4.0)
TIGHTEST = 1.0  # curvature, in vehicle sizes, at which the reference's speed is still the wheels'
STEADY = 1.8  # the ratio of a factor's quartiles
REAL_STEERING = (0.01, 0.1)  # rad RMS that the reference must show: with a witness, and without
UNITS = {'in degrees': DEGREE, 'in km/h': 1 / 3.6, 'in mph': 0.44704, 'in thousandths': 1e-3}
WHEEL_UNITS = {'in degrees': DEGREE, 'in rpm': np.pi / 30, 'in revolutions': 2 * np.pi}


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
        known = {'': 1.0, **units}
        unit = min(known, key=lambda name: abs(np.log(abs(factor) / known[name])))
        exact = known[unit]
        if abs(np.log(abs(factor) / exact)) > np.log(1.6 if exact in (1.0, DEGREE) else 1.15):
            hint = "the hand wheel's angle" if role.startswith('steering') else 'ticks'
            unit, exact = f'in other units, perhaps {hint}', float(f'{abs(factor):.3g}')
        cause = ' and '.join(filter(None, ('reversed' if factor < 0 else '', unit)))
        scales = (
            f'inputs.{name}.scale to {_typed(self.inputs[name].scale * exact * np.sign(value))}'
            for name, value in factors.items()
        )
        measured = f'the reference shows {factor:.3g} times its value'
        self.refuse(role, f'seems to be {cause}: {measured}', f'Set {" and ".join(scales)}')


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


def check_conventions(seen: Comparison, model: Model, priors: Priors) -> None:
    """Raise InputError if an input is clearly reversed, swapped, or in the wrong unit or axis."""
    seen = seen.gentler_than(3 * TIGHTEST / priors.size)
    if len(seen.speed) < FEWEST:
        return
    rims = _rim_speeds(seen, model, priors)
    _check_travel(seen, rims, priors)
    forward = np.mean(list(rims.values()), axis=0)
    witnesses = [seen.signals['gyro']] if 'gyro' in seen.signals else []  # of the turning
    if model.layout.travel == BOTH_WHEELS:
        turning = (rims['wheel_right'] - rims['wheel_left']) / priors.nominal.track
        _check_sides(seen, turning, forward, model)
        witnesses.append(turning)
    if model.steering_roles:
        _check_steering(seen, forward, witnesses, model, priors)
    if 'gyro' in seen.signals:
        _check_axis(seen)
    nominal = priors.nominal
    rates = {'yaw_rate': nominal.yaw_rate_scale, 'gyro': nominal.gyro_scale, 'heading': 1.0}
    for role in (role for role in rates if role in seen.signals):
        slope = _slope(seen.yaw_rate, rates[role] * seen.signals[role])
        if _outside(slope, TURN_RANGE if role == 'yaw_rate' else GYRO_RANGE):
            seen.rescale({role: slope}, {'in degrees': DEGREE})


def wheels_locked(seen: Comparison, model: Model, priors: Priors) -> bool:
    """Whether two wheels turn as one through clear bends, as behind a locked differential."""
    if model.layout.travel != BOTH_WHEELS or len(seen.speed) < FEWEST:
        return False
    left, right = _rim_speeds(seen, model, priors).values()
    expected = priors.nominal.track * seen.yaw_rate / seen.speed
    lead = (right - left) / np.maximum(np.abs(left + right) / 2, 1e-9)
    smooth = np.corrcoef(expected[:-8], expected[8:])[0, 1] > 0.3 if expected.any() else False
    return bool(smooth and expected.std() > 0.01 and lead.std() < 0.1 * expected.std())


def _rim_speeds(seen: Comparison, model: Model, priors: Priors) -> dict[str, Floats]:
    return {
        role: priors.metres_per_unit(role) * seen.signals[role]
        for role in model.travel_roles
        if role != 'yaw_rate'
    }


def _check_travel(seen: Comparison, rims: Mapping[str, Floats], priors: Priors) -> None:
    # The straighter half: in a tight turn, wheels and antenna all move at different speeds.
    bend = np.abs(seen.yaw_rate) / seen.speed
    straight = bend <= min(np.median(bend), TIGHTEST / priors.size)
    if straight.sum() < FEWEST / 2:
        return
    allowance = 1 + priors.size * float(np.median(bend[straight]))
    limits = SPEED_RANGE[0] / allowance, SPEED_RANGE[1] * allowance
    factors = {}
    for role, rim in rims.items():
        low, share, high = np.quantile(
            np.abs(rim[straight]) / seen.speed[straight], (0.25, 0.5, 0.75)
        )
        if share == 0:
            seen.refuse(role, 'stands still while the reference moves', 'Check topic and joint')
        if high < STEADY * low:  # a wrong unit is wrong by one factor; a poor reference is not
            factors[role] = (1 if rim[straight].sum() > 0 else -1) / float(share)
    wrong = {role: factor for role, factor in factors.items() if _outside(abs(factor), limits)}
    first, *other = rims.values()
    if other and np.mean(first[straight] * other[0][straight] < 0) > 0.7:
        wrong.update({role: factor for role, factor in factors.items() if factor < 0})
    if wrong:
        metres = priors.metres_per_unit(next(iter(wrong)))
        linear = {'in m/s': 1 / metres, 'in km/h': 1 / 3.6 / metres, 'in mm/s': 1e-3 / metres}
        seen.rescale(wrong, UNITS if 'speed' in wrong else {**WHEEL_UNITS, **linear})


def _check_sides(seen: Comparison, turning: Floats, forward: Floats, model: Model) -> None:
    slope = _slope(seen.yaw_rate, turning, forward)
    if slope < 0 and forward.sum() < 0:
        seen.rescale(dict.fromkeys(model.travel_roles, -1.0), {})
    if -TURN_RANGE[1] < slope < 0:
        remedy = 'Exchange the entries inputs.wheel_left and inputs.wheel_right'
        seen.refuse('wheel_left', 'is the right wheel: left and right are swapped', remedy)


def _check_steering(
    seen: Comparison, forward: Floats, witnesses: list[Floats], model: Model, priors: Priors
) -> None:
    nominal, roles = priors.nominal, model.steering_roles
    bend = seen.yaw_rate * nominal.wheelbase / (seen.speed * np.where(forward < 0, -1, 1))
    angle = np.arctan(bend / len(roles))
    leftward = {  # each axle's own turn to the left
        role: sign * getattr(nominal, f'{role}_gain') * seen.signals[role]
        for role, sign in zip(roles, (1, -1), strict=False)
    }
    together = _slope(angle, np.mean(list(leftward.values()), axis=0))
    if TURN_RANGE[0] <= together <= TURN_RANGE[1]:
        return
    slopes = {role: _slope(angle, signal) for role, signal in leftward.items()}
    wrong = {role: slope for role, slope in slopes.items() if _outside(slope, TURN_RANGE)}
    if together < 0 and forward.sum() < 0:
        seen.rescale(dict.fromkeys(model.travel_roles, -1.0), {})
    if wrong:
        seen.rescale(wrong, {'in degrees': DEGREE})
    witnessed = any(
        np.isfinite(_slope(seen.yaw_rate / seen.speed, w / seen.speed)) for w in witnesses
    )
    stuck = all(np.ptp(signal) < 1e-9 for signal in leftward.values())
    bends = angle.std() > REAL_STEERING[0 if witnessed else 1] and (witnessed or stuck)
    if bends and np.isnan([together, *slopes.values()]).all():
        remedy = 'Check its topic and joint, and that it is on the same clock as the wheels'
        seen.refuse('steering', 'does not follow the bends that the vehicle drove', remedy)


def _check_axis(seen: Comparison) -> None:
    axes = {name[-1]: signal for name, signal in seen.signals.items() if name.startswith('about_')}
    turning = {a: s for a, s in axes.items() if np.isfinite(_slope(seen.yaw_rate, s))}
    if not turning:
        return
    axis = max(turning, key=lambda name: np.nanstd(turning[name]))
    if np.nanstd(seen.signals['gyro']) < 0.5 * abs(seen.inputs['gyro'].scale) * np.nanstd(
        turning[axis]
    ):
        slope = _slope(seen.yaw_rate, turning[axis])
        scale = np.sign(slope) * (DEGREE if abs(slope) < 0.1 else 1.0)
        seen.refuse(
            'gyro',
            f'shows the turning about its {axis} axis, so the IMU lies on its side',
            f'Set inputs.gyro.field to angular_velocity.{axis} and inputs.gyro.scale to '
            f'{_typed(scale)}',
        )


def _slope(truth: Floats, signal: Floats, offset: Floats | None = None) -> float:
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


def _outside(value: float, limits: tuple[float, float]) -> bool:
    return value < limits[0] or value > limits[1]  # NaN is neither


def _typed(number: float) -> str:
    return np.format_float_positional(float(f'{number:.6g}'), trim='0')

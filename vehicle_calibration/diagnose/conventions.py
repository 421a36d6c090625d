"""Catch wrong signs, units and axes by comparing each input with the reference.

Nothing is mended silently: odometry on the vehicle uses the same settings, so the user is given
the setting that mends it.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

from ..arrays import Floats, Mask
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..models.priors import Priors
from ..references.chords import Chords
from ..signals.cleaning import Cleaner
from ..signals.streams import Stream
from .comparison import (
    DEGREE,
    FEWEST,
    SPEED_RANGE,
    Comparison,
    clear_slope,
    compare,
    outside,
    typed,
    wheel_units,
)
from .sideways import check_wiring

GYRO_RANGE, TURN_RANGE = (0.5, 1.7), (0.25, 4.0)  # as SPEED_RANGE
TIGHTEST = 1.0  # curvature, in vehicle sizes, at which the reference's speed is still the wheels'
STEADY = 1.8  # the ratio of a factor's quartiles
REAL_STEERING = (0.01, 0.1)  # rad RMS that the reference must show: with a witness, and without
ASTRAY = (
    'does not follow the bends that the vehicle drove',
    'Check its topic and joint, and that it is on the same clock as the wheels',
)
UNITS = {'in degrees': DEGREE, 'in km/h': 1 / 3.6, 'in mph': 0.44704, 'in thousandths': 1e-3}


def check_conventions(
    chords: Chords,
    streams: Mapping[str, Stream],
    steps: Steps,
    broken: Mask,
    turning: Mapping[str, Floats],
    cleaner: Cleaner,
) -> bool:
    """Refuse wrong signs and units, and say whether an axle's two wheels are locked together.

    `turning` holds the gyro's and the heading's rates in each step.
    """
    model, priors, inputs = cleaner.model, cleaner.priors, cleaner.settings.inputs
    signals = {**steps.signals, **turning}
    seen = compare(chords, steps, broken, signals, inputs)
    _check_alive(seen, model, priors)
    if model.sideways:  # its course says little of its turning, so its wheels judge the gyro
        factor = check_wiring(seen, chords, streams, cleaner)
        yaw_rate = factor * chords.mean(steps, velocities(model, priors.nominal, steps).yaw_rate)
        seen = compare(replace(chords, yaw_rate=yaw_rate), steps, broken, signals, inputs)
    locked = _wheels_locked(seen, model, priors)
    if locked and not model.steering_roles:
        seen.refuse(
            model.travel_roles[0],
            'turns with the right wheel in every bend, as behind a locked differential',
            'Check the two joints, or use a model with steering',
        )
    if locked:
        cleaner.ledger.notes.append(
            'The two wheels turn as one, as behind a locked differential, so the track and the '
            'difference between the radii cannot be found.'
        )
    _check_inputs(seen, model, priors)
    return locked


def _check_alive(seen: Comparison, model: Model, priors: Priors) -> None:
    """Refuse a wheel that never turns, and a steering angle that stays while its like move."""
    if not model.sideways:  # a vehicle may pivot about a sound wheel
        seen = seen.gentler_than(TIGHTEST / priors.size)
    if len(seen.speed) < FEWEST:
        return
    for role, rim in _rim_speeds(seen, model, priors).items():
        # On rollers, a sound wheel stands for as long as the vehicle moves along its axle.
        if np.quantile(np.abs(rim), 0.99 if model.on_rollers else 0.75) == 0:
            seen.refuse(role, 'stands still while the reference moves', 'Check topic and joint')
    for roles in _steered_axles(model, priors):
        for role, other in permutations(roles, 2):
            if np.ptp(seen.signals[role]) < 1e-9 and seen.signals[other].std() > REAL_STEERING[0]:
                cause = f'never changes while inputs.{other} does'
                seen.refuse(role, cause, 'Check topic and joint')


def _steered_axles(model: Model, priors: Priors) -> list[list[str]]:
    """Return the steering roles, by the axle that they are on."""
    ahead = {wheel.steering: wheel.place.real for wheel in model.wheels(priors.nominal)}
    places = sorted({ahead[role] for role in model.steering_roles})
    return [[role for role in model.steering_roles if ahead[role] == place] for place in places]


def _check_inputs(seen: Comparison, model: Model, priors: Priors) -> None:
    """Raise InputError if an input is clearly reversed, swapped, or in the wrong unit or axis."""
    seen = seen.gentler_than(3 * TIGHTEST / priors.size)
    if len(seen.speed) < FEWEST:
        return
    if not model.sideways:
        _check_odometry(seen, model, priors)
    if 'gyro' in seen.signals:
        _check_axis(seen)
    nominal = priors.nominal
    rates = {'yaw_rate': nominal.yaw_rate_scale, 'gyro': nominal.gyro_scale, 'heading': 1.0}
    for role in (role for role in rates if role in seen.signals):
        slope = clear_slope(seen.yaw_rate, rates[role] * seen.signals[role])
        if outside(slope, TURN_RANGE if role == 'yaw_rate' else GYRO_RANGE):
            seen.rescale({role: slope}, {'in degrees': DEGREE})


def _check_odometry(seen: Comparison, model: Model, priors: Priors) -> None:
    rims = _rim_speeds(seen, model, priors)
    _check_travel(seen, rims, model, priors)
    forward = np.mean(list(rims.values()), axis=0)
    witnesses = [seen.signals['gyro']] if 'gyro' in seen.signals else []  # of the turning
    for left, right in model.axles:
        turning = (rims[right] - rims[left]) / priors.nominal.track
        _check_sides(seen, turning, forward, (left, right), model)
        witnesses.append(turning)
    if model.steering_roles:
        _check_steering(seen, forward, witnesses, model, priors)


def _wheels_locked(seen: Comparison, model: Model, priors: Priors) -> bool:
    """Whether two wheels turn as one through clear bends, as behind a locked differential."""
    if model.axle is None or len(seen.speed) < FEWEST:
        return False
    left, right = map(_rim_speeds(seen, model, priors).__getitem__, model.axle)
    expected = priors.nominal.track * seen.yaw_rate / seen.speed
    lead = (right - left) / np.maximum(np.abs(left + right) / 2, 1e-9)
    smooth = np.corrcoef(expected[:-8], expected[8:])[0, 1] > 0.3 if expected.any() else False
    return bool(smooth and expected.std() > 0.01 and lead.std() < 0.1 * expected.std())


def _rim_speeds(seen: Comparison, model: Model, priors: Priors) -> dict[str, Floats]:
    return {
        role: model.metres_per_unit(priors.nominal, role) * seen.signals[role]
        for role in model.travel_roles
        if role != 'yaw_rate'
    }


def _check_travel(
    seen: Comparison, rims: Mapping[str, Floats], model: Model, priors: Priors
) -> None:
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
        if high < STEADY * low:  # a wrong unit is wrong by one factor; a poor reference is not
            factors[role] = (1 if rim[straight].sum() > 0 else -1) / float(share)
    wrong = {role: factor for role, factor in factors.items() if outside(abs(factor), limits)}
    first, *others = rims.values()
    if any(np.mean(first[straight] * other[straight] < 0) > 0.7 for other in others):
        wrong.update({role: factor for role, factor in factors.items() if factor < 0})
    if len(wrong) == len(rims) and 'yaw_rate' not in model.inputs:
        turning = clear_slope(seen.yaw_rate, model.motion(priors.nominal, seen.signals).yaw_rate)
        seen.check_reference_unit(float(np.mean(list(wrong.values()))), turning)
    if wrong:
        metres = model.metres_per_unit(priors.nominal, next(iter(wrong)))
        seen.rescale(wrong, UNITS if 'speed' in wrong else wheel_units(metres))


def _check_sides(
    seen: Comparison, turning: Floats, forward: Floats, axle: tuple[str, str], model: Model
) -> None:
    slope = clear_slope(seen.yaw_rate, turning, forward)
    if slope < 0 and forward.sum() < 0:
        seen.rescale(dict.fromkeys(model.travel_roles, -1.0), {})
    if -TURN_RANGE[1] < slope < 0:
        remedy = f'Exchange the entries inputs.{axle[0]} and inputs.{axle[1]}'
        seen.refuse(axle[0], 'is the right wheel: left and right are swapped', remedy)


def _check_steering(
    seen: Comparison, forward: Floats, witnesses: list[Floats], model: Model, priors: Priors
) -> None:
    nominal, roles = priors.nominal, model.steering_roles
    curvature = seen.yaw_rate / (seen.speed * np.where(forward < 0, -1, 1))
    angle = np.arctan(curvature * model.lever(nominal))
    ahead = {wheel.steering: np.sign(wheel.place.real) for wheel in model.wheels(nominal)}
    leftward = {  # each axle's own turn to the left
        role: ahead[role] * model.linkages[role].slope(nominal) * seen.signals[role]
        for role in roles
    }
    together = clear_slope(angle, np.mean(list(leftward.values()), axis=0))
    slopes = {role: clear_slope(angle, signal) for role, signal in leftward.items()}
    wrong = {role: slope for role, slope in slopes.items() if outside(slope, TURN_RANGE)}
    one_axle = len(_steered_axles(model, priors)) == 1  # then each must follow the bends itself
    for lost, sound in permutations(roles if one_axle else (), 2):
        unlike = np.isnan(clear_slope(leftward[sound], leftward[lost]))
        if unlike and np.isnan(slopes[lost]) and np.isfinite(slopes[sound]):
            seen.refuse(lost, *ASTRAY)
    if TURN_RANGE[0] <= together <= TURN_RANGE[1] and not (one_axle and wrong):
        return
    if together < 0 and forward.sum() < 0:
        seen.rescale(dict.fromkeys(model.travel_roles, -1.0), {})
    if wrong:
        seen.rescale(wrong, {'in degrees': DEGREE})
    witnessed = any(
        np.isfinite(clear_slope(seen.yaw_rate / seen.speed, w / seen.speed)) for w in witnesses
    )
    stuck = all(np.ptp(signal) < 1e-9 for signal in leftward.values())
    bends = angle.std() > REAL_STEERING[0 if witnessed else 1] and (witnessed or stuck)
    if bends and np.isnan([together, *slopes.values()]).all():
        seen.refuse(roles[0], *ASTRAY)


def _check_axis(seen: Comparison) -> None:
    axes = {name[-1]: signal for name, signal in seen.signals.items() if name.startswith('about_')}
    turning = {a: s for a, s in axes.items() if np.isfinite(clear_slope(seen.yaw_rate, s))}
    if not turning:
        return
    axis = max(turning, key=lambda name: np.nanstd(turning[name]))
    if np.nanstd(seen.signals['gyro']) < 0.5 * abs(seen.inputs['gyro'].scale) * np.nanstd(
        turning[axis]
    ):
        slope = clear_slope(seen.yaw_rate, turning[axis])
        scale = np.sign(slope) * (DEGREE if abs(slope) < 0.1 else 1.0)
        seen.refuse(
            'gyro',
            f'shows the turning about its {axis} axis, so the IMU lies on its side',
            f'Set inputs.gyro.field to angular_velocity.{axis} and inputs.gyro.scale to '
            f'{typed(scale)}',
        )

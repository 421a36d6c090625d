"""Check the inputs that the settings name: their signs, units, sides and axes.

Nothing is mended silently: odometry on the vehicle uses the same settings, so the user is given
the setting that mends it.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from ...arrays import Floats
from ...findings import Finding
from ...models.parameters import SHARED
from ...models.roles import TURNING_ROLES
from ...signals.streams import Stream
from .measures import as_steering, as_yaw_rate, track_between, travel_of, upright_axis
from .relations import FEWEST, relation
from .remedy import Remedy, fault
from .scales import SKIDDING, WHEELS, within, wrong_reference_scale, wrong_scale
from .seen import Seen
from .uniform import bend_explains, factor_by_turning, on_one_circle, on_the_spot
from .units import ANGLES, SPEEDS, TURNS, nearest_unit, rounded, wheel_units

REAL_STEERING = (0.01, 0.1)  # rad RMS that the reference must show: with a witness, and without
ROUGHLY = 1.6  # an angle is in degrees if it is this near: gains and slip blur it
RATES = {'yaw_rate': 'yaw_rate_scale', 'gyro': 'gyro_scale', 'heading': 'gyro_scale'}


def dead_inputs(seen: Seen) -> Iterator[Finding]:
    """Yield a wheel that never turns, and a steering angle that stays while its like move."""
    if seen.brisk.sum() < FEWEST:
        return
    for role, rim in seen.rims.items():  # a sound wheel may stand for long, as a pivot or a roller
        if np.quantile(np.abs(rim[seen.brisk]), 0.99) == 0:
            yield fault('dead_wheel', seen.settings, role)
    for role, other in (pair for axle in seen.steered_axles for pair in permutations(axle, 2)):
        own, others = seen.signals[role][seen.brisk], seen.signals[other][seen.brisk]
        if np.ptp(own) < 1e-9 and others.std() > REAL_STEERING[0]:
            yield fault('dead_steering', seen.settings, role, other=other)


def wrapping_angles(seen: Seen, streams: Mapping[str, Stream]) -> Iterator[Finding]:
    """Yield a steering angle that jumps by the whole period of an absolute encoder."""
    for role in seen.model.steering_roles:
        if not (seen.settings.inputs[role].wrap or seen.model.linkages[role].endless):
            angle = streams[role]['position']
            jump = np.abs(np.diff(angle)).max()
            period = min(TURNS, key=lambda turn: abs(jump / turn - 1))
            if 0.98 * period < jump <= angle.max() <= period:
                remedy = Remedy(keys={(role, 'wrap'): period})
                yield fault('steering_wraps', seen.settings, role, remedy=remedy)


def wheels_locked(seen: Seen) -> bool:
    """Whether two wheels turn as one through clear bends, as behind a locked differential."""
    if seen.model.axle is None or seen.brisk.sum() < FEWEST:
        return False
    left, right = (seen.rims[role][seen.brisk] for role in seen.model.axle)
    expected = seen.nominal.track * (seen.motion.chords.yaw_rate / seen.motion.speed)[seen.brisk]
    lead = (right - left) / np.maximum(np.abs(left + right) / 2, 1e-9)
    smooth = np.corrcoef(expected[:-8], expected[8:])[0, 1] > 0.3 if expected.any() else False
    return bool(smooth and expected.std() > 0.01 and lead.std() < 0.1 * expected.std())


def odometry_faults(seen: Seen) -> Iterator[Finding | None]:
    """Yield what is wrong with the wheels and the steering of a vehicle that cannot crab."""
    yield from _travel_faults(seen)
    backwards = np.nansum(seen.forward) < 0
    for found in filter(None, (*_side_faults(seen), *_steering_faults(seen))):
        if backwards and found['of_sign']:  # then the drive was no reversing
            yield wrong_scale(seen.settings, dict.fromkeys(seen.rims, -1.0), WHEELS, {})
        yield found


def turning_faults(seen: Seen) -> Iterator[Finding | None]:
    """Yield what is wrong with the gyro, the heading sensor and the odometry's own yaw rate."""
    for role in (role for role in RATES if role in seen.signals):
        nominal = 1.0 if role == 'heading' else seen.nominal[RATES[role]]
        factor = as_yaw_rate(nominal * seen.signals[role], seen.motion).factor
        reach = SHARED[RATES[role]].reach
        if role == 'gyro' and 'about_z' in seen.signals and not 1 / reach < factor < reach:
            yield _wrong_axis(seen)
        yield wrong_scale(seen.settings, {role: factor}, reach, ANGLES, ROUGHLY)


def _travel_faults(seen: Seen) -> Iterator[Finding | None]:
    found = {role: travel_of(rim, seen.motion) for role, rim in seen.rims.items()}
    factors = {role: travel.metres for role, travel in found.items() if travel}
    if all(factor < 0 for factor in factors.values()):  # perhaps in reverse; the turning will tell
        factors = {role: -factor for role, factor in factors.items()}
    if not (factors and all(f > 0 and within(f, WHEELS) for f in factors.values())):
        circling = on_one_circle(seen)
        if bend_explains(seen) if circling else on_the_spot(seen):
            yield Finding.of('too_uniform')
        if circling and not within(common := factor_by_turning(seen), SKIDDING):
            factors = dict.fromkeys(seen.rims, common)
    if not factors:
        return
    if seen.model.travel_roles[-1] not in TURNING_ROLES and not any(
        within(f, WHEELS) for f in factors.values()
    ):
        turning = as_yaw_rate(seen.model.motion(seen.nominal, seen.signals).yaw_rate, seen.motion)
        yield wrong_reference_scale(
            seen.settings, float(np.mean([*factors.values()])), turning.factor
        )
    radius = seen.model.metres_per_unit(seen.nominal, next(iter(factors)))
    units = SPEEDS if 'speed' in factors else wheel_units(radius)
    yield wrong_scale(seen.settings, factors, WHEELS, units)


def _side_faults(seen: Seen) -> Iterator[Finding]:
    for left, right in seen.model.axles:
        share = track_between(seen.rims[left], seen.rims[right], seen.motion) / seen.nominal.track
        if share < 0 and within(share, SHARED['track'].reach):
            remedy = Remedy({left: right, right: left})
            yield fault('sides_swapped', seen.settings, left, remedy=remedy, of_sign=True)


def _steering_faults(seen: Seen) -> Iterator[Finding | None]:
    model, nominal, axles = seen.model, seen.nominal, seen.steered_axles
    if not axles:
        return
    speed = np.mean(list(seen.rims.values()), axis=0) / model.lever(nominal)
    leftward = {  # each axle's own turn to the left
        role: sign * model.linkages[role].slope(nominal) * seen.signals[role]
        for sign, axle in zip((1, -1), axles, strict=False)
        for role in axle
    }
    factors = {role: as_steering(a, speed, seen.motion).factor for role, a in leftward.items()}
    angle = np.mean(list(leftward.values()), axis=0)
    together = as_steering(angle, speed, seen.motion).factor
    reach = 2 * SHARED['steering_gain'].reach  # the wheelbase and understeer are in it too
    if len(axles) == 1 or not 1 / reach < together < reach:  # two axles may share the work
        yield wrong_scale(seen.settings, factors, reach, ANGLES, ROUGHLY)
    lost = [  # of two knuckles, each must follow the other
        role
        for role, other in permutations(axles[0], 2)
        if np.isnan(factors[role])
        and np.isfinite(factors[other])
        and not relation(leftward[other], leftward[role], np.ones(len(speed))).clear
    ]
    if lost or (np.isnan(together) and _bends_unsteered(seen, speed * angle)):
        yield fault('unsteered_bends', seen.settings, (lost or axles[0])[0])


def _bends_unsteered(seen: Seen, steered: Floats) -> bool:
    """Whether the vehicle drove bends that are not in `steered`, the yaw rate by the steering.

    A noisy reference shows bends of its own, so another sensor must bear them out.
    """
    if seen.brisk.sum() < FEWEST:
        return False
    rates: list[Floats] = [seen.rims[right] - seen.rims[left] for left, right in seen.model.axles]
    rates += [seen.signals['gyro']] if 'gyro' in seen.signals else []
    witnesses = [rate for rate in rates if as_yaw_rate(rate, seen.motion).clear]
    if any(as_yaw_rate(steered, seen.motion.turning_as(rate)).clear for rate in witnesses):
        return False
    stuck = all(np.ptp(seen.signals[role][seen.brisk]) < 1e-9 for role in seen.model.steering_roles)
    curvature = (seen.motion.chords.yaw_rate / seen.forward)[seen.brisk]
    angle = np.arctan(curvature * seen.model.lever(seen.nominal))
    return bool((witnesses or stuck) and angle.std() > REAL_STEERING[0 if witnesses else 1])


def _wrong_axis(seen: Seen) -> Finding | None:
    fits = [as_yaw_rate(seen.signals[f'about_{axis}'], seen.motion) for axis in 'xyz']
    axis = upright_axis(fits)
    if axis is None or 'xyz'[axis] == (seen.settings.inputs['gyro'].field or 'z')[-1]:
        return None
    name, slope = 'xyz'[axis], fits[axis].slope
    scale = float(np.sign(slope) * ANGLES[nearest_unit(slope, ANGLES, np.inf) or ''])
    keys = {('gyro', 'field'): f'angular_velocity.{name}', ('gyro', 'scale'): rounded(scale, 6)}
    remedy = Remedy(keys=keys)
    return fault('imu_on_its_side', seen.settings, 'gyro', axis=name, remedy=remedy, of_sign=True)

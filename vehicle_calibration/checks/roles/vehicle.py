"""Turn the wheels and the steering that were found into a model, its inputs and its dimensions."""

from dataclasses import replace

import numpy as np

from ...models.roles import TURNING_ROLES, is_steering, is_travel
from ..inputs.units import rounded
from ..residuals.alternatives import TRACK_BY_WHEELBASE
from .evidence import Kind
from .holonomic import Holonomy
from .proposal import Choice, Guess, Proposal, described, scaled, to_measure
from .readings import Readings
from .rollers import Axle, Roller, axle_of
from .steering import Steering, steering_of
from .travel import axle_choices, lone_roller, place_of, speed_choice, wheel_choice
from .turning import yaw_rate_of
from .yardstick import Yardstick

# Usual proportions. They only choose between units that are far apart.
WHEELBASE_BY_TRACK, RADIUS_BY_TRACK, RADIUS_BY_WHEELBASE = 1.7, 0.21, 0.13
WHEELBASE_BY_SPEED, WHEELBASES = 0.6, (0.3, 2.8)  # s, and m
LARGE_OFFSET = 0.08  # rad: a steering offset beyond its default prior


def add_holonomy(proposal: Proposal, found: Holonomy) -> None:
    """Propose a vehicle that drives sideways."""
    proposal.model, reason = found.model.name, 'fits the reference in this place among the wheels'
    usual = RADIUS_BY_TRACK * found.model.size(found.geometry)
    for role, reading in found.readings.items():
        sign = found.signs[role]
        if is_steering(role):
            source = scaled(reading.source, sign)
            proposal.inputs[role] = Choice(reading.signal, source, reason + described(sign, ''))
        else:
            roller = Roller(reading, sign * found.sizing.metres, np.zeros(0), 0.0)
            proposal.inputs[role], radius = wheel_choice(roller, reason, usual)
    for name, value in found.geometry.items():
        proposal.nominal[name] = to_measure(name, value)
    proposal.nominal['wheel_radius'] = to_measure('wheel_radius', radius)
    if found.names < len(found.readings):
        first = found.model.travel_roles[0]
        doubt = 'The drive does not show which end is the front, and the names do not say.'
        choice = proposal.inputs[first]
        proposal.inputs[first] = replace(choice, doubt=f'{doubt} {choice.doubt}'.strip())


def add_odometry(
    proposal: Proposal, rollers: list[Roller], readings: Readings, motion: Yardstick
) -> None:
    """Propose a vehicle whose wheels follow its speed, with whatever steers it."""
    axle, lone = axle_of(rollers, motion), lone_roller(rollers, motion)
    metric = motion.reference is not None
    track = axle.track if axle and metric else None
    size = float(np.clip(WHEELBASE_BY_SPEED * np.quantile(motion.speed, 0.95), *WHEELBASES))
    size = WHEELBASE_BY_TRACK * track if track else size
    rolling = {roller.signal for roller in rollers}
    levels = [level for level in readings.levels if level.signal not in rolling]
    angles = [level for level in levels if level.signal.kind is not Kind.YAW_RATE]
    steering = steering_of(angles, (axle or lone).speed, motion, size if metric else None)
    _add_steering(proposal, steering, size if metric else None)

    wheelbase = steering[0].wheelbase if steering else None
    radius = RADIUS_BY_TRACK * track if track else RADIUS_BY_WHEELBASE * (wheelbase or size)
    if axle:
        _add_axle(proposal, axle, radius if metric else None)
        _add_second_axle(proposal, axle, rollers, motion, radius if metric else None)
    elif steering:
        _add_lone(proposal, lone, steering[0], motion, radius if metric else None)
    else:
        proposal.inputs['speed'] = speed_choice(lone, 'follows the speed', metric)
        if yaw_rate := yaw_rate_of(levels, lone.signal, motion):
            proposal.inputs['yaw_rate'] = yaw_rate
    if len(steering) > 1 and model_of(proposal) == 'ackermann':  # knuckles
        usual = TRACK_BY_WHEELBASE * (wheelbase or size) if metric else None
        proposal.nominal.setdefault('track', to_measure('track', None, usual))


def _add_steering(proposal: Proposal, steering: list[Steering], size: float | None) -> None:
    for axle in steering:
        proposal.inputs[axle.role] = axle.choice
        if abs(axle.offset) > LARGE_OFFSET:
            remark = 'From the drive: the signal is not zero when driving straight.'
            zero = 'steering_rear_offset' if axle.role == 'steering_rear' else 'steering_offset'
            proposal.nominal[zero] = Guess(rounded(axle.offset), remark)
    if steering:
        proposal.nominal['wheelbase'] = to_measure('wheelbase', steering[0].wheelbase, size)


def _add_axle(proposal: Proposal, axle: Axle, radius: float | None) -> None:
    choices, found = axle_choices(axle, radius)
    proposal.inputs.update(choices)
    proposal.nominal['track'] = to_measure(
        'track', radius and axle.track, found and found / RADIUS_BY_TRACK
    )
    proposal.nominal['wheel_radius'] = to_measure('wheel_radius', found)


def _add_second_axle(
    proposal: Proposal, first: Axle, rollers: list[Roller], motion: Yardstick, radius: float | None
) -> None:
    """A skid steer's sides are the means of their wheels. A car does without its front ones."""
    taken = (first.left, first.right)
    others = [r for r in rollers if r not in taken and r.signal.kind is Kind.JOINT]
    second = axle_of(others, motion)
    if second is None or any(map(is_steering, proposal.inputs)):
        return
    if first.track and second.track and not 0.8 < second.track / first.track < 1.25:
        return
    both = [axle_choices(axle, radius)[0] for axle in (first, second)]
    if first.left.signal.named('front'):
        both.reverse()
    for end, choices in zip(('rear', 'front'), both, strict=True):
        for role, choice in choices.items():
            proposal.inputs.pop(role, None)
            proposal.inputs[role.replace('_', f'_{end}_')] = choice
    proposal.remarks.append(
        'It never drove sideways, so this was taken for a skid steer. If it has mecanum wheels, '
        'inspect a drive in which it does.'
    )


def _add_lone(
    proposal: Proposal, roller: Roller, steering: Steering, motion: Yardstick, radius: float | None
) -> None:
    role, reason = place_of(roller, steering.angle, motion)
    if role == 'speed' or (role == 'wheel' and sum(map(is_steering, proposal.inputs)) > 1):
        proposal.inputs['speed'] = speed_choice(roller, reason, radius is not None)
        return
    proposal.inputs[role], found = wheel_choice(roller, reason, radius)
    if role != 'wheel':
        proposal.nominal['track'] = to_measure('track', None, found and found / RADIUS_BY_TRACK)
    proposal.nominal['wheel_radius'] = to_measure('wheel_radius', found)


def model_of(proposal: Proposal) -> str | None:
    """Name the model that the inputs make, if it is one that cannot drive sideways."""
    roles = set(proposal.inputs)
    if not any(map(is_travel, roles)):
        return None
    if 'steering_rear' in roles:
        return 'four_wheel_steering'
    if any(map(is_steering, roles)):
        return 'tricycle' if 'wheel' in roles else 'ackermann'
    turning = {'wheel_right', 'wheel_rear_right', *TURNING_ROLES}
    return 'differential' if roles & turning else None

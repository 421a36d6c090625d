"""Propose settings for a recording, by comparing its signals with the motion that it shows.

Names decide only what the signals leave open, and the proposal says where they did.
"""

import numpy as np

from .beacons import add_beacons
from .evidence import Evidence, Kind
from .frames import Frames
from .motion import Motion, dead_reckoned, motion_without_reference, motions
from .proposal import Choice, Guess, Proposal, rounded
from .readings import Readings, readings_of
from .rollers import Axle, Roller, axle_of, rollers_of
from .steering import Steering, steering_of
from .travel import axle_choices, lone_roller, place_of, speed_choice, wheel_choice
from .turning import gyro_of, heading_of, plain_gyro_of, yaw_rate_of

# Usual proportions. They only choose between units that are far apart.
WHEELBASE_BY_TRACK, RADIUS_BY_TRACK, RADIUS_BY_WHEELBASE = 1.7, 0.21, 0.13
WHEELBASE_BY_SPEED, WHEELBASES = 0.6, (0.3, 2.8)  # s, and m
TRACK = 'between left and right wheel'
LARGE_OFFSET = 0.08  # rad: a steering offset beyond its default prior


def propose(evidence: Evidence) -> Proposal:
    """Return starting settings, with whatever the recording supports."""
    proposal, frames = Proposal(), Frames(evidence.transforms)
    with np.errstate(all='ignore'):  # most pairings of a signal and a role are nonsense
        readings = readings_of(evidence.signals)
        motion = _motion(readings)
        if gyro := gyro_of(readings.imus, motion, frames):
            proposal.inputs['gyro'], yaw_rate = gyro
            motion = motion.turning_as(yaw_rate)
        if rollers := rollers_of(readings.rates, motion):
            _add_odometry(proposal, rollers, readings, motion)
        _add_other_turning(proposal, readings, motion)
    _add_reference(proposal, readings, motion, frames)
    add_beacons(proposal, evidence.rangings, frames)
    used = {choice.signal for choice in proposal.inputs.values()}
    if idle := [s.label for s in evidence.signals if s.kind is Kind.JOINT and s not in used]:
        proposal.remarks.append(f'Joints that were given no role: {", ".join(idle[:12])}.')
    return proposal


def _motion(readings: Readings) -> Motion:
    """Return the motion by the best reference that anything else agrees with."""
    first = None
    for motion in motions(readings.positions, readings.rates):
        topic = motion.reference and motion.reference.source.topic
        others = [rate for rate in readings.rates if rate.source.topic != topic]
        if rollers_of(others, motion):
            return motion
        first = first or motion
    return first or motion_without_reference(readings.rates)


def _add_odometry(
    proposal: Proposal, rollers: list[Roller], readings: Readings, motion: Motion
) -> None:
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
    elif steering:
        _add_lone(proposal, lone, steering[0], motion, radius if metric else None)
    else:
        proposal.inputs['speed'] = speed_choice(lone, 'follows the speed', metric)
        if yaw_rate := yaw_rate_of(levels, lone.signal, motion):
            proposal.inputs['yaw_rate'] = yaw_rate
    proposal.model = _model(proposal)


def _add_steering(proposal: Proposal, steering: list[Steering], size: float | None) -> None:
    for role, axle in zip(('steering', 'steering_rear'), steering, strict=False):
        proposal.inputs[role] = axle.choice
        if abs(axle.offset) > LARGE_OFFSET:
            remark = 'From the drive: the signal is not zero when driving straight.'
            proposal.nominal[f'{role}_offset'] = Guess(rounded(axle.offset), remark)
    if steering:
        proposal.nominal['wheelbase'] = _to_measure(
            'between the axles', steering[0].wheelbase, size
        )


def _add_axle(proposal: Proposal, axle: Axle, radius: float | None) -> None:
    choices, found = axle_choices(axle, radius)
    proposal.inputs.update(choices)
    proposal.nominal['track'] = _to_measure(
        TRACK, radius and axle.track, found and found / RADIUS_BY_TRACK
    )
    proposal.nominal['wheel_radius'] = _to_measure('from hub to ground', found)


def _add_lone(
    proposal: Proposal, roller: Roller, steering: Steering, motion: Motion, radius: float | None
) -> None:
    role, reason = place_of(roller, steering.angle, motion)
    if role == 'speed' or (role == 'wheel' and 'steering_rear' in proposal.inputs):
        proposal.inputs['speed'] = speed_choice(roller, reason, radius is not None)
        return
    proposal.inputs[role], found = wheel_choice(roller, reason, radius)
    if role != 'wheel':
        proposal.nominal['track'] = _to_measure(TRACK, None, found and found / RADIUS_BY_TRACK)
    proposal.nominal['wheel_radius'] = _to_measure('from hub to ground', found)


def _to_measure(where: str, seen: float | None, usual: float | None = None) -> Guess:
    remark = f'MEASURE {where}, in m.'
    if seen:
        return Guess(rounded(seen), f'{remark} The drive suggests this.')
    if usual:
        return Guess(rounded(usual, 2), f'{remark} This is only a usual size.')
    return Guess(None, remark)


def _model(proposal: Proposal) -> str | None:
    roles = set(proposal.inputs)
    if 'steering_rear' in roles:
        return 'four_wheel_steering'
    if 'steering' in roles:
        return 'tricycle' if 'wheel' in roles else 'ackermann'
    return 'differential' if roles & {'wheel_right', 'yaw_rate'} else None


def _add_other_turning(proposal: Proposal, readings: Readings, motion: Motion) -> None:
    used = {choice.signal for choice in proposal.inputs.values()}
    unused = [level for level in readings.levels if level.signal not in used]
    if 'gyro' not in proposal.inputs and (gyro := plain_gyro_of(unused, motion)):
        proposal.inputs['gyro'] = gyro
    if heading := heading_of(readings.orientations, motion):
        # Most IMUs only integrate their gyro, and that would count the same evidence twice.
        (proposal.spare if heading.signal.type_name == 'Imu' else proposal.inputs)['heading'] = (
            heading
        )


def _add_reference(proposal: Proposal, readings: Readings, motion: Motion, frames: Frames) -> None:
    signal = motion.reference
    if signal is None:
        return
    doubt = ''
    if dead_reckoned(signal):
        doubt = f'It is in the frame {signal.world}: if the wheels made it, it cannot judge them.'
    reason = 'shows where the vehicle went'
    proposal.inputs['reference'] = Choice(signal, signal.source, reason, doubt)
    if others := [other.label for other in readings.positions if other is not signal]:
        proposal.remarks.append(f'Positions are also on {", ".join(others)}.')
    if place := frames.place_of(signal.frame):
        remark = f'From /tf_static. CHECK that {frames.base} is the middle of the rear axle.'
        proposal.nominal['reference_x'] = Guess(place[0], remark)
        proposal.nominal['reference_y'] = Guess(place[1], '')

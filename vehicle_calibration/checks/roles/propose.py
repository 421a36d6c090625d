"""Propose settings for a recording, by comparing its signals with the motion that it shows.

Names decide only what the signals leave open, and the proposal says where they did.
"""

from dataclasses import replace

import numpy as np

from ...frontends.laser.track import is_laser
from ...frontends.plane import plane_of
from ...frontends.tf import is_odometry
from ...models.catalogue import MODELS
from ..inputs.measures import seen_from_below
from .beacons import add_beacons
from .evidence import Evidence, Kind
from .frames import Frames
from .holonomic import holonomy_of
from .proposal import Choice, Guess, Proposal
from .readings import Readings, readings_of
from .rollers import rollers_of
from .turning import gyro_of, heading_of, plain_gyro_of
from .vehicle import add_holonomy, add_odometry
from .yardstick import Yardstick, motion_without_reference, motions


def propose(evidence: Evidence) -> Proposal:
    """Return starting settings, with whatever the recording supports."""
    proposal = _proposal(evidence)
    if not (choice := proposal.inputs.get('reference')):
        return proposal
    stream, votes = choice.signal.stream, _votes_for_upright(proposal)
    if not is_laser(stream) and 'z' not in stream.columns:
        return proposal
    plane = plane_of(stream, choice.source)
    up = Frames(evidence.transforms).up_in(choice.signal.frame) if is_laser(stream) else None
    if seen_from_below(votes + ([] if up is None or up[2] > 0 else [-1.0]), plane.signed):
        plane = plane.overturned()
    if plane.axis == '+z' and plane.signed:
        return proposal
    stated = replace(choice.signal, source=replace(choice.source, up=plane.axis))
    signals = tuple(stated if signal is choice.signal else signal for signal in evidence.signals)
    proposal = _proposal(replace(evidence, signals=signals))
    if not plane.signed and abs(sum(votes)) < max(len(votes), 1):
        doubt = 'Nothing shows which way is up. If it is the other, left and right are swapped.'
        choice = proposal.inputs['reference']
        proposal.inputs['reference'] = replace(choice, doubt=f'{choice.doubt} {doubt}'.strip())
    return proposal


def _votes_for_upright(proposal: Proposal) -> list[float]:
    """Return -1 for each sign that the reference was seen from below, and 1 for each against."""
    votes = []
    if (gyro := proposal.inputs.get('gyro')) and gyro.source.field is None:
        lift = 0.0 if gyro.signal.gravity is None else gyro.signal.gravity[2]
        votes.append(float(np.sign(gyro.source.scale)) * (-1 if lift < 0 else 1))
    sides = sum(
        choice.signal.named('left') - choice.signal.named('right')
        for role, choice in proposal.inputs.items()
        if role.endswith('left')
    )
    if turn := proposal.inputs.get('yaw_rate'):
        votes.append(float(np.sign(turn.source.scale)))
    return [*votes, float(np.sign(sides))] if sides else votes


def _proposal(evidence: Evidence) -> Proposal:
    proposal, frames = Proposal(), Frames(evidence.transforms)
    with np.errstate(all='ignore'):  # most pairings of a signal and a role are nonsense
        readings = readings_of(evidence.signals)
        motion = _motion(readings)
        readings = readings.apart_from(motion.reference)
        if holonomy := holonomy_of(readings, motion):
            add_holonomy(proposal, holonomy)
            motion = motion.turning_as(holonomy.yaw_rate(motion))
        if gyro := gyro_of(readings.imus, motion, frames):
            proposal.inputs['gyro'], yaw_rate = gyro
            motion = motion.turning_as(yaw_rate)
        if not holonomy and (rollers := rollers_of(readings.rates, motion)):
            add_odometry(proposal, rollers, readings, motion)
        _add_other_turning(proposal, readings, motion)
    _add_reference(proposal, readings, motion, frames)
    add_beacons(proposal, evidence.rangings, frames)
    for role, choice in proposal.inputs.items():
        if choice.signal.commanded:
            doubt = f'It seems to be a command; no measurement was found. {choice.doubt}'
            proposal.inputs[role] = replace(choice, doubt=doubt.strip())
    used = {choice.signal for choice in proposal.inputs.values()}
    if idle := [s.label for s in evidence.signals if s.kind is Kind.JOINT and s not in used]:
        proposal.remarks.append(f'Joints that were given no role: {", ".join(idle[:12])}.')
    return proposal


def _motion(readings: Readings) -> Yardstick:
    """Return the motion by the best reference that anything else agrees with."""
    first = None
    for motion in motions(readings.positions, readings.rates):
        topic = motion.reference and motion.reference.source.topic
        others = [rate for rate in readings.rates if rate.source.topic != topic]
        if rollers_of(others, motion):
            return motion
        first = first or motion
    return first or motion_without_reference(readings.rates)


def _add_other_turning(proposal: Proposal, readings: Readings, motion: Yardstick) -> None:
    used = {choice.signal for choice in proposal.inputs.values()}
    unused = [level for level in readings.levels if level.signal not in used]
    if 'gyro' not in proposal.inputs and (gyro := plain_gyro_of(unused, motion)):
        proposal.inputs['gyro'] = gyro
    if heading := heading_of(readings.orientations, motion):
        # Most IMUs only integrate their gyro, and that would count the same evidence twice.
        (proposal.spare if heading.signal.type_name == 'Imu' else proposal.inputs)['heading'] = (
            heading
        )


def _add_reference(
    proposal: Proposal, readings: Readings, motion: Yardstick, frames: Frames
) -> None:
    signal = motion.reference
    if signal is None:
        return
    doubt = ''
    if is_odometry(signal.world):
        if any(choice.source.topic == signal.source.topic for choice in proposal.inputs.values()):
            proposal.remarks.append(f'The pose on {signal.label} is made from these wheels.')
            return
        doubt = f'It is in the frame {signal.world}: if the wheels made it, it cannot judge them.'
    laser = is_laser(signal.stream)
    reason = (
        'its scans match, and owe nothing to the wheels'
        if laser
        else 'shows where the vehicle went'
    )
    proposal.inputs['reference'] = Choice(signal, signal.source, reason, doubt)
    if others := [other.label for other in readings.positions if other is not signal]:
        proposal.remarks.append(f'Positions are also on {", ".join(others)}.')
    if place := frames.place_of(signal.frame):
        base = 'wheels' if proposal.model and MODELS[proposal.model].sideways else 'rear axle'
        remark = f'From /tf_static. CHECK that {frames.base} is the middle of the {base}.'
        proposal.nominal['reference_x'] = Guess(place[0], remark)
        proposal.nominal['reference_y'] = Guess(place[1], '')
        if laser and (yaw := frames.yaw_of(signal.frame)):
            proposal.nominal['reference_yaw'] = Guess(yaw, '')

"""Propose settings for a recording, by comparing its signals with the motion that it shows.

Types and names are believed until the data refute them. Whatever departs from them, or rests on
them alone, gets a doubt for the user to check.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from math import isfinite

import numpy as np

from ...frontends.laser.track import is_laser
from ...frontends.plane import plane_of
from ...frontends.tf import is_odometry
from ...models.roles import is_travel
from ..inputs.upright import CLEARLY, cause_of_mirror, mirror_odds
from .beacons import add_beacons
from .evidence import FIRST_HAND_WORDS, Evidence, Kind, Signal
from .fallback import add_named_odometry, add_named_reference
from .frames import Frames
from .holonomic import holonomy_of
from .proposal import Choice, Guess, Proposal, from_tf_static, to_measure
from .readings import Readings, readings_of
from .rollers import rollers_of
from .sensors import Compared, add_sensors
from .turning import gyro_of, heading_of, named_gyro_of, plain_gyro_of
from .vehicle import add_holonomy, add_odometry, model_of
from .yardstick import Yardstick, motion_without_reference, motions, with_finer_turning

USUAL_RADIUS = 0.3  # m


def propose(evidence: Evidence) -> Proposal:
    """Return starting settings, with whatever the recording supports."""
    proposal, compared = _upright(evidence)
    for role, choice in proposal.inputs.items():
        doubt = ' '.join(filter(None, (*_departures(role, choice), choice.doubt)))
        proposal.inputs[role] = replace(choice, doubt=doubt)
    with np.errstate(all='ignore'):
        add_sensors(proposal, compared)
    return proposal


def _upright(evidence: Evidence) -> tuple[Proposal, Compared]:
    """Propose again if the reference is not level, or is likelier than not a mirror image."""
    proposal, compared = _proposal(evidence)
    if not (choice := proposal.inputs.get('reference')):
        return proposal, compared
    stream, votes = choice.signal.stream, _votes_on(proposal)
    plane = plane_of(stream, choice.source)
    if is_laser(stream) and (up := Frames(evidence.tree).up_in(choice.signal.frame)) is not None:
        votes['tf_static'] = np.sign(up[2])
    odds = mirror_odds(votes, plane, stream)
    plane = plane.overturned() if odds > 1 else plane
    if plane.axis == '+z' and plane.signed:
        return proposal, compared
    stated = replace(choice.signal, source=replace(choice.source, up=plane.axis))
    signals = tuple(stated if signal is choice.signal else signal for signal in evidence.signals)
    proposal, compared = _proposal(replace(evidence, signals=signals))
    doubt = f'The vehicle moves at right angles to its {plane.axis} axis, so that was taken as up.'
    if plane.axis == '-z':
        doubt = (
            'It shows every turn the other way than the vehicle does. Probably '
            f'{cause_of_mirror(stream)}. If not, remove "up", and calibrate will name the inputs.'
        )
    elif 1 / CLEARLY < odds < CLEARLY:
        doubt += ' Nothing shows its sign. If that is wrong, left and right are swapped.'
    if choice := proposal.inputs.get('reference'):
        proposal.inputs['reference'] = replace(choice, doubt=f'{doubt} {choice.doubt}'.strip())
    return proposal, compared


def _votes_on(proposal: Proposal) -> dict[str, float]:
    """Return -1 for each input that had to be reversed against its type or name, and else 1."""
    votes, inputs = {}, proposal.inputs
    for role in ('gyro', 'yaw_rate', 'steering'):
        choice = inputs.get(role)
        if choice and not (choice.doubt or choice.source.field):
            lift = 1 if choice.signal.gravity is None else np.copysign(1, choice.signal.gravity[2])
            votes[role] = np.sign(choice.source.scale) * lift
    if 'yaw_rate' in votes and abs(inputs['yaw_rate'].source.scale) != 1:
        del votes['yaw_rate']  # its type does not even hold for its unit
    lefts = (choice.signal for role, choice in inputs.items() if role.endswith('left'))
    return votes | {'sides': np.sign(sum(s.named('left') - s.named('right') for s in lefts))}


def _departures(role: str, choice: Choice) -> Iterator[str]:
    """Say how a choice departs from the signal's type or name, and on what evidence."""
    signal, scale = choice.signal, choice.source.scale
    if signal.commanded:
        yield 'It seems to be a command, and no measurement was found.'
    if signal.second_hand and is_travel(role):
        yield "By its name it is not from the vehicle's own wheels, but no other was found."
    elif signal.by_receiver and role == 'speed' and not signal.has(FIRST_HAND_WORDS):
        yield "It is logged beside the position, so it may be that sensor's and not the wheels'."
    if signal.remark:
        yield signal.remark
    for side, other in permutations(('left', 'right')):
        if role.endswith(side) and signal.named(other) and not signal.named(side):
            yield f'Its name says {other}, but in bends it moves like the {side} one.'
    if signal.kind is Kind.IMU and choice.source.field:
        yield 'The IMU was taken to lie on its side.'
    if scale != 1:
        shown = f' The reference shows {choice.shown:.3g} times its raw value.' * isfinite(
            choice.shown
        )
        yield f'It needs the scale {scale:g}: it {choice.reason}.{shown}'


def _proposal(evidence: Evidence) -> tuple[Proposal, Compared]:
    proposal, frames = Proposal(), Frames(evidence.tree)
    with np.errstate(all='ignore'):  # most pairings of a signal and a role are nonsense
        readings = readings_of(evidence.signals)
        motion = with_finer_turning(_motion(readings), readings.positions)
        readings = readings.apart_from(motion.reference)
        if holonomy := holonomy_of(readings, motion):
            add_holonomy(proposal, holonomy)
            motion = motion.turning_as(holonomy.yaw_rate(motion))
        gyro = gyro_of(readings.imus, motion, frames) or named_gyro_of(readings.levels, motion)
        if gyro:
            proposal.inputs['gyro'], yaw_rate = gyro
            motion = motion.turning_as(yaw_rate)
        if not holonomy and (rollers := rollers_of(readings.rates, motion)):
            add_odometry(proposal, rollers, readings, motion)
        elif not holonomy:
            add_named_odometry(proposal, evidence.signals)
        _add_other_turning(proposal, readings, motion)
    if any(choice.source.rim for choice in proposal.inputs.values()):  # no drive shows its radius
        usual = proposal.nominal['wheel_radius'].value or USUAL_RADIUS
        proposal.nominal['wheel_radius'] = to_measure('wheel_radius', None, usual)
    proposal.model = proposal.model or model_of(proposal)
    if motion.reference is None:
        add_named_reference(proposal, evidence.signals)
    else:
        _add_reference(proposal, motion.reference)
    _add_mounting(proposal, frames)
    add_beacons(proposal, evidence.rangings, frames)
    used = {choice.signal for choice in proposal.inputs.values()}
    if idle := [s.label for s in evidence.signals if s.kind is Kind.JOINT and s not in used]:
        proposal.remarks.append(f'Joints that were given no role: {", ".join(idle[:12])}.')
    return proposal, Compared(evidence, readings, motion)


def _motion(readings: Readings) -> Yardstick:
    """Return the motion by the best reference that anything else agrees with."""
    first = None
    apart = {s: stream for s, stream in readings.positions.items() if not is_odometry(s.world)}
    for motion in motions(apart or readings.positions, readings.rates):
        own = motion.reference.topics if motion.reference else ()
        others = [rate for rate in readings.rates if rate.source.topic not in own]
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


def _add_reference(proposal: Proposal, signal: Signal) -> None:
    doubt = ''
    if is_odometry(signal.world):
        if any(choice.source.topic == signal.source.topic for choice in proposal.inputs.values()):
            proposal.remarks.append(f'The pose on {signal.label} is made from these wheels.')
            return
        doubt = (
            f'It is in the frame {signal.world}, so it may be computed from the wheels. Then it '
            f'cannot serve. If it is independent of them, add frame: {signal.world}.'
        )
    elif signal.anonymous:
        doubt = 'Its name does not say what measured it. It cannot serve if the wheels did.'
    laser = is_laser(signal.stream)
    reason = (
        'its scans match each other, with no help from the wheels'
        if laser
        else 'shows where the vehicle went'
    )
    proposal.inputs['reference'] = Choice(signal, signal.source, reason, doubt)


def _add_mounting(proposal: Proposal, frames: Frames) -> None:
    signal = proposal.inputs['reference'].signal if 'reference' in proposal.inputs else None
    if signal and (place := frames.place_of(signal.frame)):
        proposal.nominal['reference_x'] = Guess(place[0], from_tf_static(proposal, frames.base))
        proposal.nominal['reference_y'] = Guess(place[1], '')
        if is_laser(signal.stream) and (yaw := frames.yaw_of(signal.frame)):
            proposal.nominal['reference_yaw'] = Guess(yaw, '')

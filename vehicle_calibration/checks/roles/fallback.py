"""Where the data say too little, give signals the roles that their types and names claim."""

from collections.abc import Sequence

from ...frontends.tf import FRAME, is_odometry
from .evidence import Kind, Signal
from .proposal import Choice, Proposal, to_measure
from .travel import rank_of_speed
from .yardstick import rank_of_reference

UNCONFIRMED = 'The drive does not confirm this signal, its unit or its sign. Drive through bends.'
# The sets of inputs that make a vehicle, the best first, and the lengths that each needs.
VEHICLES = {
    ('wheel_left', 'wheel_right', 'steering'): ('wheelbase', 'track', 'wheel_radius'),
    ('wheel_left', 'wheel_right'): ('track', 'wheel_radius'),
    ('speed', 'steering'): ('wheelbase',),
    ('speed', 'yaw_rate'): (),
    ('speed',): (),
}


def add_named_odometry(proposal: Proposal, signals: Sequence[Signal]) -> None:
    """Propose the best vehicle that the signals claim to make. A measurement beats a command."""
    ranked = sorted(signals, key=lambda s: (*rank_of_speed(s, None), not s.named('rear', 'back')))
    wheels = [s for s in ranked if s.kind is Kind.JOINT and s.claim == 'travel']
    claimants = {
        'wheel_left': [s for s in wheels if s.named('left')],
        'wheel_right': [s for s in wheels if s.named('right')],
        'steering': [s for s in ranked if s.claim == 'steering' and not s.named('rear', 'back')],
        'speed': [s for s in ranked if s.kind is Kind.SPEED or s.stated_speed],
        'yaw_rate': [s for s in ranked if s.kind is Kind.YAW_RATE],
    }
    if whole := [roles for roles in VEHICLES if all(claimants[role] for role in roles)]:
        for role in whole[0]:
            best = claimants[role][0]
            proposal.inputs[role] = Choice(best, best.source, 'by its type or name', UNCONFIRMED)
        proposal.nominal |= {name: to_measure(name, None) for name in VEHICLES[whole[0]]}


def add_named_reference(proposal: Proposal, signals: Sequence[Signal]) -> None:
    """Propose the most trustworthy kind of position that is not in a frame of odometry."""
    places = [s for s in signals if s.kind is Kind.POSITION and not is_odometry(s.world)]
    # A cloud in the world's frame is a map, and no sensor's.
    if places := [s for s in places if not (s.sweeps and s.frame.endswith(FRAME))]:
        best = min(places, key=rank_of_reference)
        lack = 'shows too little travel' if len(best.stream) else 'was not read, so it has nothing'
        doubt = f'It {lack} to compare the other signals with.'
        proposal.inputs['reference'] = Choice(best, best.source, 'by its type', doubt)

"""For `inspect`: find the topic whose velocity commands the wheels follow."""

import math
from dataclasses import replace

from ..arrays import rms
from ..checks.roles.evidence import Evidence, Signal
from ..checks.roles.proposal import Choice, Proposal
from ..checks.roles.propose import propose
from ..control.commanded import liveliest, pieces_of
from ..control.plant import DELAY, LAG
from ..control.response import is_commanded, response_of
from ..errors import CalibrationError
from ..models.commands import FORWARD
from ..models.roles import COMMAND
from ..settings import vehicle_of
from ..signals.streams import Recording
from .commands import axes_of
from .outlook import as_read

SURELY_LATER = 0.05  # s: wheels that lag a Twist by less may be what it was computed from


def with_command(proposal: Proposal, evidence: Evidence) -> Proposal:
    """Return the proposal with `inputs.command`, and with no other input from that topic."""
    followed = []
    for command in evidence.commands:
        topic, own = command.source.topic, proposal
        if any(choice.source.topic == topic for choice in proposal.inputs.values()):
            others = tuple(signal for signal in evidence.signals if signal.source.topic != topic)
            own = propose(replace(evidence, signals=others))
        if math.isfinite(miss := _miss(own, command)):
            followed.append((miss, command, own))
    if not followed:
        return proposal
    (_, best, proposal), *rivals = sorted(followed, key=lambda found: found[0])
    doubt = (
        f'The wheels also follow {", ".join(rival.label for _, rival, _ in rivals)}. Name the '
        'topic that the drive itself subscribes to.'
    )
    choice = Choice(best, best.source, 'the wheels follow it', doubt * bool(rivals))
    return replace(proposal, inputs={**proposal.inputs, COMMAND: choice})


def _miss(proposal: Proposal, command: Signal) -> float:
    """Return the RMS by which the speed misses its response; infinite if it has none."""
    if not proposal.model or any(c.signal.commanded == 2 for c in proposal.inputs.values()):
        return math.inf
    streams = {role: as_read(role, choice) for role, choice in proposal.inputs.items()}
    try:
        settings = proposal.settings
        vehicle = vehicle_of(settings)
        settings = replace(settings, inputs={**settings.inputs, COMMAND: command.source})
        pieces = liveliest(pieces_of(Recording({**streams, COMMAND: command.stream}), settings))
    except CalibrationError:
        return math.inf
    axis = axes_of(pieces, vehicle.model, vehicle.nominal).get(FORWARD)
    if not (axis and is_commanded(axis) and (response := response_of(axis))):
        return math.inf
    if command.commanded < 2 and response.values[[DELAY, LAG]].sum() < SURELY_LATER:
        return math.inf
    return rms((response.modelled - axis.real)[axis.sound])

"""The driving that the buffer holds, and the driving that it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..estimate.excitation import excitation_in
from ..models.parameters import Advice
from ..signals.buffer import GLIMPSE, Episode
from ..signals.standstill import SETTLING, SHORTEST
from ..vehicle import Vehicle

ENOUGH_REST = SHORTEST + 2 * SETTLING  # s


@dataclass(frozen=True)
class Gathered:
    """Counts whole episodes only."""

    driving: float = 0.0  # s with a reference
    distance: float = 0.0  # m
    left: float = 0.0  # rad of turning
    right: float = 0.0
    missing: tuple[str, ...] = (Advice.DISTANCE.value,)


def gathered_in(episodes: Sequence[Episode], vehicle: Vehicle, wanted: float) -> Gathered:
    """Sum the episodes up. A job waits for `wanted` seconds of driving."""
    stretches = [episode.motion for episode in episodes if episode.motion]
    if not stretches:
        return Gathered()
    driving = sum(episode.driving for episode in episodes)
    excitation = excitation_in(stretches, GLIMPSE, vehicle.model, vehicle.nominal)
    lacks = {
        Advice.SPEEDS: True,  # the excitation itself judges these two
        Advice.BEND_SPEEDS: True,
        Advice.SIDEWAYS: not excitation.crabs,
        Advice.REST: sum(episode.standing for episode in episodes) < ENOUGH_REST,
    }
    unseen = [n for n in vehicle.free if (way := vehicle.table[n].advice) and lacks.get(way)]
    return Gathered(
        driving,
        distance=GLIMPSE * sum(float(abs(vehicle.model.travel(s)).sum()) for s in stretches),
        left=GLIMPSE * sum(float(s.yaw_rate.clip(min=0).sum()) for s in stretches),
        right=GLIMPSE * sum(float(-s.yaw_rate.clip(max=0).sum()) for s in stretches),
        missing=(
            *[Advice.DISTANCE.value] * (driving < wanted),
            *excitation.advice(unseen, vehicle),
        ),
    )

"""The driving that the buffer holds, and the driving that it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..estimate.advice import advice_before_a_fit
from ..findings import Finding, said
from ..gaussian import Gaussian
from ..models.wheels import Twist
from ..signals.buffer import GLIMPSE, Episode
from ..vehicle import Vehicle

FURTHER = Finding('drive_further')


@dataclass(frozen=True)
class Gathered:
    """Counts whole episodes only."""

    driving: float = 0.0  # s with a reference
    distance: float = 0.0  # m
    left: float = 0.0  # rad of turning
    right: float = 0.0
    missing: tuple[str, ...] = said([FURTHER])


def gathered_in(
    episodes: Sequence[Episode], vehicle: Vehicle, known: Gaussian, wanted: float
) -> Gathered:
    """Sum the episodes up. A job waits for `wanted` seconds, and builds on what is `known`."""
    stretches = [episode.motion for episode in episodes if episode.motion]
    if not stretches:
        return Gathered()
    driving, motion = sum(episode.driving for episode in episodes), Twist(*np.hstack(stretches))
    belief = vehicle.prior * known.marginal(vehicle.table).given(vehicle.held)
    return Gathered(
        driving,
        distance=GLIMPSE * float(np.abs(vehicle.model.travel(motion)).sum()),
        left=GLIMPSE * float(motion.yaw_rate.clip(min=0).sum()),
        right=GLIMPSE * float(-motion.yaw_rate.clip(max=0).sum()),
        missing=said([FURTHER] * (driving < wanted) + advice_before_a_fit(vehicle, belief, motion)),
    )

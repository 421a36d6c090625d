"""A reason not to trust a result as far as its intervals would say."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from .calibration import Estimate, Status
from .models.parameters import PARAMETERS, SENSOR_PARAMETERS, Scale
from .models.priors import Priors

SIGMAS_IN_95_PERCENT = 1.96


@dataclass(frozen=True)
class Doubt:
    """What was found and its likely cause, and how far off each value may be because of it."""

    text: str
    reach: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of_all(cls, text: str, share: float, priors: Priors) -> 'Doubt':
        """Doubt every length and factor of the odometry by a share, and its angles by as much."""
        names = [
            name
            for name in priors.free
            if name not in SENSOR_PARAMETERS
            and (PARAMETERS[name].scale is Scale.NOMINAL or PARAMETERS[name].unit == 'rad')
        ]
        return cls(text, {name: share * priors.unit(name) for name in names})


def widened(estimates: Mapping[str, Estimate], doubts: Iterable[Doubt]) -> dict[str, Estimate]:
    """Return the estimates, with 95 % intervals that reach as far as the doubts do."""
    found = dict(estimates)
    for doubt in doubts:
        for name, reach in doubt.reach.items():
            if found[name].status is not Status.FIXED:
                sigma = math.hypot(found[name].sigma, reach / SIGMAS_IN_95_PERCENT)
                found[name] = replace(found[name], sigma=sigma)
    return found

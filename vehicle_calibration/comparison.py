"""Which differences between calibrations are more than their uncertainty."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy.special import stdtrit

from .arrays import wrap
from .calibration import Calibration, Estimate, Status
from .glossary import GLOSSARY

# At two sigmas, one of a dozen unchanged parameters would be marked in every other comparison.
SIGMAS = 3.0
FLEET_SHARE = 0.95  # of sound vehicles lie within the fleet's range


@dataclass(frozen=True)
class Difference:
    """An estimate against what it was expected to be."""

    value: float
    expected: float
    allowed: float  # what uncertainty, or the spread of a fleet, explains

    @property
    def real(self) -> bool:
        """Whether the difference is more than that."""
        return abs(self.value - self.expected) > self.allowed


def is_fleet(calibrations: Sequence[Calibration]) -> bool:
    """Whether these are three or more vehicles, rather than a first file and those after it."""
    return len({calibration.vehicle for calibration in calibrations}) > 2


def differences(calibrations: Sequence[Calibration], name: str) -> list[Difference | None]:
    """Hold each estimate of a parameter against the first, or in a fleet against other vehicles'.

    A value that was not estimated says nothing of the vehicle, and takes no part.
    """
    estimates = {
        index: estimate
        for index, calibration in enumerate(calibrations)
        if (estimate := calibration.parameters.get(name))
        and estimate.status is Status.ESTIMATED
        and calibration.accepted
    }

    def peers(index: int) -> list[Estimate]:
        if not is_fleet(calibrations):
            return [estimates[first] for first in list(estimates)[:1] if first != index]
        latest = {calibrations[other].vehicle: estimate for other, estimate in estimates.items()}
        del latest[calibrations[index].vehicle]
        return list(latest.values())

    angle = GLOSSARY[name].unit == 'rad'
    return [
        _difference(estimates[index], peers(index), angle) if index in estimates else None
        for index in range(len(calibrations))
    ]


def _difference(estimate: Estimate, peers: Sequence[Estimate], angle: bool) -> Difference | None:
    if not peers:
        return None
    if angle:  # a sensor that faces backwards may be found on either side of 180 degrees
        near = peers[0].value
        estimate, *peers = (
            replace(e, value=near + float(wrap(e.value - near))) for e in (estimate, *peers)
        )
    count, values = len(peers), [peer.value for peer in peers]
    sigma_of_mean = math.hypot(*(peer.sigma for peer in peers)) / count
    allowed = SIGMAS * math.hypot(estimate.sigma, sigma_of_mean)
    if count > 1:  # sound vehicles differ too: Student's prediction interval for one more
        quantile = float(stdtrit(count - 1, (1 + FLEET_SHARE) / 2))
        allowed = max(allowed, quantile * statistics.stdev(values) * math.sqrt(1 + 1 / count))
    return Difference(estimate.value, statistics.fmean(values), allowed)

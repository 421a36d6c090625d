"""Which differences between calibrations are more than their uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .arrays import wrap
from .calibration import Calibration, Estimate, Status
from .glossary import GLOSSARY
from .traits import estimates_of, is_sound

# At two sigmas, one of a dozen unchanged parameters would be marked in every other comparison.
SIGMAS = 3.0


@dataclass(frozen=True)
class Difference:
    """An estimate against what it was expected to be."""

    value: float
    expected: float
    allowed: float  # what uncertainty explains

    @property
    def real(self) -> bool:
        """Whether the difference is more than that."""
        return abs(self.value - self.expected) > self.allowed


def differences(calibrations: Sequence[Calibration], name: str) -> list[Difference | None]:
    """Hold each estimate of a parameter against the first.

    A value that was not estimated says nothing of the vehicle, and takes no part.
    """
    found: list[Difference | None] = []
    first = None
    for calibration in calibrations:
        estimate = estimates_of(calibration).get(name)
        if not (estimate and estimate.status is Status.ESTIMATED and is_sound(calibration)):
            estimate = None
        found.append(_difference(name, estimate, first) if estimate and first else None)
        first = first or estimate
    return found


def _difference(name: str, estimate: Estimate, first: Estimate) -> Difference:
    value = estimate.value
    if GLOSSARY[name].unit == 'rad':  # a sensor that faces backwards may be on either side of pi
        value = first.value + float(wrap(value - first.value))
    return Difference(value, first.value, SIGMAS * math.hypot(estimate.sigma, first.sigma))

"""Measure how far a sensor is from where it was, whatever the wheels may have done meanwhile."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import wrap
from ..dataset.windows import Windows
from ..estimate.continuation import FEW_STEPS
from ..estimate.excitation import excitation_of
from ..estimate.solver import fit
from ..glossary import GLOSSARY
from ..models.mounting import MOUNTING, REFERENCE
from ..models.parameters import Values
from ..vehicle import Vehicle

PLACE = tuple(f'{REFERENCE}_{part}' for part in MOUNTING if part != 'delay')
# The least scatter to reckon with. Load and grip tilt a vehicle, and move the point that it turns
# about, by this much.
LEAST_ANGLE, LEAST_LEVER = 0.0025, 0.02  # rad, and vehicle sizes
CLEAR = 3.0  # sigmas


class Shift(NamedTuple):
    """What some driving shows of one part of PLACE."""

    found: float
    amount: float  # from the value in use
    clear: bool  # the value in use does not serve for this driving
    scatter: float  # to expect of the amount if nothing has moved


def shifts_of(
    parts: Windows, vehicle: Vehicle, values: Values, known: Mapping[str, float]
) -> dict[str, Shift]:
    """Return those of the `known` parts, each given with its sigma, that this driving shows.

    All of `vehicle.free` are fitted too, so that a changed tyre does not pass for a knock.
    """
    seen = {f'{REFERENCE}_{part}': found for part, found in parts.dataset.tilt.items()}
    excitation = excitation_of(parts, vehicle.model, values)
    gated = excitation.unexcited(vehicle)
    if shown := [name for name in vehicle.free if name in known and name not in gated]:
        best, equations = fit(parts, vehicle, values, FEW_STEPS, gated)
        sigmas = equations.sigma * np.sqrt(np.diag(np.linalg.inv(equations.information[:-1, :-1])))
        seen |= {name: (best[name], sigmas[equations.names.index(name)]) for name in shown}

    def shift(name: str, found: float, sigma: float) -> Shift:
        angle = GLOSSARY[name].unit == 'rad'
        amount = float(wrap(found - values[name]) if angle else found - values[name])
        clear = bool(abs(amount) > CLEAR * sigma)
        if name == 'reference_yaw' and not excitation.turns:  # a mirror image would look the same
            amount = min(amount, float(wrap(-found - values[name])), key=abs)
        least = LEAST_ANGLE if angle else LEAST_LEVER * vehicle.size
        return Shift(found, amount, clear, max(float(np.hypot(sigma, known[name])), least))

    return {name: shift(name, *seen[name]) for name in seen if name in known}

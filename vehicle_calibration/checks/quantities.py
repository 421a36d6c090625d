"""What a calibration's driving says of a parameter, or of the ratio of left to right."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT
from ..calibration import Calibration, Estimate, Evidence, Status, values_of
from ..estimate.systematic import FLOOR
from ..gaussian import Gaussian
from ..models.parameters import SHARED, is_radius
from ..settings import RATIO
from ..vehicle import Vehicle

LEAST_LEARNED = 0.01  # of the information; with less, dividing by it magnifies rounding
RATIO_RESOLUTION = SHARED['wheel_radius'].resolution


def measured(name: str, calibration: Calibration, vehicle: Vehicle) -> Estimate | None:
    """Return a quantity without the pull of its own prior, or None if no driving shows it.

    The prior is centred on the nominal value, so with it a vehicle would vouch for itself.
    """
    if name == RATIO:
        return _ratio(calibration, vehicle)
    found, evidence = calibration.refused or calibration.parameters, calibration.evidence
    if (estimate := found.get(name)) is None or estimate.status is Status.FIXED:
        return None
    if not (evidence and name in evidence.excited and name in vehicle.free):
        return estimate if estimate.status is Status.ESTIMATED else None
    belief = _belief(evidence, vehicle.holding(set(vehicle.free) - set(evidence.excited)))
    learned = 1 - (belief.sigma[name] / vehicle.sigma[name]) ** 2
    if learned < LEAST_LEARNED:
        return None
    mean = estimate.nominal + vehicle.mean[name] - vehicle.nominal[name]
    value = mean + (estimate.value - mean) / learned
    return replace(estimate, value=value, sigma=estimate.sigma / learned)


def given(values: Mapping[str, float], calibration: Calibration, vehicle: Vehicle) -> Calibration:
    """Return what was found of the other parameters, if these have these values."""
    found, evidence = calibration.refused or calibration.parameters, calibration.evidence
    if not (evidence and values):
        return calibration
    was = _belief(evidence, vehicle)
    now = was.given(values)
    moved = {
        name: replace(
            e,
            value=e.value + now.mean[name] - was.mean[name],
            sigma=math.sqrt(max(e.sigma**2 - was.sigma[name] ** 2, 0) + now.sigma[name] ** 2),
        )
        for name, e in found.items()
        if name in now.names and name in evidence.excited
    }
    return replace(calibration, parameters={**found, **moved}, refused={})


def sides(vehicle: Vehicle) -> dict[str, float]:
    """Return the power of each radius in the ratio of the left wheels to the right ones."""
    radii = list(filter(is_radius, vehicle.table))
    left, right = ([name for name in radii if name.endswith(s)] for s in ('_left', '_right'))
    if not (left and right):
        return {}
    return {**dict.fromkeys(left, 1 / len(left)), **dict.fromkeys(right, -1 / len(right))}


def _ratio(calibration: Calibration, vehicle: Vehicle) -> Estimate | None:
    """What the radii have wrong together cancels in it."""
    powers, evidence = sides(vehicle), calibration.evidence
    free = [name for name in powers if name in vehicle.free]
    if not (free and evidence and set(free) <= set(evidence.excited)):
        return None
    found = values_of(calibration.refused or calibration.parameters, vehicle.nominal)
    wide = {name: vehicle.nominal[name] for name in free}  # priors that say next to nothing
    belief = _belief(evidence, replace(vehicle, sigma={**vehicle.sigma, **wide}))
    value, best, nominal = (
        math.prod(abs(values[name]) ** power for name, power in powers.items())
        for values in (found, found.updated(belief.mean), vehicle.nominal)
    )
    slopes = np.array([value * powers[n] / found[n] if n in free else 0.0 for n in belief.names])
    reach = slopes * [evidence.reach.get(name, 0.0) / SIGMAS_IN_95_PERCENT for name in belief.names]
    scatter = math.sqrt(slopes @ belief.covariance @ slopes)
    sigma = math.hypot(scatter, best - value, *reach, FLOOR * RATIO_RESOLUTION)
    return Estimate(value, sigma, nominal, Status.ESTIMATED)


def _belief(evidence: Evidence, vehicle: Vehicle) -> Gaussian:
    return vehicle.prior * evidence.likelihood.marginal(vehicle.table).given(vehicle.held)

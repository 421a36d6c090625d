"""How sure a fit is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..arrays import SIGMAS_IN_95_PERCENT, Floats, Mask
from ..models.parameters import Values
from .equations import NormalEquations
from .noise import VARIANCE_INFLATION

# Each of these is one number for something that varies with speed and steering angle.
APPROXIMATE, APPROXIMATION = ('understeer', 'sideslip', 'steering_lag'), 0.15
# Slip ratio for each m/s^2. Wheels that slip under power run ahead, just as if they were early.
DRIVE_SLIP = 0.003
MATCHING = 3e-4  # of a length: how far matching a laser's scans errs alike all through a drive


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Of the normal equations' parameters."""

    sigma: dict[str, float]
    correlation: Floats


def uncertainty_of(
    equations: NormalEquations, excited: Mask, admitted: Mask, result: Values
) -> Uncertainty:
    """Add up what is unknown of a result, which holds all but the `admitted` at nominal."""
    covariance = (
        jackknife(equations, excited)
        + covariance_of_held(equations, excited, ~excited)
        + _inexactness(equations, excited)
    )
    sigmas = np.sqrt(np.diag(covariance))
    # Holding a term back moves the others; the interval must reach where it would put them.
    moved = equations.solve(equations.information, admitted) * equations.sigma
    if _slips(equations):  # and where other windows put them
        moved = np.subtract(result.pick(equations.names), equations.values.pick(equations.names))
    floors = [_floor(equations, name) for name in equations.names]
    combined = np.hypot(sigmas * equations.sigma, np.hypot(moved, floors)).tolist()
    return Uncertainty(
        dict(zip(equations.names, combined, strict=True)), covariance / np.outer(sigmas, sigmas)
    )


def wald_statistic(equations: NormalEquations, free: Mask, tested: Mask) -> float:
    """Return chi-squared for the hypothesis that some `free` parameters are all nominal."""
    floors = np.array([_floor(equations, name) for name in equations.names]) / equations.sigma
    covariance = jackknife(equations, free) + _inexactness(equations, free) + np.diag(floors**2)
    off = (equations.solve(equations.information, free) - equations.to_nominal)[tested]
    return float(off @ np.linalg.solve(covariance[np.ix_(tested, tested)], off))


def inverse_hessian(equations: NormalEquations, free: Mask) -> Floats:
    """Return the covariance of the `free` parameters, in prior sigmas, if the weights are right."""
    block, inverse = np.ix_(free, free), np.zeros((len(free), len(free)))
    inverse[block] = np.linalg.inv(equations.information[:-1, :-1][block])
    return inverse


def jackknife(equations: NormalEquations, free: Mask) -> Floats:
    """Return that covariance as the windows' disagreement shows it.

    Errors are correlated in time, so the inverse Hessian alone is too small. This deletes one fold
    of windows at a time (the jackknife), and stays between the inverse Hessian and the prior.
    """
    block, result = np.ix_(free, free), inverse_hessian(equations, free)
    inverse = result[block]
    answers = equations.solve(equations.leave_one_out, free)[:, free]
    count, scatter = len(answers), answers - answers.mean(axis=0)
    few = (
        stdtrit(max(count - 1, 2), 0.975) / SIGMAS_IN_95_PERCENT
    ) ** 2  # Student's t, for few folds
    found = few * (count - 1) / count * scatter.T @ scatter
    found += inverse @ equations.prior_information[:-1, :-1][block] @ inverse

    least = 1.0 if _slips(equations) else 1 / VARIANCE_INFLATION
    sizes, axes = np.linalg.eigh(equations.information[:-1, :-1][block])
    root = axes / np.sqrt(np.maximum(sizes, 1.0))
    sizes, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, found).T))
    sizes, axes = np.linalg.eigh((root @ axes * np.maximum(sizes, least)) @ (root @ axes).T)
    result[block] = axes * np.minimum(sizes, 1.0) @ axes.T
    return result


def covariance_of_held(equations: NormalEquations, free: Mask, held: Mask) -> Floats:
    """Return the covariance that comes from holding parameters which are only known a priori."""
    curvature = equations.information[:-1, :-1]
    response = np.zeros((len(free), np.count_nonzero(held)))
    response[free] = -np.linalg.solve(curvature[np.ix_(free, free)], curvature[np.ix_(free, held)])
    response[held] = np.eye(response.shape[1])
    return response @ response.T


def _slips(equations: NormalEquations) -> bool:
    """Whether the model has tyres that slip in bends. Their error is the same in every window.

    No resampling sees such an error, so these models keep a margin that the others do not need.
    """
    return 'sideslip' in equations.vehicle.sigma


def _inexactness(equations: NormalEquations, free: Mask) -> Floats:
    """Return the covariance that comes from the slip terms being only approximately right."""
    inverse = inverse_hessian(equations, free)
    terms = free & equations.mask(APPROXIMATE)
    errors = APPROXIMATION * np.array(equations.values.pick(equations.names)) / equations.sigma
    response = inverse[:, terms] / np.diag(inverse)[terms] * errors[terms]
    return response @ response.T


def _floor(equations: NormalEquations, name: str) -> float:
    """Return the sigma that no amount of driving removes."""
    speed = equations.windows.lengths.sum() / equations.windows.durations.sum()
    slip = DRIVE_SLIP * speed if name == 'reference_delay' else 0.0
    dataset, share = equations.windows.dataset, equations.vehicle.table[name].floor
    if equations.vehicle.is_length(name) and dataset.outlines:
        share = max(share, MATCHING)
    if (equations.vehicle.is_length(name) or name == 'range_scale') and dataset.fixes.ranging:
        share = max(share, dataset.fixes.ranging.scale_sigma.mean())
    return float(np.hypot(share * equations.vehicle.unit(name), slip))

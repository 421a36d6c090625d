"""How sure a fit is."""

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Mask
from ..models.parameters import PARAMETERS
from .linearised import Linearised

Z_95 = 1.959964
# Each of these is one number for something that varies with speed and steering angle.
APPROXIMATE, APPROXIMATION = ('understeer', 'sideslip', 'steering_lag'), 0.15
# Slip ratio for each m/s^2. Wheels that slip under power run ahead, just as if they were early.
DRIVE_SLIP = 0.003


def inverse_hessian(local: Linearised, free: Mask) -> Floats:
    """Return the covariance of the `free` parameters, in prior sigmas, if the weights are right."""
    block, inverse = np.ix_(free, free), np.zeros((len(free), len(free)))
    inverse[block] = np.linalg.inv(local.total[:-1, :-1][block])
    return inverse


def covariance(local: Linearised, free: Mask) -> Floats:
    """Return that covariance as the windows' disagreement shows it.

    Errors are correlated in time, so the inverse Hessian alone is too small. This deletes one fold
    of windows at a time (the jackknife), and stays between the inverse Hessian and the prior.
    """
    block, result = np.ix_(free, free), inverse_hessian(local, free)
    inverse = result[block]
    answers = local.solve(local.without_each_fold, free)[:, free]
    count, scatter = len(answers), answers - answers.mean(axis=0)
    few = (stdtrit(max(count - 1, 2), 0.975) / Z_95) ** 2  # Student's t, for few folds
    found = few * (count - 1) / count * scatter.T @ scatter
    found += inverse @ local.prior_gram[:-1, :-1][block] @ inverse

    sizes, axes = np.linalg.eigh(local.total[:-1, :-1][block])
    root = axes / np.sqrt(np.maximum(sizes, 1.0))
    sizes, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, found).T))
    sizes, axes = np.linalg.eigh((root @ axes * np.maximum(sizes, 1.0)) @ (root @ axes).T)
    result[block] = axes * np.minimum(sizes, 1.0) @ axes.T
    return result


def influence(local: Linearised, free: Mask, held: Mask) -> Floats:
    """Return the covariance that comes from holding parameters which are only known a priori."""
    curvature = local.total[:-1, :-1]
    response = np.zeros((len(free), np.count_nonzero(held)))
    response[free] = -np.linalg.solve(curvature[np.ix_(free, free)], curvature[np.ix_(free, held)])
    response[held] = np.eye(response.shape[1])
    return response @ response.T


def inexactness(local: Linearised, free: Mask) -> Floats:
    """Return the covariance that comes from the slip terms being only approximately right."""
    inverse = inverse_hessian(local, free)
    terms = free & local.mask(APPROXIMATE)
    errors = APPROXIMATION * np.array(local.values.pick(local.names)) / local.sigma
    response = inverse[:, terms] / np.diag(inverse)[terms] * errors[terms]
    return response @ response.T


def floor(local: Linearised, name: str) -> float:
    """Return the sigma that no amount of driving removes."""
    speed = local.windows.lengths.sum() / local.windows.durations.sum()
    slip = DRIVE_SLIP * speed if name == 'reference_delay' else 0.0
    return float(np.hypot(PARAMETERS[name].floor * local.priors.unit(name), slip))

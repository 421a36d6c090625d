"""Decide which parameters a drive determines, and which optional terms earn their place."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from ..arrays import Floats, Mask
from .equations import NormalEquations
from .problem import POSITION
from .uncertainty import covariance_of_held, inverse_hessian, jackknife, wald_statistic

LEARNED = 0.7  # of the prior sigma: the drive must at least halve the variance
CLEARLY_OFF = 3.0  # sigmas from nominal: then even a rough estimate is the better value
# A jackknife sigma more than this times the Hessian's means that one fold holds nearly all that
# is known, as with the only bend of a drive. That is no reason to throw the bend away.
LEVERAGE = 2.0
SUPPORT = 1.0  # standard errors by which a term must lower the held-back error
SECONDHAND = 1.4  # how much more support it takes from the other sensors
HARMLESS = 0.02  # a relative rise of the squared error
CHANCE = 0.1  # of taking a linear steering linkage for a curved one
CONFOUNDED = 0.9  # correlation


@dataclass(frozen=True, eq=False)
class Selection:
    """Marks among the normal equations' parameters, each a part of the one before."""

    excited: Mask  # the driving bears on them
    determined: Mask  # it gives them a sigma that is of use
    admitted: Mask  # they are not optional, or held-back driving supports them


def select(equations: NormalEquations, unexcited: Collection[str]) -> Selection:
    """Choose the parameters to estimate."""
    excited = ~equations.mask(unexcited)
    curve = np.array([equations.vehicle.table[name].degree > 0 for name in equations.names])
    determined = candidates = _determined(equations, excited, ~excited)
    if not _is_bent(equations, determined, curve & determined):
        # The curve may have crowded out what looks like it, as the track does with one encoder.
        candidates = _determined(equations, excited & ~curve, ~excited)
        determined = candidates | (curve & determined)
    return Selection(excited, determined, _supported(equations, candidates))


def _determined(equations: NormalEquations, wanted: Mask, unexcited: Mask) -> Mask:
    """Hold the worst-determined of the `wanted` parameters at nominal, until the rest are good."""
    resolution = [equations.vehicle.resolution(n) for n in equations.names] / equations.sigma
    free = wanted.copy()
    while free.any():
        formal, resampled = (np.diag(of(equations, free)) for of in (inverse_hessian, jackknife))
        sigma = np.sqrt(np.minimum(resampled, LEVERAGE**2 * formal))
        off = (
            np.abs(equations.solve(equations.information, free) - equations.to_nominal)
            > CLEARLY_OFF * sigma
        )
        vagueness = sigma / np.where(off, np.inf, np.minimum(resolution, LEARNED))
        # What it takes up of the unexcited ones. Over 1, the estimate is worse than nominal.
        leakage = np.sqrt(np.diag(covariance_of_held(equations, free, unexcited)))
        badness = np.maximum(vagueness, leakage) * free
        if badness.max() <= 1:
            break
        free[np.argmax(badness)] = False
    return free


def _is_bent(equations: NormalEquations, free: Mask, curve: Mask) -> bool:
    """Whether the steering curve is more than chance, which would run wild at wider angles."""
    return bool(curve.any()) and (
        wald_statistic(equations, free, curve) > chdtri(curve.sum(), CHANCE)
    )


def _supported(equations: NormalEquations, free: Mask) -> Mask:
    """Drop optional terms, the least useful first, while held-back driving does as well without."""
    free = free.copy()
    optional = np.array([equations.vehicle.table[name].optional for name in equations.names])
    leave_one_out = equations.leave_one_out
    while (free & optional).any():
        terms = np.flatnonzero(free & optional).tolist()
        support = [_support(equations, leave_one_out, free, term) for term in terms]
        if min(support) >= SUPPORT:
            break
        free[terms[np.argmin(support)]] = False
    return free


def confounded(
    equations: NormalEquations, correlation: Floats, selection: Selection
) -> list[tuple[str, str]]:
    """Return the pairs that move together, of which the drive left at least one open."""
    names, open_ = equations.names, ~selection.determined
    close = np.triu(np.abs(correlation) > CONFOUNDED, 1) & (open_[:, None] | open_)
    return [(names[a], names[b]) for a, b in zip(*np.nonzero(close), strict=True)]


def _support(equations: NormalEquations, leave_one_out: Floats, free: Mask, term: int) -> float:
    """Return by how many standard errors a term lowers the error on folds that were left out.

    Dead reckoning decides. Where it hardly minds, strong support from the other sensors counts.
    """
    without = free.copy()
    without[term] = False
    changes = equations.solve(leave_one_out, without), equations.solve(leave_one_out, free)
    gains = {
        s: _loss(equations, s, changes[0]) - _loss(equations, s, changes[1])
        for s in equations.by_sensor
    }

    def standard_errors(gain: Floats) -> float:
        per_fold = np.bincount(equations.folds, gain)
        return float(per_fold.mean() * np.sqrt(len(per_fold)) / max(per_fold.std(), 1e-12))

    position = standard_errors(gains[POSITION])
    overall = standard_errors(np.sum(list(gains.values()), 0))
    harmless = position > -SUPPORT or gains[POSITION].mean() > -HARMLESS
    return max(position, overall / SECONDHAND) if harmless else position


def _loss(equations: NormalEquations, sensor: str, changes: Floats) -> Floats:
    """Return each window's robust loss, under the change that was found without its fold."""
    matrices, weights = equations.by_sensor[sensor], equations.weights[sensor]
    extended = np.column_stack((changes, np.ones(len(changes))))[equations.folds]
    growth = np.einsum('wi,wij,wj->w', extended, matrices, extended) / np.maximum(
        matrices[:, -1, -1], 1e-300
    )
    return np.log(weights.usual_variance + weights.variance * np.maximum(growth, 0.0))

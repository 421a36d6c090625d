"""Decide which parameters a drive determines, and which optional terms earn their place."""

import numpy as np

from ..arrays import Floats, Mask
from ..models.parameters import PARAMETERS
from .linearised import Linearised
from .residuals import POSITION
from .uncertainty import covariance, influence, inverse_hessian

LEARNED = 0.7  # of the prior sigma: the drive must at least halve the variance
CLEARLY_OFF = 3.0  # sigmas from nominal: then even a rough estimate is the better value
# A jackknife sigma more than this times the Hessian's means that one fold holds nearly all that
# is known, as with the only bend of a drive. That is no reason to throw the bend away.
LEVERAGE = 2.0
SUPPORT = 1.0  # standard errors by which a term must lower the held-back error
SECONDHAND = 1.4  # how much more support it takes from the other sensors
HARMLESS = 0.02  # a relative rise of the squared error
CONFOUNDED = 0.9  # correlation


def determined(local: Linearised, seen: Mask) -> Mask:
    """Hold the worst-determined of the `seen` parameters at nominal, until the rest are good."""
    resolution = [
        PARAMETERS[n].resolution * local.priors.unit(n) for n in local.names
    ] / local.sigma
    free = seen.copy()
    while free.any():
        hopeful, wary = (np.diag(spread(local, free)) for spread in (inverse_hessian, covariance))
        sigma = np.sqrt(np.minimum(wary, LEVERAGE**2 * hopeful))
        off = np.abs(local.solve(local.total, free) - local.to_nominal) > CLEARLY_OFF * sigma
        vagueness = sigma / np.where(off, np.inf, np.minimum(resolution, LEARNED))
        borrowed = np.sqrt(np.diag(influence(local, free, ~seen)))  # over 1: worse than nominal
        badness = np.maximum(vagueness, borrowed) * free
        if badness.max() <= 1:
            break
        free[np.argmax(badness)] = False
    return free


def supported(local: Linearised, free: Mask) -> Mask:
    """Drop optional terms, the least useful first, while held-back driving does as well without."""
    free = free.copy()
    optional = np.array([PARAMETERS[name].optional for name in local.names])
    problems = local.without_each_fold
    while (free & optional).any():
        terms = np.flatnonzero(free & optional).tolist()
        support = [_support(local, problems, free, term) for term in terms]
        if min(support) >= SUPPORT:
            break
        free[terms[np.argmin(support)]] = False
    return free


def confounded(names: tuple[str, ...], correlation: Floats, open_: Mask) -> list[tuple[str, str]]:
    """Return the pairs that move together, of which the drive left at least one open."""
    close = np.triu(np.abs(correlation) > CONFOUNDED, 1) & (open_[:, None] | open_)
    return [(names[a], names[b]) for a, b in zip(*np.nonzero(close), strict=True)]


def _support(local: Linearised, problems: Floats, free: Mask, term: int) -> float:
    """Return by how many standard errors a term lowers the error on folds that were left out.

    Dead reckoning decides. Where it hardly minds, strong support from the other sensors counts.
    """
    without = free.copy()
    without[term] = False
    changes = local.solve(problems, without), local.solve(problems, free)
    gains = {s: _loss(local, s, changes[0]) - _loss(local, s, changes[1]) for s in local.grams}

    def standard_errors(gain: Floats) -> float:
        per_fold = np.bincount(local.folds, gain)
        return float(per_fold.mean() * np.sqrt(len(per_fold)) / max(per_fold.std(), 1e-12))

    position = standard_errors(gains[POSITION])
    overall = standard_errors(np.sum(list(gains.values()), 0))
    harmless = position > -SUPPORT or gains[POSITION].mean() > -HARMLESS
    return max(position, overall / SECONDHAND) if harmless else position


def _loss(local: Linearised, sensor: str, changes: Floats) -> Floats:
    """Return each window's robust loss, under the change that was found without its fold."""
    gram, weights = local.grams[sensor], local.weights[sensor]
    extended = np.column_stack((changes, np.ones(len(changes))))[local.folds]
    growth = np.einsum('wi,wij,wj->w', extended, gram, extended) / np.maximum(
        gram[:, -1, -1], 1e-300
    )
    return np.log(weights.usual_variance + weights.variance * np.maximum(growth, 0.0))

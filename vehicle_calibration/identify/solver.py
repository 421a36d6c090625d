"""Robust maximum-a-posteriori fitting, by iteratively reweighted Gauss-Newton steps."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, wrap
from ..models.model import Model
from ..models.parameters import PARAMETERS, Scale, Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .linearised import Linearised, linearise, weighted_cost
from .residuals import POSITION, Errors, Residuals
from .weights import SensorWeights, learn_weights, robust_errors

SETTLED = 0.03  # a step that promises to lower the cost by less than this ends the fit
SETTLED_SHARE = 1e-3  # or by less than this share of it
MOST_STEPS = 20
MOUNTINGS = {'reference_yaw': 'reference_yaw', 'heading': 'heading_offset'}  # sensor: parameter


def fit(
    windows: Windows, model: Model, priors: Priors, start: Values, steps: int = MOST_STEPS
) -> tuple[Values, Linearised]:
    """Return the best values of `priors.free` near `start`, and the last linearisation."""
    residuals = Residuals(windows, model)
    held = {name: getattr(priors.nominal, name) for name in priors.sigma if name not in priors.free}
    values = _mounted(residuals, start.updated(held), priors)
    trust: Floats = np.ones(len(windows.rows))
    errors = residuals.errors(values, residuals.track(values), trust)
    for _ in range(steps):
        weights = learn_weights(residuals, errors)
        local = linearise(residuals, values, priors, weights)
        total = local.total
        change = local.solve(total, np.ones(len(local.names), bool))
        values, errors = _descend(residuals, local, change, weights)
        promised = change @ total[:-1, :-1] @ change
        if values is local.values or promised < max(SETTLED, SETTLED_SHARE * total[-1, -1]):
            break
    return values, local


def linearised_at(windows: Windows, model: Model, priors: Priors, values: Values) -> Linearised:
    """Return the problem near these values, with weights learned there."""
    residuals = Residuals(windows, model)
    weights = learn_weights(residuals, robust_errors(residuals, values))
    return linearise(residuals, values, priors, weights)


def _mounted(residuals: Residuals, values: Values, priors: Priors) -> Values:
    """Start each mounting angle at its mean error: it may be anywhere on the circle."""
    errors = residuals.errors(values, residuals.track(values), np.ones(len(residuals.fixes.time)))
    for sensor, name in MOUNTINGS.items():
        if sensor in errors and name in priors.free:
            mean = np.angle(np.exp(1j * errors[sensor][residuals.present[sensor]]).sum())
            nominal = getattr(priors.nominal, name)
            if abs(mean) > 0.3:
                values = values.updated(
                    {name: nominal + wrap(getattr(values, name) - mean - nominal)}
                )
    return values


def _descend(
    residuals: Residuals, local: Linearised, change: Floats, weights: Mapping[str, SensorWeights]
) -> tuple[Values, Errors]:
    """Take as much of a step as truly lowers the cost."""
    prior_gram, trust = local.prior_gram, weights[POSITION].trust
    limits = np.array([local.priors.search_range(name) for name in local.names]).reshape(-1, 2).T
    lowest, highest = (limits - local.values.pick(local.names)) / local.sigma
    # Gains and lengths enter as products, so their valleys are straight only in logarithms.
    factor = np.array([PARAMETERS[name].scale is Scale.NOMINAL for name in local.names], bool)
    size = np.where(factor, local.values.pick(local.names), 1.0) / local.sigma
    for share in (1.0, 0.5, 0.2, 0.05):
        curved = size * np.expm1(np.clip(share * change / size, -1, 1))
        step = np.clip(np.where(factor, curved, share * change), lowest, highest)
        values = local.moved(step)
        errors = residuals.errors(values, residuals.track(values), trust)
        extended = np.append(step, 1.0)
        if weighted_cost(errors, weights) + extended @ prior_gram @ extended <= local.total[-1, -1]:
            return values, errors
    return local.values, residuals.errors(local.values, residuals.track(local.values), trust)

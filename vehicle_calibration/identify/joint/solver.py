"""Robust maximum-a-posteriori fitting, by iteratively reweighted Gauss-Newton steps."""

import numpy as np

from ...arrays import Floats, wrap
from ...models.model import Model
from ...models.parameters import PARAMETERS, Scale, Values
from ...models.priors import Priors
from ...signals.windows import Windows
from .information import NormalEquations, linearise, weighted_cost
from .residuals import POSITION, Prediction, Residuals
from .weights import learn_weights, robust_errors

SETTLED = 0.03  # a step that promises to lower the cost by less than this ends the fit
SETTLED_SHARE = 1e-3  # or by less than this share of it
MOST_STEPS = 20
MOUNTINGS = {'reference_yaw': 'reference_yaw', 'heading': 'heading_offset'}  # sensor: parameter


def fit(
    windows: Windows, model: Model, priors: Priors, start: Values, steps: int = MOST_STEPS
) -> tuple[Values, NormalEquations]:
    """Return the best values of `priors.free` near `start`, and the last linearisation."""
    residuals = Residuals(windows, model)
    held = {name: getattr(priors.nominal, name) for name in priors.sigma if name not in priors.free}
    prediction = _mounted(residuals, residuals.predict(start.updated(held)), priors)
    trust: Floats = np.ones(len(windows.rows))
    for _ in range(steps):
        weights = learn_weights(residuals, residuals.errors(prediction, trust))
        equations, trust = (
            linearise(residuals, prediction, priors, weights),
            weights[POSITION].trust,
        )
        information = equations.information
        change = equations.solve(information, np.ones(len(equations.names), bool))
        lower = _descend(residuals, equations, change)
        prediction = lower or prediction
        promised = change @ information[:-1, :-1] @ change
        if not lower or promised < max(SETTLED, SETTLED_SHARE * information[-1, -1]):
            break
    return prediction.values, equations


def linearised_at(
    windows: Windows, model: Model, priors: Priors, values: Values
) -> NormalEquations:
    """Return the problem near these values, with weights learned there."""
    residuals = Residuals(windows, model)
    prediction = residuals.predict(values)
    weights = learn_weights(residuals, robust_errors(residuals, prediction))
    return linearise(residuals, prediction, priors, weights)


def _mounted(residuals: Residuals, prediction: Prediction, priors: Priors) -> Prediction:
    """Start each mounting angle at its mean error: it may be anywhere on the circle."""
    errors = residuals.errors(prediction, np.ones(len(residuals.windows.rows)))
    values, turned = prediction.values, {}
    for sensor, name in MOUNTINGS.items():
        if sensor in errors and name in priors.free:
            mean = np.angle(np.exp(1j * errors[sensor][residuals.present(sensor)]).sum())
            if abs(mean) > 0.3:
                turned[name] = priors.nominal[name] + wrap(
                    values[name] - mean - priors.nominal[name]
                )
    return residuals.predict(values.updated(turned)) if turned else prediction


def _descend(residuals: Residuals, equations: NormalEquations, change: Floats) -> Prediction | None:
    """Take as much of a step as truly lowers the cost; None if no part of it does."""
    weights, prior = equations.weights, equations.prior_information
    limits = (
        np.array([equations.priors.search_range(name) for name in equations.names]).reshape(-1, 2).T
    )
    lowest, highest = (limits - equations.values.pick(equations.names)) / equations.sigma
    # Gains and lengths enter as products, so their valleys are straight only in logarithms.
    factor = np.array([PARAMETERS[name].scale is Scale.NOMINAL for name in equations.names], bool)
    size = np.where(factor, equations.values.pick(equations.names), 1.0) / equations.sigma
    for share in (1.0, 0.5, 0.2, 0.05):
        curved = size * np.expm1(np.clip(share * change / size, -1, 1))
        step = np.clip(np.where(factor, curved, share * change), lowest, highest)
        prediction = residuals.predict(equations.moved(step))
        errors, extended = residuals.errors(prediction, weights[POSITION].trust), np.append(step, 1)
        if (
            weighted_cost(errors, weights) + extended @ prior @ extended
            <= equations.information[-1, -1]
        ):
            return prediction
    return None

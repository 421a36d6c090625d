"""Robust maximum-a-posteriori fitting, by iteratively reweighted Gauss-Newton steps."""

import numpy as np

from ...arrays import Floats, wrap
from ...models.model import Model
from ...models.parameters import PARAMETERS, Scale, Values
from ...models.priors import Priors
from ...signals.windows import Windows
from ..alignment import MOUNTED
from .information import NormalEquations, linearise
from .jacobian import Jacobian
from .residuals import POSITION, Errors, Prediction, Residuals
from .weights import learn_weights, robust_errors

SETTLED = 0.03  # a step that promises to lower the cost by less than this ends the fit
SETTLED_SHARE = 1e-3  # or by less than this share of it
SMALL_STEP = 0.25  # of the cost: it moves the track by less than its error, so the Jacobian stays
MOST_STEPS = 20
MOUNTINGS = {'reference_yaw': 'reference_yaw', 'heading': 'heading_offset'}  # sensor: parameter


def fit(
    windows: Windows, model: Model, priors: Priors, start: Values, steps: int = MOST_STEPS
) -> tuple[Values, NormalEquations]:
    """Return the best values of `priors.free` near `start`, and the last linearisation."""
    residuals = Residuals(windows, model)
    held = {name: priors.nominal[name] for name in priors.sigma if name not in priors.free}
    prediction, errors = _mounted(residuals, start.updated(held), priors)
    jacobian = None
    for _ in range(steps):
        weights = learn_weights(residuals, errors)
        jacobian = jacobian or Jacobian(residuals, prediction, weights[POSITION].trust, priors)
        equations = linearise(jacobian, prediction, weights)
        information = equations.information
        change = equations.solve(information, np.ones(len(equations.names), bool))
        lower = _descend(residuals, equations, change)
        prediction, errors = lower or (prediction, errors)
        promised, cost = change @ information[:-1, :-1] @ change, information[-1, -1]
        if not lower or promised < max(SETTLED, SETTLED_SHARE * cost):
            break
        if promised > SMALL_STEP * cost:
            jacobian = None
    return prediction.values, equations


def linearised_at(
    windows: Windows, model: Model, priors: Priors, values: Values
) -> NormalEquations:
    """Return the problem near these values, with weights learned there."""
    residuals = Residuals(windows, model)
    prediction = residuals.predict(values)
    weights = learn_weights(residuals, robust_errors(residuals, prediction))
    return linearise(
        Jacobian(residuals, prediction, weights[POSITION].trust, priors), prediction, weights
    )


def _mounted(residuals: Residuals, values: Values, priors: Priors) -> tuple[Prediction, Errors]:
    """Start each mounting angle at its mean error: it may be anywhere on the circle."""
    prediction, alike = residuals.predict(values), np.ones(len(residuals.windows.rows))
    errors, turned = residuals.errors(prediction, alike), {}
    for sensor, name in MOUNTINGS.items():
        if sensor in errors and name in priors.free:
            mean = np.angle(np.exp(1j * errors[sensor][residuals.present(sensor)]).sum())
            nominal = priors.nominal[name]
            if abs(mean) > MOUNTED:
                turned[name] = nominal + wrap(values[name] - mean - nominal)
    if turned:
        prediction = residuals.predict(values.updated(turned))
        errors = residuals.errors(prediction, alike)
    return prediction, errors


def _descend(
    residuals: Residuals, equations: NormalEquations, change: Floats
) -> tuple[Prediction, Errors] | None:
    """Take as much of a step as truly lowers the cost; None if no part of it does."""
    names, priors = equations.names, equations.priors
    limits = np.array([priors.search_range(name) for name in names]).reshape(-1, 2).T
    lowest, highest = (limits - equations.values.pick(names)) / equations.sigma
    # Gains and lengths enter as products, so their valleys are straight only in logarithms.
    factor = np.array([PARAMETERS[name].scale is Scale.NOMINAL for name in names], bool)
    size = np.where(factor, equations.values.pick(names), 1.0) / equations.sigma
    for share in (1.0, 0.5, 0.2, 0.05):
        curved = size * np.expm1(np.clip(share * change / size, -1, 1))
        step = np.clip(np.where(factor, curved, share * change), lowest, highest)
        prediction = residuals.predict(equations.moved(step))
        errors = residuals.errors(prediction, equations.weights[POSITION].trust)
        if equations.cost(errors, step) <= equations.information[-1, -1]:
            return prediction, errors
    return None

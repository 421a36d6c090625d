"""Robust maximum-a-posteriori fitting, by iteratively reweighted Gauss-Newton steps."""

from collections.abc import Collection

import numpy as np

from ..arrays import Floats
from ..dataset.windows import Windows
from ..models.parameters import Scale, Values
from ..sensors.sensor import Reckoning, Residuals
from ..vehicle import Vehicle
from .equations import NormalEquations, linearise
from .noise import learn_weights, robust_residuals
from .problem import POSITION, Problem

SETTLED = 0.03  # a step that promises to lower the cost by less than this ends the fit
SETTLED_SHARE = 1e-3  # or by less than this share of it
SMALL_STEP = 0.25  # of the cost: it moves the track by less than its error, so the Jacobian stays
MOST_STEPS = 20


def fit(
    windows: Windows,
    vehicle: Vehicle,
    start: Values,
    steps: int = MOST_STEPS,
    gated: Collection[str] = (),
) -> tuple[Values, NormalEquations]:
    """Return the best values of `vehicle.free` near `start`, and the last linearisation.

    The `gated` parameters stay as they are, but the equations say how the others depend on them.
    """
    problem = Problem(windows, vehicle)
    track = problem.initial(start.updated(vehicle.held), set(vehicle.free).difference(gated))
    residuals, jacobian, noise = problem.residuals(track), None, None
    for _ in range(steps):
        weights = learn_weights(problem, residuals)
        jacobian = jacobian or problem.jacobian(track.values, weights[POSITION].robust_weight)
        equations = linearise(problem, track, jacobian, weights, noise)
        change = equations.solve(~equations.mask(gated))
        lower = _descend(problem, equations, change)
        track, residuals = lower or (track, residuals)
        information = equations.information
        promised, cost = change @ information[:-1, :-1] @ change, information[-1, -1]
        if not lower or promised < max(SETTLED, SETTLED_SHARE * cost):
            break
        small = promised < SMALL_STEP * cost
        jacobian, noise = (jacobian, equations.process_noise) if small else (None, None)
    return track.values, equations


def linearised_at(windows: Windows, vehicle: Vehicle, values: Values) -> NormalEquations:
    """Return the problem near these values, with weights learned there."""
    problem = Problem(windows, vehicle)
    track = problem.reckon(values)
    weights = learn_weights(problem, robust_residuals(problem, track))
    jacobian = problem.jacobian(values, weights[POSITION].robust_weight)
    return linearise(problem, track, jacobian, weights)


def _descend(
    problem: Problem, equations: NormalEquations, change: Floats
) -> tuple[Reckoning, Residuals] | None:
    """Take as much of a step as truly lowers the cost; None if no part of it does."""
    names, vehicle = equations.names, equations.vehicle
    limits = np.array([vehicle.search_range(name) for name in names]).reshape(-1, 2).T
    lowest, highest = (limits - equations.values.pick(names)) / equations.sigma
    # Gains and lengths enter as products, so their valleys are straight only in logarithms.
    factor = np.array([vehicle.table[name].scale is Scale.NOMINAL for name in names], bool)
    size = np.where(factor, equations.values.pick(names), 1.0) / equations.sigma
    for share in (1.0, 0.5, 0.2, 0.05):
        curved = size * np.expm1(np.clip(share * change / size, -1, 1))
        step = np.clip(np.where(factor, curved, share * change), lowest, highest)
        track = problem.reckon(equations.moved(step))
        residuals = problem.residuals(track, equations.weights[POSITION].robust_weight)
        if equations.cost(residuals, step) <= equations.information[-1, -1]:
            return track, residuals
    return None

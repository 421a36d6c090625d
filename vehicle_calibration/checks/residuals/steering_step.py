"""Notice a steering zero that steps, and move the earlier signal to match the later."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...dataset.dataset import Dataset
from ...dataset.windows import Windows
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.solver import fit
from ...findings import Finding
from ...models.model import Model
from ...models.parameters import Values
from .pieces import Correction

SIGNIFICANT = 3.0  # standard errors
EXPLAINS = 0.3  # of the whole misfit, at least, for a step within one drive
SMALLEST_STEP = 0.003  # rad
REFINEMENTS = 2
FEWEST = 2  # windows on each side


@dataclass(frozen=True)
class _Split:
    """What changes if one parameter may take another value in some of the windows."""

    difference: float
    gain: float  # by how much the cost falls: the square of the difference in standard errors


def with_one_steering_zero(found: Fit, pieces: NormalEquations) -> Correction | None:
    """If a steering zero stepped, return the windows with the earlier signal moved to match."""
    windows, model, equations = found.windows, found.vehicle.model, _tiles(found)
    count, earlier = len(equations.windows), np.cumsum(equations.by_window, axis=0)
    splits = {
        (zero, k): _split(equations, earlier[k - 1], zero)
        for zero in model.steering_zeros
        if zero in equations.names
        for k in range(FEWEST, count - FEWEST + 1)
    }
    if not splits:
        return None
    (zero, k), best = max(splits.items(), key=lambda item: item[1].gain)
    clear = best.gain > max(SIGNIFICANT**2, EXPLAINS * earlier[-1, -1, -1])
    if not clear or abs(best.difference) < SMALLEST_STEP:
        return None

    roles = [role for role in model.steering_roles if model.linkages[role].offset == zero]
    dataset, parts = windows.dataset, equations.windows
    end, start = parts.end[k - 1], parts.start[k]
    if dataset.recording_at(end) == dataset.recording_at(
        start
    ):  # it lies somewhere in these two windows
        time = dataset.fixes.time[1:]
        windows = windows.without((time > parts.start[k - 1]) & (time <= parts.end[k]))
        parts = parts[np.r_[: k - 1, k + 1 : count]]
    step = best.difference
    for _ in range(REFINEMENTS):
        shifted = _shifted(dataset, model, roles, (end + start) / 2, step, equations.values)
        _, near = fit(Windows(shifted, parts.spans), equations.vehicle, equations.values)
        before = near.by_window[parts.start < end].sum(axis=0)
        step += _split(near, before, zero).difference

    shifted = _shifted(dataset, model, roles, (end + start) / 2, step, equations.values)
    when = _when(dataset, end, start)
    repaired = roles[0], 'zero differed from the latest', np.sum(dataset.steps.middle < end)
    note = Finding.of(
        'steering_zero_moved', role=roles[0], angle=-step, when=when, repaired=repaired
    )
    return Windows(shifted, windows.spans), note


def _tiles(found: Fit) -> NormalEquations:
    """Return the equations of long windows that follow each other and hardly overlap."""
    equations = found.equations.of(found.vehicle.holding(found.excitation.gated(found.vehicle)))
    windows, chosen = equations.windows, [0]
    for index in range(1, len(windows) - windows.brief):
        if windows.start[index] > np.dot(windows.spans[chosen[-1]], (0.1, 0.9)):
            chosen.append(index)
    by_window = equations.by_window[chosen] * windows.overlap
    return replace(equations, windows=windows[np.array(chosen)], by_window=by_window)


def _split(equations: NormalEquations, part: Floats, name: str) -> _Split:
    """Add one unknown, an extra change of `name` in the windows of `part`, and solve for it."""
    sigma, information = equations.vehicle.sigma[name], equations.information
    direction = equations.mask([name]) * 1.0
    coupling = part[:-1, :-1] @ direction
    solved = np.linalg.solve(
        information[:-1, :-1], np.column_stack((coupling, information[:-1, -1]))
    )
    hessian = direction @ coupling - coupling @ solved[:, 0] + 1.0  # with the same prior
    gradient = direction @ part[:-1, -1] - coupling @ solved[:, 1]
    return _Split(float(-gradient / hessian * sigma), float(gradient**2 / hessian))


def _shifted(
    dataset: Dataset, model: Model, roles: list[str], until: float, angle: float, values: Values
) -> Dataset:
    steps, turn = dataset.steps, angle * (dataset.steps.middle < until)
    moved = {r: steps.signals[r] + turn / model.linkages[r].slope(values) for r in roles}
    return replace(dataset, steps=steps.with_signals(moved))


def _when(dataset: Dataset, end: float, start: float) -> str:
    before, after = dataset.recording_at(end), dataset.recording_at(start)
    if before != after:
        return f'between {dataset.names[before]} and {dataset.names[after]}'
    return dataset.moment(start)

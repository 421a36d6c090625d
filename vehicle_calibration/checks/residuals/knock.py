"""Find the moment at which a sensor moved on the vehicle."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ...arrays import Floats
from ...dataset.windows import Windows
from ...estimate.equations import NormalEquations
from ...estimate.noise import Weights, as_rows, learn_weights, products
from ...estimate.problem import POSITION, Problem
from ...estimate.process_noise import eliminated
from ...findings import Finding
from ...models.parameters import Values
from ...sentences import in_unit
from .conditions import MOMENTS, Kind
from .constancy import FALSE_ALARM, SLIGHT, strongest_gain
from .terms import NEARLY

PLACE, ANGLES = ('x', 'y'), ('roll', 'pitch', 'yaw')
FEWEST = 2  # pieces to each side of it
ALIKE = 2.0  # so many pieces in a row err alike
ENOUGH = 30.0  # s of driving, to find the new mounting from


class Knock(NamedTuple):
    """The span of time whose mounting the result is to have, and what to say."""

    start: float
    end: float
    doubt: Finding


def knock_in(problem: Problem, values: Values, sensor: str) -> Knock | None:
    """Test one step in a sensor's mounting, between two of the problem's windows.

    It must stand out from how the pieces scatter, and explain as much as any constant that varies.
    """
    pieces, vehicle = problem.windows, problem.vehicle
    names = [n for n in vehicle.free if n.removeprefix(f'{sensor}_') in (*PLACE, *ANGLES)]
    if len(pieces) < MOMENTS or not names or not (equations := _even(problem, values, names)):
        return None
    step, size, gain, p_value = _best_step(equations, names)
    change = {n: by * vehicle.sigma[n] for n, by in zip(names, size, strict=True)}
    telling = _telling(equations, change, step)
    if not telling or p_value * MOMENTS > FALSE_ALARM or gain < NEARLY * strongest_gain(equations):
        return None
    changes = [f'{n} by {in_unit(change[n], vehicle.table[n].unit, "+")}' for n in telling]
    facts = {'when': pieces.dataset.moment(pieces.start[step]), 'changes': changes}
    # It happened in the piece before the step, or in the one after.
    if pieces.durations[step + 1 :].sum() >= min(ENOUGH, pieces.durations[:step].sum()):
        return Knock(pieces.end[step], np.inf, Finding('sensor_moved', facts))
    reach = {name: 2 * abs(by) for name, by in change.items()}
    return Knock(-np.inf, pieces.start[step - 1], Finding('sensor_moved_late', facts, reach))


def _telling(equations: NormalEquations, change: Mapping[str, float], step: int) -> list[str]:
    """Name the parts of a change that matter, and that the shorter side can show."""
    vehicle, sides = equations.vehicle, np.split(equations.by_window, [step])
    least = np.min([side.sum(axis=0).diagonal()[:-1] for side in sides], axis=0)
    sigmas = dict(zip(equations.names, equations.sigma / np.sqrt(least + 1), strict=True))
    return [
        name
        for name, by in change.items()
        if abs(by) > max(SLIGHT[Kind.TIME] * vehicle.resolution(name), 2 * sigmas[name])
    ]


def _even(problem: Problem, values: Values, names: Sequence[str]) -> NormalEquations | None:
    """Weight each piece by what no mounting explains, or those after a knock would be outliers."""
    pieces, residuals = problem.windows, problem.residuals(problem.reckon(values))
    if not residuals:
        return None
    weights = _evened(learn_weights(problem, residuals), pieces)
    jacobian = problem.jacobian(values, np.ones(len(pieces.rows)))
    by_piece = products(pieces, weights, jacobian, as_rows(residuals))
    own = np.flatnonzero(np.isin(problem.vehicle.free, names))
    kept = np.append(own, -1)
    left = eliminated(by_piece[:, kept][..., kept], np.eye(len(own)))[1]
    by_piece *= 2 / (1 + left / np.median(left[left > 0]))
    scrub = np.zeros((0, by_piece.shape[-1]))
    return NormalEquations(pieces, problem.vehicle, values, by_piece, weights, None, scrub)


def _evened(weights: Weights, pieces: Windows) -> Weights:
    """But a piece that stays on the spot does not show which way the sensor faces."""
    evened = {}
    for channel, own in weights.items():
        usual = np.median(own.variance[pieces.each_window(own.weight) > 0])
        expected = 2 * usual
        if channel == 'reference_yaw':
            arms = pieces.each_window(np.abs(pieces.centred(pieces.fixes.position)) ** 2)
            expected += weights[POSITION].variance * pieces.sizes / (arms + 1e-30)
        factor = pieces.each_fix((usual + own.variance) / expected)
        evened[channel] = replace(own, weight=own.weight * factor)
    return evened


def _best_step(
    equations: NormalEquations, names: Sequence[str]
) -> tuple[int, Floats, float, float]:
    """Return the first piece after it, its size, by how much the cost falls, and its p-value."""
    own = np.flatnonzero(equations.mask(names))
    by_piece, whole = equations.by_window, equations.information
    covariance = np.linalg.inv(whole[:-1, :-1])
    plain = -covariance @ whole[:-1, -1]
    later = np.cumsum(by_piece[::-1, own], axis=0)[::-1][FEWEST : 1 - FEWEST]
    taken_up = later[..., :-1] @ covariance  # by the constants
    hessian = later[..., own] - taken_up @ later[..., :-1].swapaxes(1, 2) + np.eye(len(own))
    gradient = later @ np.append(plain, 1.0)
    sizes = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
    best = int(np.argmin((sizes * gradient).sum(axis=1)))
    step, size, gain = FEWEST + best, sizes[best], float(-sizes[best] @ gradient[best])

    # How far each piece by itself would go on in that direction shows the noise.
    changes = np.tile(np.append(plain - size @ taken_up[best], 1.0), (len(by_piece), 1))
    changes[step:, own] += size
    scores = np.einsum('i,pij,pj->p', size, by_piece[:, own], changes)
    shares = by_piece[:, own][..., own] @ size @ size + 1e-30
    apart = np.abs(np.arange(len(scores)) - step + 0.5) > 1
    noise = ALIKE * np.sum(scores[apart] ** 2) / np.sum(shares[apart]) + 1e-30
    # What one piece shows far better than the others, they cannot vouch for.
    sides = np.split(np.minimum(shares, np.quantile(shares, 0.9)), [step])
    vouched = min(gain, 1 / sum(1 / side.sum() for side in sides))
    tried = np.trace(np.eye(len(own)) - np.linalg.inv(hessian[best])) + 1e-9
    freedom = np.sum(shares[apart]) ** 2 / np.sum(shares[apart] ** 2)
    return step, size, gain, fdtrc(tried, freedom, vouched / noise / tried)

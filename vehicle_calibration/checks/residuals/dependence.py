"""Test whether the residuals depend on a condition, as they do when a constant is not constant.

Each test adds one unknown to the normal equations: how much one constant changes with one
condition. Its standard error comes from how the pieces of the drive scatter about that larger
model (the HC3 sandwich of MacKinnon and White, 1985), so it holds whatever the noise is like.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ...arrays import Floats
from ...estimate.equations import NormalEquations
from .conditions import Condition


@dataclass(frozen=True, eq=False)
class Dependence:
    """How some constants, which change together, differ between a condition's two ends."""

    names: tuple[str, ...]
    condition: Condition
    ends: Floats  # end x parameter: the value of each of the equations' parameters there
    omitted_bias: Floats  # how far each parameter moves once this is allowed for
    by_piece: Floats  # piece x parameter: what the condition adds, in prior sigmas
    gain: float  # by how much the cost falls
    p_value: float  # that noise alone makes a difference this large


def dependences(
    equations: NormalEquations,
    by_piece: Floats,
    groups: Sequence[tuple[str, ...]],
    condition: Condition,
) -> Iterator[Dependence]:
    """Yield each group's dependence on a condition. `by_piece` is the pieces' information."""
    prior, hessians = equations.prior_information, by_piece[:, :-1, :-1].copy()
    whole = by_piece.sum(axis=0) + prior
    covariance = np.linalg.inv(whole[:-1, :-1])
    best = -covariance @ whole[:-1, -1]
    gradients = by_piece[:, :-1] @ np.append(best, 1.0)
    values = np.array(equations.values.pick(equations.names))
    for names in groups:
        # Lengths change in proportion, or else the turning would change with them.
        way = equations.mask(names) * (values / equations.sigma if len(names) > 1 else 1.0)
        way /= way.max()
        responses = _times(hessians, way)
        # The constant itself, to which the prior applies, stays the weighted mean.
        middle = np.average(condition.level, weights=np.abs(responses @ way) + 1e-300)
        level = condition.level - middle
        taken_up = covariance @ (level @ responses)  # by all the constants
        shifts = np.outer(level, way) - taken_up
        shares = (shifts * (level[:, None] * responses - _times(hessians, taken_up))).sum(axis=1)
        # Its change has the same prior as it has.
        hessian = shares.sum() + taken_up @ prior[:-1, :-1] @ taken_up + 1
        gradient = level @ gradients @ way
        size = -gradient / hessian
        ends = best + size * (np.outer((-middle, 1 - middle), way) - taken_up)
        yield Dependence(
            names,
            condition,
            values + ends * equations.sigma,
            -size * taken_up * equations.sigma,
            size * np.outer(level, way),
            -size * gradient,
            _p_value(gradient, (shifts * gradients).sum(axis=1) + size * shares, shares),
        )


def explained(by_piece: Floats, dependence: Dependence) -> Floats:
    """Return the pieces' information once a dependence is allowed for."""
    moved = np.tile(np.eye(by_piece.shape[1]), (len(by_piece), 1, 1))
    moved[:, :-1, -1] = dependence.by_piece
    return moved.swapaxes(1, 2) @ by_piece @ moved


def _times(matrices: Floats, vector: Floats) -> Floats:
    """Multiply each of many small matrices by one vector, in a single call of BLAS."""
    return (matrices.reshape(-1, len(vector)) @ vector).reshape(len(matrices), -1)


def _p_value(gradient: float, scores: Floats, shares: Floats) -> float:
    """Student's test. If few pieces hold most of the information, it has few degrees of freedom."""
    leverage = shares / max(shares.sum(), 1e-300)
    scores = scores / np.maximum(1 - leverage, 1e-3)
    variance = scores @ scores + 2 * max(scores[1:] @ scores[:-1], 0.0)  # neighbours err alike
    freedom = max(1 / max(float(leverage @ leverage), 1e-12) - 1, 1.0)
    return float(2 * stdtr(freedom, -abs(gradient) / np.sqrt(variance + 1e-300)))

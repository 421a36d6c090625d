"""Allow for the random walk that noise in the odometry's own signals gives its heading.

Such noise bends the track that follows it, and a plain fit takes some of each bend for a wrong
parameter. So every window has a few more nuisance variables, the yaw that it gains over each part
of its time, which all sensors share. Eliminating them by the Schur complement is generalised least
squares.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..arrays import Floats
from ..calibration import ALIGNED_WALK
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..sensors.sensor import Reckoning, Residuals
from .noise import VARIANCE_INFLATION, Weights, as_rows, learn_weights, products
from .problem import NUDGE, POSITION, Problem

ALLOWANCE = 2.0  # times the signals' own walk: tyres slip too, and erring high costs little
PARTS = 8  # of a window
NOTICEABLE = 0.1  # a window's cost: a walk that adds less is not worth the time


@dataclass(frozen=True, eq=False)
class ProcessNoise:
    """The nuisance variables of each window."""

    windows: Windows
    modes: Residuals  # for each channel: part x row, the Jacobian
    precision: Floats  # window x part x part, of their prior

    def solved(self, weights: Weights, *stacks: Residuals) -> tuple[Floats, Floats]:
        """Return how they explain the stacks' rows, and the products of what they leave."""
        return eliminated(products(self.windows, weights, self.modes, *stacks), self.precision)


def eliminated(whole: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Solve each window for its first variables, which have this prior, in terms of the others."""
    count = precision.shape[-1]
    coupling = whole[:, :count, count:]
    solved = np.linalg.solve(whole[:, :count, :count] + precision, coupling)
    return solved, whole[:, count:, count:] - coupling.swapaxes(1, 2) @ solved


def process_noise_of(
    problem: Problem,
    values: Values,
    residuals: Residuals,
    weights: Weights,
    near: ProcessNoise | None,
) -> tuple[ProcessNoise | None, Weights]:
    """Return it, if it matters, and the weights of the residuals that it leaves."""
    windows = problem.windows
    walk = ALLOWANCE * windows.dataset.angle_random_walk * windows.durations
    expected = walk * windows.lengths**2 / ALIGNED_WALK
    if not np.median(expected * windows.each_window(weights[POSITION].weight)) > NOTICEABLE:
        return None, weights
    weight = weights[POSITION].robust_weight
    modes = (
        near.modes if near else modes_of(problem, problem.reckon_roughly(values), weight, windows)
    )
    # The sensors' weights are lowered by this factor, so the walk's must be too.
    precision = PARTS / (walk * VARIANCE_INFLATION * windows.overlap + 1e-30)
    noise = ProcessNoise(windows, modes, precision[:, None, None] * np.eye(PARTS))
    turns = noise.solved(weights, as_rows(residuals))[0][..., 0]
    return noise, relearned(problem, weights, residuals, modes, turns)


def relearned(
    problem: Problem, weights: Weights, residuals: Residuals, modes: Residuals, sizes: Floats
) -> Weights:
    """Return the weights of what is left, if the modes have these sizes in each window."""
    sizes = problem.windows.each_fix(sizes.T)
    left = {c: residuals[c] - np.einsum('pr,pr->r', mode, sizes) for c, mode in modes.items()}
    anew = learn_weights(problem, left)
    return {c: replace(own, weight=anew[c].weight) for c, own in weights.items()}


def modes_of(
    problem: Problem, track: Reckoning, weight: Floats, spans: Windows, slip: bool = False
) -> Residuals:
    """Return the derivatives by the yaw that is gained over each part of every window's span.

    With `slip`, those by the share of travel that is gained follow.
    """
    windows, dataset = problem.windows, problem.windows.dataset
    start, end = windows.each_fix(dataset.seconds_before(dataset.moving, spans.spans.T))
    elapsed = PARTS * (dataset.driven[windows.rows] - start) / (end - start + 1e-9)
    bends = (1j * np.clip(elapsed - part, 0, 1) for part in range(PARTS))
    slips = ((np.floor(elapsed) == part) + 0j for part in range(PARTS * slip))
    nudged = ((replace(track, strain=NUDGE * strain), NUDGE) for strain in chain(bends, slips))
    return problem.derivatives(track, nudged, PARTS * (1 + slip), weight)

"""Allow for the random walk that noise in the odometry's own signals gives its heading.

Such noise bends the track that follows it, and a plain fit takes some of each bend for a wrong
parameter. So every window has a few more nuisance variables, the yaw that it gains over each part
of its time, which all sensors share. Eliminating them by the Schur complement is generalised least
squares.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..calibration import ALIGNED_WALK
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..sensors.sensor import Residuals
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
        whole = products(self.windows, weights, self.modes, *stacks)
        coupling = whole[:, :PARTS, PARTS:]
        turns = np.linalg.solve(whole[:, :PARTS, :PARTS] + self.precision, coupling)
        return turns, whole[:, PARTS:, PARTS:] - coupling.swapaxes(1, 2) @ turns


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
    modes = near.modes if near else _modes(problem, values, weights[POSITION].robust_weight)
    # The sensors' weights are lowered by this factor, so the walk's must be too.
    precision = PARTS / (walk * VARIANCE_INFLATION * windows.overlap + 1e-30)
    noise = ProcessNoise(windows, modes, precision[:, None, None] * np.eye(PARTS))
    turns = windows.each_fix(noise.solved(weights, as_rows(residuals))[0][..., 0].T)
    left = {c: residuals[c] - np.einsum('pr,pr->r', mode, turns) for c, mode in modes.items()}
    relearned = learn_weights(problem, left)
    return noise, {c: replace(own, weight=relearned[c].weight) for c, own in weights.items()}


def _modes(problem: Problem, values: Values, weight: Floats) -> Residuals:
    """Return the derivatives by the yaw that is gained over each part of every window."""
    windows, track = problem.windows, problem.reckon_roughly(values)
    driven = windows.dataset.driven[windows.rows]
    since = driven - windows.each_fix(driven[windows.offsets[:-1]])
    elapsed = PARTS * since / windows.each_fix(windows.durations + 1e-9)
    bends = (NUDGE * np.clip(elapsed - part, 0, 1) for part in range(PARTS))
    nudged = ((replace(track, bend=bend), NUDGE) for bend in bends)
    return problem.derivatives(track, nudged, PARTS, weight)

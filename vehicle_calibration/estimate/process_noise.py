"""Allow for the random walk that noise in the odometry's own signals gives its heading.

Such noise bends the track that follows it, and a plain fit takes some of each bend for a wrong
parameter. So every window has a few more nuisance variables, the yaw that it gains over each part
of its time, which all sensors share. Eliminating them by the Schur complement is generalised least
squares.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..calibration import ALIGNED_WALK
from ..dataset.windows import Windows
from ..sensors.sensor import Reckoning, Residuals
from .noise import VARIANCE_INFLATION, SensorWeights, learn_weights
from .problem import NUDGE, POSITION, Problem

ALLOWANCE = 2.0  # times the signals' own walk: tyres slip too, and erring high costs little
PARTS = 8  # of a window
NOTICEABLE = 0.1  # a window's cost: a walk that adds less is not worth the time


@dataclass(frozen=True, eq=False)
class ProcessNoise:
    """The nuisance variables of each window."""

    windows: Windows
    modes: Residuals  # for each channel: part x row, the weighted Jacobian
    covariance: Floats  # window x part x part, once the sensors are known

    def explained(self, columns: Residuals) -> Floats:
        """Return what they take from each window's products of these weighted columns."""
        gradient = self.gradient(columns)
        return gradient.swapaxes(1, 2) @ self.covariance @ gradient

    def gradient(self, columns: Residuals) -> Floats:
        """Return window x part x column: the products of the modes with weighted columns."""
        return np.sum([self.windows.products(m, columns[c]) for c, m in self.modes.items()], axis=0)


def process_noise_of(
    problem: Problem, track: Reckoning, residuals: Residuals, weights: Mapping[str, SensorWeights]
) -> tuple[ProcessNoise | None, Mapping[str, SensorWeights]]:
    """Return it, if it matters, and the weights of the residuals that it leaves."""
    windows = problem.windows
    walk = ALLOWANCE * windows.dataset.angle_random_walk * windows.durations
    expected = walk * windows.lengths**2 / ALIGNED_WALK
    if not np.median(expected * windows.each_window(weights[POSITION].weight)) > NOTICEABLE:
        return None, weights
    modes = _modes(problem, track, weights[POSITION].robust_weight)

    def weighted_by(weights: Mapping[str, SensorWeights]) -> ProcessNoise:
        weighted = {c: mode * np.sqrt(weights[c].weight) for c, mode in modes.items()}
        # The sensors' weights are lowered by this factor, so the walk's must be too.
        precision = PARTS / (walk * VARIANCE_INFLATION * windows.overlap + 1e-30)
        information = sum(windows.products(mode, mode) for mode in weighted.values())
        prior = precision[:, None, None] * np.eye(PARTS)
        return ProcessNoise(windows, weighted, np.linalg.inv(information + prior))

    first = weighted_by(weights)
    gradient = first.gradient({c: residuals[c][None] * np.sqrt(weights[c].weight) for c in modes})
    turns = windows.each_fix((first.covariance @ gradient)[..., 0].T)
    left = {c: residuals[c] - (mode * turns).sum(axis=0) for c, mode in modes.items()}
    relearned = learn_weights(problem, left)
    weights = {c: replace(own, weight=relearned.get(c, own).weight) for c, own in weights.items()}
    return weighted_by(weights), weights


def _modes(problem: Problem, track: Reckoning, weight: Floats) -> Residuals:
    """Return the derivatives by the yaw that is gained over each part of every window."""
    windows = problem.windows
    driven = windows.dataset.driven[windows.rows]
    since = driven - windows.each_fix(driven[windows.offsets[:-1]])
    elapsed = PARTS * since / windows.each_fix(windows.durations + 1e-9)
    bends = (NUDGE * np.clip(elapsed - part, 0, 1) for part in range(PARTS))
    modes = problem.derivatives(
        track, ((replace(track, bend=b), NUDGE) for b in bends), PARTS, weight
    )
    return {channel: mode for channel, mode in modes.items() if mode.any()}

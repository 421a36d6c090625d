"""Allow for the heading that noise in the odometry's own signals makes wander within a window.

Such noise bends the track that follows it, and a plain fit takes some of each bend for a wrong
parameter. So every window has a few more nuisance variables, the yaw that it gains over each part
of its time, with the variance of the signals' random walk. Eliminating them by the Schur complement
is generalised least squares.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...signals.windows import Windows
from .jacobian import Change, Jacobian
from .residuals import POSITION, Errors, Prediction
from .weights import OPTIMISM, SensorWeights, learn_weights

ALLOWANCE = 2.0  # times the signals' own walk: tyres slip too, and erring high costs little
PARTS = 8  # of a window
NOTICEABLE = 0.1  # a window's cost: wander that adds less is not worth the time
ALIGNED_WALK = 420  # a walk of variance V over a length L leaves L^2 V / 420 after alignment


@dataclass(frozen=True, eq=False)
class Wander:
    """The nuisance variables of each window."""

    windows: Windows
    modes: Mapping[str, np.ndarray]  # for each sensor: part x fix, the weighted Jacobian
    covariance: Floats  # window x part x part, once the sensors are known

    def explained(self, columns: Mapping[str, np.ndarray]) -> Floats:
        """Return what the wander takes from each window's products of these weighted columns."""
        pull = self.pull(columns)
        return pull.swapaxes(1, 2) @ self.covariance @ pull

    def pull(self, columns: Mapping[str, np.ndarray]) -> Floats:
        """Return window x part x column: the products of the modes with weighted columns."""
        pulls = [self.windows.products(modes, columns[s]) for s, modes in self.modes.items()]
        return np.sum(pulls, axis=0)


def wander_of(
    jacobian: Jacobian,
    prediction: Prediction,
    errors: Errors,
    weights: Mapping[str, SensorWeights],
) -> tuple[Wander | None, Mapping[str, SensorWeights]]:
    """Return the wander, if it matters, and the weights of the errors that it leaves."""
    residuals, windows = jacobian.residuals, jacobian.residuals.windows
    walk = ALLOWANCE * windows.drive.heading_walk * windows.durations
    expected = walk * windows.lengths**2 / ALIGNED_WALK
    if not np.median(expected * windows.each_window(weights[POSITION].weight)) > NOTICEABLE:
        return None, weights
    modes = _modes(windows, prediction, jacobian)

    def weighted_by(weights: Mapping[str, SensorWeights]) -> Wander:
        weighted = {
            sensor: mode * np.sqrt(weights[sensor].weight) for sensor, mode in modes.items()
        }
        # The sensors' weights are lowered by this factor, so the walk's must be too.
        precision = PARTS / (walk * OPTIMISM * windows.overlap + 1e-30)
        information = sum(windows.products(mode, mode) for mode in weighted.values())
        prior = precision[:, None, None] * np.eye(PARTS)
        return Wander(windows, weighted, np.linalg.inv(information + prior))

    first = weighted_by(weights)
    pull = first.pull({s: errors[s][None] * np.sqrt(weights[s].weight) for s in modes})
    turns = windows.each_fix((first.covariance @ pull)[..., 0].T)
    left = {sensor: errors[sensor] - (mode * turns).sum(axis=0) for sensor, mode in modes.items()}
    relearned = learn_weights(residuals, left)
    weights = {s: replace(own, weight=relearned.get(s, own).weight) for s, own in weights.items()}
    return weighted_by(weights), weights


def _modes(windows: Windows, prediction: Prediction, jacobian: Jacobian) -> dict[str, np.ndarray]:
    """Return each sensor's derivative by the yaw that is gained over each part of every window."""
    firsts, driven = windows.offsets[:-1], windows.drive.driven[windows.rows]
    elapsed = (driven - windows.each_fix(driven[firsts])) / windows.each_fix(
        windows.durations + 1e-9
    )
    swings = 1j * np.diff(prediction.reference.position, prepend=0)
    swings[firsts] = 0
    columns = []
    for part in range(PARTS):
        yaw = np.clip(PARTS * elapsed - part, 0, 1)
        gyro = yaw / prediction.values.gyro_scale
        columns.append(jacobian.aligned(Change(np.cumsum(yaw * swings), yaw, yaw, {'gyro': gyro})))
    return {sensor: np.array([column[sensor] for column in columns]) for sensor in columns[0]}

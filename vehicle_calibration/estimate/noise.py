"""Learn from the errors how much each sensor, window and sample deserves to count."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Mask, Points
from ..dataset.windows import Windows
from ..sensors.sensor import Reckoning, Residuals
from .problem import POSITION, Problem

OUTLIER = 4.0  # times a window's usual error: such a sample counts half
PARTS = 6  # of a window, whose mean errors show how correlated the errors are
# Errors are also alike from window to window and from sensor to sensor. `likelihood` measures by
# how much, once there is a fit. Until then this, which is usual on real drives, weighs the priors.
VARIANCE_INFLATION = 4.0
# In independent numbers. The reference's yaw mostly repeats the drift that its positions show.
WORTH = {POSITION: 2.0, 'reference_yaw': 0.4}
WHITE = 1.5  # the redundancy that white noise reaches by chance
QUIETEST = 1e-5  # m or rad: noiseless input must not get infinite weight


@dataclass(frozen=True, eq=False)
class SensorWeights:
    """One sensor's weights."""

    robust_weight: Floats  # for each sample, from 0 to 1
    variance: Floats  # the mean squared error of each window
    drift: float  # the usual RMS of the part of the error that is no white noise
    weight: Floats  # for each sample: the inverse of its effective variance


Weights: TypeAlias = Mapping[str, SensorWeights]  # by channel


def products(windows: Windows, weights: Weights, *stacks: Residuals) -> Floats:
    """Return `Windows.products` of the stacks, summed over the channels."""
    each = (windows.products([own[c] for own in stacks], weights[c].weight) for c in weights)
    return reduce(np.add, each)


def as_rows(residuals: Residuals) -> Residuals:
    """Return each channel's residuals as a stack of one row."""
    return {channel: residual[None] for channel, residual in residuals.items()}


def learn_weights(problem: Problem, errors: Residuals) -> dict[str, SensorWeights]:
    """Return robust weights: Cauchy on samples within a window, and again on whole windows."""
    return {
        sensor: _weights(problem.windows, error, problem.present[sensor], WORTH.get(sensor, 1))
        for sensor, error in errors.items()
    }


def robust_residuals(problem: Problem, track: Reckoning) -> Residuals:
    """Return the residuals with each window aligned a second time, without its outliers."""
    plain = {POSITION: problem.residuals(track)[POSITION]}
    return problem.residuals(track, learn_weights(problem, plain)[POSITION].robust_weight)


def _weights(
    windows: Windows, error: Floats | Points, present: Mask, worth: float
) -> SensorWeights:
    squared, robust_weight = np.abs(error) ** 2, present * 1.0
    covered = windows.each_window(robust_weight) > 0
    for _ in range(3):
        total = np.maximum(windows.each_window(robust_weight), 1e-12)
        variance = windows.each_window(robust_weight * squared) / total + QUIETEST**2
        robust_weight = present / (1 + squared / (OUTLIER**2 * windows.each_fix(variance)))
    long = np.arange(len(windows)) < len(windows) - windows.brief
    judged = covered & long if (covered & long).any() else covered
    usual = np.full(len(windows), np.median(variance[judged]))
    if (covered & ~long).any():
        usual[~long] = np.median(variance[covered & ~long])
    redundancy = _redundancy(windows, error * np.sqrt(robust_weight), judged)
    per_window = (
        2 * worth / (usual + variance) / (redundancy * windows.overlap * VARIANCE_INFLATION)
    )
    correlated = min(max(redundancy - WHITE, 0) * PARTS / np.median(windows.sizes[judged]), 1.0)
    drift = float(np.sqrt(correlated * usual[0]))
    return SensorWeights(
        robust_weight, variance, drift, robust_weight * windows.each_fix(per_window)
    )


def _redundancy(windows: Windows, error: Floats | Points, covered: Mask) -> float:
    """Estimate how many samples tell as much as an independent one, by the batch means method."""
    edges = windows.offsets[:-1, None] + windows.sizes[:, None] * np.arange(PARTS + 1) // PARTS
    sums = np.diff(np.concatenate(([0], np.cumsum(error)))[edges], axis=1)
    power = windows.each_window(np.abs(error) ** 2)
    ratio = (np.abs(sums) ** 2).sum(axis=1) / np.maximum(power, 1e-300)
    return max(float(np.median(ratio[covered])) * PARTS / (PARTS - 1), 1.0)

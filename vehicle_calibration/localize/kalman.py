"""The Kalman filter's update, for one scalar measurement."""

import math

import numpy as np

from ..arrays import Floats, add_to
from ..compiled import kernel


@kernel()
def correct(
    state: Floats, covariance: Floats, slopes: Floats, innovation: float, variance: float
) -> Floats:
    """Update in place. `slopes` are the measurement's derivatives by the state: H.

    Returns the sigma of each state's correction.
    """
    shared = np.zeros(len(state))
    for row in range(len(state)):
        if slopes[row] != 0:
            add_to(shared, slopes[row], covariance[row])
    sigma = math.sqrt(abs(variance + (slopes * shared).sum()))
    shared /= sigma
    add_to(state, innovation / sigma, shared)
    for row in range(len(state)):
        if shared[row] != 0:  # it is 0 for the offset of a beacon that has not been heard
            add_to(covariance[row], -shared[row], shared)
    return shared


@kernel()
def variance_along(covariance: Floats, slopes: Floats) -> float:
    """Return the variance of a predicted measurement: H P H'."""
    total = 0.0
    for row in range(len(slopes)):
        if slopes[row] != 0:
            total += slopes[row] * (covariance[row] * slopes).sum()
    return total

"""The Kalman filter's update, for one scalar measurement."""

import math

import numpy as np

from ..arrays import Floats, add_to
from ..compiled import kernel


@kernel()
def correct(
    state: Floats, covariance: Floats, slopes: Floats, innovation: float, variance: float, free: int
) -> Floats:
    """Update in place. `slopes` are the measurement's derivatives by the state: H.

    Only the first `free` states change. The rest keep their values, while their uncertainty
    still counts, as in a Schmidt filter. Returns the sigma of each state's correction.
    """
    shared = np.zeros(len(state))
    for row in range(len(state)):
        if slopes[row] != 0:
            add_to(shared, slopes[row], covariance[row])
    sigma = math.sqrt(abs(variance + (slopes * shared).sum()))
    shared /= sigma
    add_to(state[:free], innovation / sigma, shared[:free])
    for row in range(len(state)):
        if shared[row] != 0:  # it is 0 for the offset of a beacon that has not been heard
            changing = len(state) if row < free else free
            add_to(covariance[row, :changing], -shared[row], shared[:changing])
    return shared


@kernel()
def variance_along(covariance: Floats, slopes: Floats) -> float:
    """Return the variance of a predicted measurement: H P H'."""
    total = 0.0
    for row in range(len(slopes)):
        if slopes[row] != 0:
            total += slopes[row] * (covariance[row] * slopes).sum()
    return total

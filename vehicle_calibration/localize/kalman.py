"""The Kalman filter's update, for one scalar measurement."""

import numpy as np

from ..arrays import Floats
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
    for row in np.flatnonzero(slopes):
        shared += slopes[row] * covariance[row]
    sigma = np.sqrt(variance + (slopes * shared).sum())
    shared /= sigma
    state[:free] += shared[:free] * (innovation / sigma)
    learned = np.outer(shared, shared)
    learned[free:, free:] = 0.0
    covariance -= learned
    return shared


@kernel()
def variance_along(covariance: Floats, slopes: Floats) -> float:
    """Return the variance of a predicted measurement: H P H'."""
    total = 0.0
    for row in np.flatnonzero(slopes):
        total += slopes[row] * (covariance[row] * slopes).sum()
    return total

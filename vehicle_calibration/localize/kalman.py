"""The Kalman filter's update, for one scalar measurement."""

import numpy as np

from ..arrays import Floats
from ..compiled import kernel


@kernel()
def correct(
    state: Floats, covariance: Floats, slopes: Floats, innovation: float, variance: float, free: int
) -> None:
    """Update in place. `slopes` are the measurement's derivatives by the state: H.

    Only the first `free` states change. The rest keep their values, while their uncertainty
    still counts, as in a Schmidt filter.
    """
    size = len(state)
    shared = np.zeros(size)
    for row in range(size):
        if slopes[row] != 0:
            for column in range(size):
                shared[column] += slopes[row] * covariance[row, column]
    for row in range(size):
        variance += slopes[row] * shared[row]
    inverse = 1 / variance
    for row in range(size):
        if row < free:
            state[row] += shared[row] * innovation * inverse
        for column in range(size if row < free else free):
            covariance[row, column] -= shared[row] * shared[column] * inverse


@kernel()
def variance_along(covariance: Floats, slopes: Floats) -> float:
    """Return the variance of a predicted measurement: H P H'."""
    total = 0.0
    for row in range(len(slopes)):
        if slopes[row] != 0:
            for column in range(len(slopes)):
                total += slopes[row] * covariance[row, column] * slopes[column]
    return total

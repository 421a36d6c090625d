"""Kalman arithmetic for kernels, in place and without allocation."""

from ...arrays import Floats
from ...compiled import portable


@portable
def propagate(covariance: Floats, jacobian: Floats, noise: Floats, scratch: Floats) -> None:
    """Set covariance to F covariance F' + diag(noise), and leave F covariance in `scratch`."""
    size = len(noise)
    for row in range(size):
        for column in range(size):
            total = 0.0
            for k in range(size):
                total += jacobian[row, k] * covariance[k, column]
            scratch[row, column] = total
    for row in range(size):
        for column in range(row + 1):
            total = noise[row] if row == column else 0.0
            for k in range(size):
                total += scratch[row, k] * jacobian[column, k]
            covariance[row, column] = covariance[column, row] = total


@portable
def observe(
    state: Floats, covariance: Floats, index: int, innovation: float, variance: float, gain: Floats
) -> float:
    """Take in a measurement of one state. Returns the innovation's variance; fills in `gain`.

    With independent noises, measurements taken one by one give the same as all at once.
    """
    total = covariance[index, index] + variance
    for row in range(len(state)):
        gain[row] = covariance[index, row] * (1 / total)
        state[row] += gain[row] * innovation
    for row in range(len(state)):
        for column in range(len(state)):
            covariance[row, column] -= gain[row] * gain[column] * total
    return total

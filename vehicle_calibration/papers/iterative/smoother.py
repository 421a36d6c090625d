"""Layer 1's filter: an extended Kalman filter forward, and a Bryson-Frazier smoother back."""

import numpy as np

from ...arrays import Floats, wrap
from ...compiled import kernel, portable
from .kalman import observe

X, Y, YAW, SPEED, GYRO_BIAS, ACCELERATION_BIAS, LEVER = range(7)  # x and y are the antenna's
STATES, MEASURED = 7, 3
# Where the Jacobian differs from the identity. No row is changed before it has served as a
# column, so these can be applied one after another, in place.
COUPLINGS = (
    (X, YAW), (Y, YAW), (X, SPEED), (Y, SPEED), (X, LEVER), (Y, LEVER),
    (YAW, GYRO_BIAS), (SPEED, ACCELERATION_BIAS),
)  # fmt: skip


@kernel(fastmath={'reassoc', 'contract'})
def smooth(
    start: Floats, variances: Floats, inputs: Floats, walks: Floats, seen: Floats, noise: Floats
) -> Floats:
    """Return the smoothed x, y and yaw. `inputs`: each step's duration, gyro and acceleration."""
    count = len(seen)
    state, covariance = np.zeros(STATES), np.zeros((STATES, STATES))
    for row in range(STATES):
        state[row], covariance[row, row] = start[row], variances[row]
    poses, spreads = np.empty((count, MEASURED)), np.empty((count, MEASURED, STATES))
    slopes, gains = np.zeros((count, len(COUPLINGS))), np.zeros((count, MEASURED, STATES))
    surprises = np.zeros((count, MEASURED))
    for k in range(count):
        if k:
            predict(state, inputs[k - 1], slopes[k])
            _propagate(covariance, slopes[k], walks[k - 1])
        for index in range(MEASURED):
            innovation = seen[k, index] - state[index]
            if np.isfinite(innovation):
                innovation = wrap(innovation) if index == YAW else innovation
                total = observe(state, covariance, index, innovation, noise[index], gains[k, index])
                surprises[k, index] = innovation / total
        for row in range(MEASURED):
            poses[k, row] = state[row]
            for column in range(STATES):
                spreads[k, row, column] = covariance[row, column]

    pull = np.zeros(STATES)  # what the later measurements say
    for k in range(count - 1, -1, -1):
        for row in range(MEASURED):
            for column in range(STATES):
                poses[k, row] += spreads[k, row, column] * pull[column]
        for index in range(MEASURED - 1, -1, -1):
            explained = 0.0
            for column in range(STATES):
                explained += gains[k, index, column] * pull[column]
            pull[index] += surprises[k, index] - explained
        for entry in range(len(COUPLINGS) - 1, -1, -1):
            row, column = COUPLINGS[entry]
            pull[column] += slopes[k, entry] * pull[row]
    return poses


@portable
def _propagate(covariance: Floats, slopes: Floats, walks: Floats) -> None:
    """Set the covariance to F covariance F' + diag(walks), using how sparse F is."""
    for entry in range(len(COUPLINGS)):
        row, column = COUPLINGS[entry]
        for other in range(STATES):
            covariance[row, other] += slopes[entry] * covariance[column, other]
        for other in range(STATES):
            covariance[other, row] += slopes[entry] * covariance[other, column]
    for row in range(STATES):
        covariance[row, row] += walks[row]


@portable
def predict(state: Floats, inputs: Floats, slopes: Floats) -> None:
    """Roll ahead without side-slip. A turn swings the antenna, which is `LEVER` ahead, sideways."""
    dt = inputs[0]
    turn, gained = dt * (inputs[1] - state[GYRO_BIAS]), dt * (inputs[2] - state[ACCELERATION_BIAS])
    cos, sin = np.cos(state[YAW] + turn / 2), np.sin(state[YAW] + turn / 2)
    forward, leftward = dt * (state[SPEED] + gained / 2), state[LEVER] * turn
    dx, dy = forward * cos - leftward * sin, forward * sin + leftward * cos
    for entry, slope in enumerate((-dy, dx, dt * cos, dt * sin, -turn * sin, turn * cos, -dt, -dt)):
        slopes[entry] = slope
    state[X] += dx
    state[Y] += dy
    state[YAW] += turn
    state[SPEED] += gained

"""The range filter's state: how it moves, and what range it predicts."""

import math

from ..arrays import Floats
from ..compiled import kernel, portable

# The velocity is kept in base_link, where it stays nearly constant through a bend.
X, Y, Z, YAW, FORWARD, LEFTWARD, RATE, GYRO_BIAS, GYRO_SCALE, RANGE_SCALE, OFFSETS = range(11)
# The two scales are kept as their excess over 1.
# From OFFSETS on: one offset for each receiver, then one for each beacon.


@kernel()
def advance(state: Floats, covariance: Floats, duration: float, wander: Floats) -> None:
    """Predict in place. `wander` is the variance that each state gains in a second."""
    spin = 1 + state[GYRO_SCALE]
    course = state[YAW] + spin * state[RATE] * duration / 2
    cos, sin = math.cos(course), math.sin(course)
    east = duration * (cos * state[FORWARD] - sin * state[LEFTWARD])
    north = duration * (sin * state[FORWARD] + cos * state[LEFTWARD])
    state[X] += east
    state[Y] += north
    state[YAW] += spin * state[RATE] * duration

    # Noise added in the middle of the step spreads from the velocities into the pose.
    for half in range(2):
        _carry(covariance, X, YAW, -north / 2)
        _carry(covariance, Y, YAW, east / 2)
        _carry(covariance, X, FORWARD, cos * duration / 2)
        _carry(covariance, X, LEFTWARD, -sin * duration / 2)
        _carry(covariance, Y, FORWARD, sin * duration / 2)
        _carry(covariance, Y, LEFTWARD, cos * duration / 2)
        _carry(covariance, YAW, RATE, spin * duration / 2)
        _carry(covariance, YAW, GYRO_SCALE, state[RATE] * duration / 2)
        if half == 0:
            for index in range(len(state)):
                covariance[index, index] += wander[index] * duration


@portable
def _carry(covariance: Floats, to: int, source: int, slope: float) -> None:
    """Transform the covariance as `state[to] += slope * state[source]` does."""
    for column in range(len(covariance)):
        covariance[to, column] += slope * covariance[source, column]
    for row in range(len(covariance)):
        covariance[row, to] += slope * covariance[row, source]


@kernel()
def predict_range(
    state: Floats,
    mount: complex,
    mount_height: float,
    beacon: Floats,
    offsets: tuple[int, int],
    age: float,
    slopes: Floats,
) -> float:
    """Return the range as it was `age` ago, and fill `slopes` with its derivatives."""
    facing = complex(math.cos(state[YAW]), math.sin(state[YAW]))
    velocity = complex(state[FORWARD], state[LEFTWARD]) + 1j * state[RATE] * mount
    arm = facing * (mount - age * velocity)
    x, y = state[X] + arm.real - beacon[0], state[Y] + arm.imag - beacon[1]
    z = state[Z] + mount_height - beacon[2]
    distance = max(math.sqrt(x * x + y * y + z * z), 1e-6)
    scale = 1 + state[RANGE_SCALE]

    for index in range(len(slopes)):
        slopes[index] = 0.0
    slopes[X], slopes[Y] = scale * x / distance, scale * y / distance
    slopes[Z] = scale * z / distance
    slopes[YAW] = slopes[Y] * arm.real - slopes[X] * arm.imag
    slopes[FORWARD] = -age * (slopes[X] * facing.real + slopes[Y] * facing.imag)
    slopes[LEFTWARD] = -age * (slopes[Y] * facing.real - slopes[X] * facing.imag)
    slopes[RANGE_SCALE] = distance
    slopes[offsets[0]] = slopes[offsets[1]] = 1.0
    return scale * distance + state[offsets[0]] + state[offsets[1]]

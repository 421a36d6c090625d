"""The range filter's state: how it moves, and what range it predicts."""

import math

from ..arrays import Floats, add_to
from ..compiled import kernel, portable

# The velocity is kept in base_link, where it stays nearly constant through a bend.
X, Y, Z, YAW, FORWARD, LEFTWARD, RATE = range(7)
# The sensors' errors. Scales are kept as their excess over 1.
# PIVOT is how far behind base_link the vehicle turns.
GYRO_BIAS, GYRO_SCALE, WHEEL_SCALE, TURN_SCALE, CURVATURE, PIVOT = range(7, 13)
RANGE_SCALE, OFFSETS = 13, 14
# From OFFSETS on: one offset for each receiver, then one for each beacon.


@kernel()
def advance(
    state: Floats, covariance: Floats, duration: float, wander: Floats, turning: float
) -> None:
    """Predict in place. Each state gains `wander` in a second, and `turning` of the rate stays."""
    state[RATE] *= turning
    _carry(covariance, RATE, RATE, turning - 1)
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


@kernel()
def set_velocity(
    state: Floats, covariance: Floats, forward: float, leftward: float, rate: float, open_rate: bool
) -> None:
    """Take the wheels' motion, as far as the state trusts it. An `open_rate` is left to a gyro."""
    scale = 1 + state[WHEEL_SCALE]
    state[FORWARD], state[LEFTWARD] = scale * forward, scale * leftward + state[PIVOT] * rate
    state[RATE] = (1 + state[TURN_SCALE]) * rate + state[CURVATURE] * forward
    covariance[FORWARD:GYRO_BIAS] = 0.0
    covariance[:, FORWARD:GYRO_BIAS] = 0.0
    _carry(covariance, FORWARD, WHEEL_SCALE, forward)
    _carry(covariance, LEFTWARD, WHEEL_SCALE, leftward)
    _carry(covariance, LEFTWARD, PIVOT, rate)
    _carry(covariance, RATE, TURN_SCALE, rate)
    _carry(covariance, RATE, CURVATURE, forward)
    covariance[RATE, RATE] += 100.0 * open_rate


@portable
def _carry(covariance: Floats, to: int, source: int, slope: float) -> None:
    """Transform the covariance as `state[to] += slope * state[source]` does."""
    add_to(covariance[to], slope, covariance[source])
    add_to(covariance[:, to], slope, covariance[:, source])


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

    slopes[:] = 0.0
    slopes[X], slopes[Y] = scale * x / distance, scale * y / distance
    slopes[Z] = scale * z / distance
    slopes[YAW] = slopes[Y] * arm.real - slopes[X] * arm.imag
    slopes[FORWARD] = -age * (slopes[X] * facing.real + slopes[Y] * facing.imag)
    slopes[LEFTWARD] = -age * (slopes[Y] * facing.real - slopes[X] * facing.imag)
    slopes[RANGE_SCALE] = distance
    slopes[offsets[0]] = slopes[offsets[1]] = 1.0
    return scale * distance + state[offsets[0]] + state[offsets[1]]

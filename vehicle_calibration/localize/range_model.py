"""The range filter's state: how it moves, and what range it predicts.

The position is that of the receivers' middle, and the heading is a vector, exp(i yaw). A receiver's
place and the wheels' motion are linear in that vector, so the filter can start with no heading: the
vector is 0 then, and grows as the ranges show it.
"""

import cmath
import math

from ..arrays import Floats, add_to
from ..compiled import kernel, portable

X, Y, Z, COS, SIN, EAST, NORTH, RATE = range(8)  # EAST and NORTH are the velocity
# The sensors' errors. Scales are kept as their excess over 1.
# PIVOT is how far behind base_link the vehicle turns.
GYRO_BIAS, GYRO_SCALE, WHEEL_SCALE, TURN_SCALE, CURVATURE, PIVOT = range(8, 14)
RANGE_SCALE, RANGE_OFFSET, OFFSETS = 14, 15, 16
# From OFFSETS on: one offset for each receiver, then one for each beacon.

KNOWN_HEADING = 0.4  # rad: a sigma small enough to linearise about


@kernel()
def advance(
    state: Floats, covariance: Floats, duration: float, wander: Floats, kept: float
) -> None:
    """Predict in place. Each state gains `wander` in a second, and `kept` of the rate stays."""
    state[RATE] *= kept
    _carry(covariance, RATE, RATE, kept - 1)
    _roll(state, covariance, duration / 2)
    spin = (1 + state[GYRO_SCALE]) * duration
    for first in COS, EAST:
        turn = cmath.exp(1j * spin * state[RATE])
        turned = turn * complex(state[first], state[first + 1])
        state[first], state[first + 1] = turned.real, turned.imag
        _map_pair(covariance, first, turn, 1j * turn)
        for source, slope in (RATE, spin), (GYRO_SCALE, state[RATE] * duration):
            _carry_pair(covariance, first, source, 1j * turned * slope)
    for index in range(len(state)):
        covariance[index, index] += wander[index] * duration
    _roll(state, covariance, duration / 2)


@kernel()
def set_velocity(
    state: Floats, covariance: Floats, move: complex, rate: float, middle: complex, open_rate: bool
) -> None:
    """Take the wheels' motion, as far as the state trusts it. An `open_rate` is left to a gyro."""
    facing = complex(state[COS], state[SIN])
    state[RATE] = (1 + state[TURN_SCALE]) * rate + state[CURVATURE] * move.real
    own = (1 + state[WHEEL_SCALE]) * move + 1j * (state[PIVOT] * rate + state[RATE] * middle)
    state[EAST], state[NORTH] = (facing * own).real, (facing * own).imag
    covariance[EAST:GYRO_BIAS] = 0.0
    covariance[:, EAST:GYRO_BIAS] = 0.0
    _carry(covariance, RATE, TURN_SCALE, rate)
    _carry(covariance, RATE, CURVATURE, move.real)
    covariance[RATE, RATE] += 100.0 * open_rate
    for source, slope in (
        (COS, own),
        (SIN, 1j * own),
        (RATE, 1j * facing * middle),
        (WHEEL_SCALE, facing * move),
        (PIVOT, 1j * facing * rate),
    ):
        _carry_pair(covariance, EAST, source, slope)


@kernel()
def normalise(state: Floats, covariance: Floats) -> bool:
    """If the heading is known, give its vector a length of 1. Say whether it is."""
    facing = complex(state[COS], state[SIN])
    if not covariance[COS, COS] + covariance[SIN, SIN] < (KNOWN_HEADING * abs(facing)) ** 2:
        return False
    unit = facing / abs(facing)
    state[COS], state[SIN], across = unit.real, unit.imag, 1j * unit / abs(facing)
    _map_pair(covariance, COS, -unit.imag * across, unit.real * across)
    return True


@kernel()
def predict_range(
    state: Floats,
    arm: complex,
    mount_height: float,
    beacon: Floats,
    offsets: tuple[int, int],
    age: float,
    slopes: Floats,
) -> float:
    """Return the range as it was `age` ago, and fill `slopes` with its derivatives."""
    arm *= 1 - 1j * age * state[RATE]
    across = complex(state[X] - beacon[0], state[Y] - beacon[1])
    across += arm * complex(state[COS], state[SIN]) - age * complex(state[EAST], state[NORTH])
    up = state[Z] + mount_height - beacon[2]
    distance, scale = max(math.hypot(abs(across), up), 1e-6), 1 + state[RANGE_SCALE]

    way = scale * across / distance
    slopes[:] = 0.0
    for first, slope in (X, way), (COS, way * arm.conjugate()), (EAST, -age * way):
        slopes[first], slopes[first + 1] = slope.real, slope.imag
    slopes[Z], slopes[RANGE_SCALE] = scale * up / distance, distance
    slopes[RANGE_OFFSET] = slopes[offsets[0]] = slopes[offsets[1]] = 1.0
    return scale * distance + state[RANGE_OFFSET] + state[offsets[0]] + state[offsets[1]]


@portable
def _roll(state: Floats, covariance: Floats, duration: float) -> None:
    for axis in range(2):
        state[X + axis] += duration * state[EAST + axis]
        _carry(covariance, X + axis, EAST + axis, duration)


@portable
def _carry(covariance: Floats, to: int, source: int, slope: float) -> None:
    """Transform the covariance as `state[to] += slope * state[source]` does."""
    add_to(covariance[to], slope, covariance[source])
    add_to(covariance[:, to], slope, covariance[:, source])


@portable
def _carry_pair(covariance: Floats, first: int, source: int, slope: complex) -> None:
    for axis in range(2):
        _carry(covariance, first + axis, source, slope.imag if axis else slope.real)


@portable
def _map_pair(covariance: Floats, first: int, one: complex, other: complex) -> None:
    """Transform it as two states do that become `one` x the first + `other` x the second."""
    for index in range(len(covariance)):
        mapped = one * covariance[first, index] + other * covariance[first + 1, index]
        covariance[first, index], covariance[first + 1, index] = mapped.real, mapped.imag
    for index in range(len(covariance)):
        mapped = one * covariance[index, first] + other * covariance[index, first + 1]
        covariance[index, first], covariance[index, first + 1] = mapped.real, mapped.imag

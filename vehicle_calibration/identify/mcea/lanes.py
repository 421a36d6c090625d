"""The objectives' inner loop, laid out for vector instructions.

`LANES` partitions advance in step, from rows of constant length, with no branch and no
trigonometry. `Objectives.residuals` is the plain version, and a test holds the two equal.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from ...arrays import Floats
from ...compiled import kernel, portable
from ...models.kinematics import steered_motion
from ...models.model import Layout
from ...models.parameters import Values

LANES = 20
PARAMETER_COUNT = len(Values._fields)


def _offsets(count: int) -> range:
    return range(0, count * LANES, LANES)


# Where each quantity's lanes begin in a row: of a step, of a fix, of the state, and of the sums.
DURATION, FIRST, SECOND, FRONT, FRONT_COS, FRONT_SIN, REAR, REAR_COS, REAR_SIN = _offsets(9)
WEIGHT, MOVED_X, MOVED_Y, TURNED, HEADED_X, HEADED_Y = _offsets(6)
X, Y, COS, SIN, YAW, LAST_X, LAST_Y, A, B, C = _offsets(10)  # A, B and C are scratch
SQUARES, OVERLAP_X, OVERLAP_Y, ANGLES, COURSE_X, COURSE_Y = _offsets(6)


def to_lanes(quantities: Sequence[Floats]) -> Floats:
    """Turn arrays of shape ... x partition into one of shape block x ... x row."""
    stacked = np.stack(quantities, axis=-2)
    padded = np.pad(
        stacked, [(0, 0)] * (stacked.ndim - 1) + [(0, -stacked.shape[-1] % LANES)], 'edge'
    )
    blocks = np.moveaxis(padded.reshape(*stacked.shape[:-1], -1, LANES), -2, 0)
    return np.ascontiguousarray(blocks.reshape(*blocks.shape[:-2], -1))


def from_lanes(sums: Floats, partitions: int) -> Floats:
    """Turn individual x block x row into quantity x individual x partition."""
    split = sums.reshape(*sums.shape[:2], -1, LANES).transpose(2, 0, 1, 3)
    return split.reshape(*split.shape[:2], -1)[..., :partitions]


@cache
def evaluator(travel: int, steered_axles: int, slips: bool, by_course: bool) -> Callable[..., None]:
    """Return the kernel for one kind of vehicle. Its arguments are constants to the compiler."""

    @kernel(fastmath=True)
    def evaluate(table: Floats, centre: Values, steps: Floats, fixes: Floats, sums: Floats) -> None:
        layout = Layout(travel, steered_axles, slips)
        state = np.empty(C + LANES)
        for individual in range(len(table)):
            p = Values(*to_fixed_tuple(table[individual], PARAMETER_COUNT))  # type: ignore[call-arg]
            for block in range(len(steps)):
                for k in range(len(state)):
                    state[k] = 1.0 if COS <= k < SIN else 0.0
                for fix in range(steps.shape[1]):
                    for step in range(steps.shape[2]):
                        _advance(layout, p, centre, steps[block, fix, step], state)
                    _compare(p, by_course, fixes[block, fix], state, sums[individual, block])

    return evaluate


@kernel(inline='always')
def _advance(layout: Layout, p: Values, centre: Values, row: Floats, state: Floats) -> None:
    """Dead-reckon one step. The row holds each steering angle's direction at `centre`.

    Three short loops, because one long chain of dependent operations leaves the processor idle.
    """
    gain = p.steering_gain - centre.steering_gain
    offset = p.steering_offset - centre.steering_offset
    rear_gain = p.steering_rear_gain - centre.steering_rear_gain
    rear_offset = p.steering_rear_offset - centre.steering_rear_offset
    for k in range(LANES):
        front = _turned(row[FRONT_COS + k], row[FRONT_SIN + k], gain * row[FRONT + k] + offset)
        state[A + k], state[B + k] = front
        if layout.steered_axles > 1:
            change = rear_gain * row[REAR + k] + rear_offset
            cos, sin = _turned(row[REAR_COS + k], row[REAR_SIN + k], change)
            state[C + k] = sin / cos
    for k in range(LANES):
        state[A + k], state[B + k], state[C + k] = steered_motion(
            layout, p, row[FIRST + k], row[SECOND + k], state[A + k], state[B + k], state[C + k]
        )
    for k in range(LANES):
        forward, leftward, turn = state[A + k], state[B + k], state[C + k] * row[DURATION + k]
        chord = row[DURATION + k] * (1 - turn * turn * (1 / 24))
        cos, sin = _turned(state[COS + k], state[SIN + k], turn / 2)
        state[X + k] += chord * (forward * cos - leftward * sin)
        state[Y + k] += chord * (forward * sin + leftward * cos)
        state[COS + k], state[SIN + k] = _turned(cos, sin, turn / 2)
        state[YAW + k] += turn


@kernel(inline='always')
def _compare(p: Values, by_course: bool, row: Floats, state: Floats, sums: Floats) -> None:
    """Add one fix to the sums from which the objectives follow, whatever the initial heading."""
    for k in range(LANES):
        cos, sin, weight = state[COS + k] - 1, state[SIN + k], row[WEIGHT + k]
        x = state[X + k] + p.reference_x * cos - p.reference_y * sin
        y = state[Y + k] + p.reference_x * sin + p.reference_y * cos
        seen_x, seen_y = row[MOVED_X + k], row[MOVED_Y + k]
        sums[SQUARES + k] += weight * (x * x + y * y + seen_x * seen_x + seen_y * seen_y)
        sums[OVERLAP_X + k] += weight * (seen_x * x + seen_y * y)
        sums[OVERLAP_Y + k] += weight * (seen_y * x - seen_x * y)
        if by_course:
            dx, dy = x - state[LAST_X + k], y - state[LAST_Y + k]
            state[LAST_X + k], state[LAST_Y + k] = x, y
            along = row[HEADED_X + k] * dx + row[HEADED_Y + k] * dy
            across = row[HEADED_Y + k] * dx - row[HEADED_X + k] * dy
            inverse = 1 / (dx * dx + dy * dy + 1e-30)
            sums[ANGLES + k] += (along * along + across * across) * inverse
            sums[COURSE_X + k] += (along * along - across * across) * inverse
            sums[COURSE_Y + k] += 2 * along * across * inverse
        else:
            sums[ANGLES + k] += weight * (state[YAW + k] - row[TURNED + k]) ** 2


@portable
def _turned(cos: float, sin: float, angle: float) -> tuple[float, float]:
    """Turn a unit vector through a small angle: good to 2e-9 at 0.3 rad, and to 3e-5 at 1 rad."""
    square = angle * angle
    c = 1 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))
    s = angle * (1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040))))
    return cos * c - sin * s, sin * c + cos * s

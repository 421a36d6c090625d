"""The objectives' inner loop, laid out for vector instructions.

`LANES` partitions advance in step, from rows of constant length, with no branch and no
trigonometry. That takes a single-track vehicle with no slip, reduced to a few numbers.
`Objectives.residuals` is the plain version for any vehicle, and a test holds the two equal.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import kernel, portable, runs_compiled
from ...models.drives.differential import Differential
from ...models.model import Model
from ...models.parameters import Values
from ...models.steered import SLOWEST_WHEEL, Steered
from .partitions import Partitions

LANES = 20
# What measures the travel: a speed or the wheels of a vehicle with no steering; else which wheels.
BODY, REAR_WHEELS, STEERED_WHEEL = range(3)


class Individual(NamedTuple):
    """One individual. The steering's four numbers are changes from the nominal values."""

    first: Any  # m/s for each unit of the first travel input
    second: Any
    first_turn: Any  # with no steering: rad/s for each unit of it
    second_turn: Any
    aside: Any  # m from the centre line to the middle of the measured wheels
    per_wheelbase: Any
    behind: Any  # m from base_link back to the rear axle
    gain: Any
    offset: Any
    rear_gain: Any
    rear_offset: Any
    reference_x: Any
    reference_y: Any


def _offsets(count: int) -> range:
    return range(0, count * LANES, LANES)


# Where each quantity's lanes begin in a row: of a step, of a fix, of the state, and of the sums.
DURATION, FIRST, SECOND, FRONT, FRONT_COS, FRONT_SIN, REAR, REAR_COS, REAR_SIN = _offsets(9)
WEIGHT, MOVED_X, MOVED_Y, TURNED, HEADED_X, HEADED_Y = _offsets(6)
X, Y, COS, SIN, YAW, LAST_X, LAST_Y, A, B, C = _offsets(10)  # A, B and C are scratch
SQUARES, OVERLAP_X, OVERLAP_Y, ANGLES, COURSE_X, COURSE_Y = _offsets(6)


class Lanes:
    """The partitions of one vehicle's driving, ready for the kernel."""

    @staticmethod
    def suit(model: Model, nominal: Values) -> bool:
        """Whether the kernel can be compiled, and describes this vehicle."""
        terms = (name for name, p in model.parameters.items() if p.minor and p.unit != 's')
        plain = not any(nominal[name] for name in terms)
        wheels = model.wheels(nominal)
        by_arcs = any(wheel.follows_arc for wheel in model.measured_wheels(nominal))
        by_knuckles = len({wheel.steering for wheel in wheels if wheel.follows_arc}) > 1
        single_track = isinstance(model, Steered | Differential) and not (by_arcs or by_knuckles)
        described = plain and single_track and len(model.travel_roles) <= 2
        return described and runs_compiled('The mcea method')

    def __init__(self, data: Partitions, model: Model, nominal: Values) -> None:
        self._model, self._nominal, self._partitions = model, nominal, len(data.window)
        rates = [data.signals[role] for role in model.travel_roles]
        zero = np.zeros_like(rates[0])
        steps = [zero + data.duration[:, None], *_padded(rates, zero, 2)]
        for role in model.steering_roles:
            angle = model.linkages[role].angle(nominal, data.signals[role])
            steps += [data.signals[role], np.cos(angle), np.sin(angle)]
        course = np.exp(1j * np.angle(np.diff(data.moved, axis=0, prepend=0))) * data.clear
        turned = np.zeros(data.moved.shape) if data.turned is None else data.turned
        fixes = [data.weight, data.moved.real, data.moved.imag, turned, course.real, course.imag]
        self._steps, self._fixes = _to_lanes(_padded(steps, zero, 9)), _to_lanes(fixes)
        self._evaluate = _evaluator(_travel(model), len(model.steering_roles), data.turned is None)

    def sums(self, population: Values, count: int) -> Floats:
        """Return quantity x individual x partition, for values that are arrays of this length."""
        table = np.empty((count, len(Individual._fields)))
        for column, numbers in enumerate(self._individual(population)):
            table[:, column] = numbers
        sums = np.zeros((count, len(self._fixes), self._fixes.shape[-1]))
        self._evaluate(table, self._steps, self._fixes, sums)
        split = sums.reshape(*sums.shape[:2], -1, LANES).transpose(2, 0, 1, 3)
        return split.reshape(*split.shape[:2], -1)[..., : self._partitions]

    def _individual(self, p: Values) -> Individual:
        model, roles, nominal = self._model, self._model.travel_roles, self._nominal
        if not model.steering_roles:  # its motion is linear in the two rates
            first, second = (
                model.motion(p, {r: float(r == role) for r in roles}) for role in roles
            )
            linear = (first.forward, second.forward, first.yaw_rate, second.yaw_rate)
            return Individual._make((*linear, *[0.0] * 7, p.reference_x, p.reference_y))
        wheels = model.wheels(p)
        scales = [p[wheel.radius] / len(roles) for wheel in wheels if wheel.encoder in roles]
        aside = sum(wheel.place.imag for wheel in wheels if wheel.encoder in roles) / len(roles)
        links = (model.linkages[role] for role in model.steering_roles)
        changes = [p[name] - nominal[name] for link in links for name in (link.gain, link.offset)]
        travel = _padded(scales or [p.speed_scale], 0.0, 4)
        body = (aside, 1 / p.wheelbase, -wheels[0].place.real)
        return Individual._make(
            (*travel, *body, *_padded(changes, 0.0, 4), p.reference_x, p.reference_y)
        )


def _travel(model: Model) -> int:
    wheels = model.measured_wheels(model.defaults) if model.steering_roles else []
    return BODY if not wheels else STEERED_WHEEL if wheels[0].place.real > 0 else REAR_WHEELS


def _padded(items: Sequence[Any], filler: Any, count: int) -> list[Any]:
    return [*items, *[filler] * (count - len(items))]


def _to_lanes(quantities: Sequence[Floats]) -> Floats:
    """Turn arrays of shape ... x partition into one of shape block x ... x row."""
    stacked = np.stack(quantities, axis=-2)
    padded = np.pad(
        stacked, [(0, 0)] * (stacked.ndim - 1) + [(0, -stacked.shape[-1] % LANES)], 'edge'
    )
    blocks = np.moveaxis(padded.reshape(*stacked.shape[:-1], -1, LANES), -2, 0)
    return np.ascontiguousarray(blocks.reshape(*blocks.shape[:-2], -1))


@cache
def _evaluator(travel: int, steered_axles: int, by_course: bool) -> Callable[..., None]:
    """Return the kernel for one kind of vehicle. Its arguments are constants to the compiler."""

    @kernel(fastmath=True)
    def evaluate(table: Floats, steps: Floats, fixes: Floats, sums: Floats) -> None:
        state = np.empty(C + LANES)
        for individual in range(len(table)):
            t = table[individual]
            p = Individual(
                t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10], t[11], t[12]
            )  # fmt: skip
            for block in range(len(steps)):
                for k in range(len(state)):
                    state[k] = 1.0 if COS <= k < SIN else 0.0
                for fix in range(steps.shape[1]):
                    for step in range(steps.shape[2]):
                        _advance(travel, steered_axles, p, steps[block, fix, step], state)
                    _compare(p, by_course, fixes[block, fix], state, sums[individual, block])

    return evaluate


@portable
def _motion(
    travel: int,
    axles: int,
    p: Individual,
    first: float,
    second: float,
    cos: float,
    sin: float,
    rear: float,
) -> tuple[float, float, float]:
    """Return the twist, from the front angle's cosine and sine and the rear one's tangent."""
    forward = p.first * first + p.second * second
    if axles == 0:
        return forward, 0.0, p.first_turn * first + p.second_turn * second
    if travel == STEERED_WHEEL:
        return forward * cos, 0.0, forward * sin * p.per_wheelbase
    rear = rear if axles > 1 else 0.0
    curvature = (sin / cos - rear) * p.per_wheelbase
    if travel == REAR_WHEELS:
        along = np.sqrt(1 + rear * rear)
        forward /= max(along - curvature * p.aside / along, SLOWEST_WHEEL)
    return forward, forward * (rear + curvature * p.behind), forward * curvature


@portable
def _advance(travel: int, axles: int, p: Individual, row: Floats, state: Floats) -> None:
    """Dead-reckon one step. The row holds each steering angle's direction at the nominal values.

    Three short loops, because one long chain of dependent operations leaves the processor idle.
    """
    for k in range(LANES):
        change = p.gain * row[FRONT + k] + p.offset
        state[A + k], state[B + k] = _turned(row[FRONT_COS + k], row[FRONT_SIN + k], change)
        if axles > 1:
            change = p.rear_gain * row[REAR + k] + p.rear_offset
            cos, sin = _turned(row[REAR_COS + k], row[REAR_SIN + k], change)
            state[C + k] = sin / cos
    for k in range(LANES):
        first, second = row[FIRST + k], row[SECOND + k]
        state[A + k], state[B + k], state[C + k] = _motion(
            travel, axles, p, first, second, state[A + k], state[B + k], state[C + k]
        )
    for k in range(LANES):
        forward, leftward, turn = state[A + k], state[B + k], state[C + k] * row[DURATION + k]
        chord = row[DURATION + k] * (1 - turn * turn * (1 / 24))
        cos, sin = _turned(state[COS + k], state[SIN + k], turn / 2)
        state[X + k] += chord * (forward * cos - leftward * sin)
        state[Y + k] += chord * (forward * sin + leftward * cos)
        state[COS + k], state[SIN + k] = _turned(cos, sin, turn / 2)
        state[YAW + k] += turn


@portable
def _compare(p: Individual, by_course: bool, row: Floats, state: Floats, sums: Floats) -> None:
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

"""Find which signal belongs to which wheel of a vehicle that drives sideways, and with what sign.

On such a vehicle no single wheel follows the speed or the turning. So a whole wiring is tried at
once: through the model, against the speed and the course that the reference shows. That needs
neither the vehicle's heading nor its size.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, permutations, product
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Floats, Points, wrap
from ...frontends.chords import Chords
from ...models.model import Model
from ...models.odometry import Steps
from ...models.parameters import Values
from ...signals.channels import Channel, gaps_in

MOST_CHORDS = 300  # pairs
MOST_STARTS = 24
EQUAL = 1.25  # misfits within this factor fit equally well, as a vehicle turned half round does


class Wire(NamedTuple):
    """What feeds one role."""

    signal: str
    factor: float = 1.0


Wiring: TypeAlias = Mapping[str, Wire]  # by role


class Course(NamedTuple):
    """The motion in each chord of some pairs: 2 x pair."""

    velocity: Points  # in base_link
    yaw_rate: Floats
    scrub: Floats


class Bench:
    """Raw signals at the reference's chords, on which wirings are tried."""

    def __init__(
        self,
        chords: Chords,
        rates: Mapping[str, Channel],
        angles: Mapping[str, tuple[Floats, Floats]],
        most: int = MOST_CHORDS,
    ) -> None:
        """`angles` are times and values. They may jump, so they are sampled and not averaged."""
        times = [*(rate.time for rate in rates.values()), *(time for time, _ in angles.values())]
        covered = [chords.within(Steps(time, {}), gaps_in(time)) for time in times]
        rows = np.flatnonzero(np.all([chords.clear, *covered], axis=0))
        rows = rows[:: len(rows) // (most + 1) + 1]
        self.speed, self.turning = chords.speed[rows], chords.yaw_rate[rows]
        self.edges = np.array([chords.start[rows], chords.middle[rows], chords.end[rows]])
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        # A module's wheel may reverse along with its angle, so both are taken at one moment.
        reach = np.diff(self.edges, axis=0) / (10 if angles else 2)
        self._signals = {
            name: np.subtract(*np.interp([middles + reach, middles - reach], r.time, r.integral))
            / (2 * reach)
            for name, r in rates.items()
        }
        self._signals |= {
            name: angle[np.searchsorted(time, middles).clip(max=len(time) - 1)]
            for name, (time, angle) in angles.items()
        }

    def course(self, model: Model, values: Values, wiring: Wiring) -> Course:
        """Return the motion that a wiring gives."""
        signals = {role: factor * self._signals[name] for role, (name, factor) in wiring.items()}
        twist, scrub = model.motion(values, signals), np.square(model.scrub(values, signals))
        return Course(model.travel(twist), twist.yaw_rate, np.sqrt(scrub.sum(axis=0)))

    def unexplained_turning(self, velocity: Points, yaw_rate: Floats | float = 0.0) -> Floats:
        """Return how much faster the reference's course turns than this motion's does.

        Like the chords, this takes no account of half turns.
        """
        apart = (self.edges[2] - self.edges[0]) / 2
        crab = np.angle(velocity[1] * velocity[0].conj())
        return wrap((self.turning - yaw_rate) * apart - crab, np.pi) / apart

    def scales(self, course: Course) -> tuple[float, float]:
        """Return the factors that bring a course's speed and yaw rate to the reference's."""
        speed, yaw_rate = np.abs(course.velocity).mean(axis=0), course.yaw_rate.mean(axis=0)
        wanted = self.unexplained_turning(course.velocity)
        turning = np.median(np.abs(yaw_rate)) <= np.abs(yaw_rate)
        ratio = np.median(wanted[turning] * yaw_rate[turning] / (yaw_rate[turning] ** 2 + 1e-18))
        return float(np.median(self.speed / (speed + 1e-18))), max(float(ratio), 0.0)

    def misfit(self, model: Model, values: Values, wiring: Wiring) -> float:
        """Return the shares of speed, of turning and of the wheels' travel that go unexplained."""
        course = self.course(model, values, wiring)
        metres, radians = self.scales(course)
        speed = np.abs(course.velocity).mean(axis=0)
        turning = self.unexplained_turning(course.velocity, radians * course.yaw_rate.mean(axis=0))
        return float(
            np.abs(metres * speed - self.speed).mean() / self.speed.mean()
            + np.abs(turning).mean() / (np.abs(self.turning).mean() + 1e-9)
            + np.mean(course.scrub) / (speed.mean() + 1e-18)
        )


def best_wirings(bench: Bench, model: Model, values: Values, start: Wiring) -> list[Wiring]:
    """Return the wirings of these signals that fit best. `start` is among them if it is as good."""
    misfits: dict[tuple[Wire, ...], float] = {}

    def misfit(wiring: Wiring) -> float:
        key = tuple(wiring[role] for role in start)
        if key not in misfits:
            misfits[key] = bench.misfit(model, values, wiring)
        return misfits[key]

    for wiring in _starts(model, start):
        while misfit(better := min(neighbours(model, wiring), key=misfit)) < misfit(wiring):
            wiring = better
    least = min(misfits.values())
    return [dict(zip(start, key, strict=True)) for key, m in misfits.items() if m <= EQUAL * least]


def neighbours(model: Model, wiring: Wiring) -> Iterator[Wiring]:
    """Yield the wiring with any signs among the wheels or the angles, or with two exchanged."""
    for roles in filter(None, (model.travel_roles, model.steering_roles)):
        for signs in product((1.0, -1.0), repeat=len(roles)):
            yield {
                **wiring,
                **{r: Wire(wiring[r].signal, s) for r, s in zip(roles, signs, strict=True)},
            }
        for a, b in combinations(roles, 2):
            yield _moved(wiring, [(a, b), (b, a)])
    modules = [wheel for wheel in model.wheels(model.defaults) if wheel.steering]
    for one, other in combinations(modules, 2):
        pairs = [(one.encoder, other.encoder), (one.steering, other.steering)]
        yield _moved(wiring, [*pairs, *(pair[::-1] for pair in pairs)])


def _starts(model: Model, wiring: Wiring) -> Iterator[Wiring]:
    """Yield the wiring itself, and then with its wheels in other orders."""
    orders = list(permutations(model.travel_roles))
    for order in orders[:: -(-len(orders) // MOST_STARTS)]:
        yield _moved(wiring, zip(model.travel_roles, order, strict=True))


def _moved(wiring: Wiring, moves: Iterable[tuple[str, str]]) -> Wiring:
    return {**wiring, **{role: wiring[source] for role, source in moves}}

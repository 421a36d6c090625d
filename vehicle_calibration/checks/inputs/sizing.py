"""Fit a wiring's unit, lengths and antenna to the reference's chords, roughly and from nothing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...models.model import Model
from ...models.parameters import Values, is_radius
from .wiring import Bench, Wiring

UNEXPLAINED = 0.15  # of the speed: a wiring that leaves more is not this vehicle's
SLENDER = 5.0  # no vehicle is this many times as long as wide, or as wide as long


@dataclass(frozen=True)
class Sizing:
    """What a wiring makes of a vehicle."""

    metres: float  # for each unit of a wheel's signal
    lengths: Mapping[str, float]
    unexplained: float  # a share of the speed

    @property
    def plausible(self) -> bool:
        """Whether it is a vehicle's shape. Wrong signs can pass for wheels that stand in line."""
        return max(self.lengths.values()) < SLENDER * min(self.lengths.values())

    def values(self, model: Model) -> Values:
        """Return the values with which the raw signals give the motion."""
        radii = dict.fromkeys(filter(is_radius, model.parameters), self.metres)
        return model.defaults.varied({**radii, **self.lengths})


def dimensions(model: Model, unit: str) -> list[str]:
    """Name what a user must measure in this unit, but for the radii."""
    table = (row for row in model.parameters.items() if not is_radius(row[0]))
    return [name for name, parameter in table if parameter.measured and parameter.unit == unit]


def sized(bench: Bench, model: Model, wiring: Wiring) -> Sizing:
    """Fit speed, course and scrub robustly. What the drive leaves open stays near its start."""
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    metres, radians = bench.scales(bench.course(model, model.defaults, wiring))
    size, names = metres / radians if radians > 0 else 5 * metres, dimensions(model, 'm')
    start = np.array([*np.log([metres, *[size] * len(names)]), 0.0, 0.0])

    def sizing(point: Floats, unexplained: float = 0.0) -> Sizing:
        metres, *lengths = np.exp(point[:-2]).tolist()
        return Sizing(metres, dict(zip(names, lengths, strict=True)), unexplained)

    def errors(point: Floats) -> Floats:
        course = bench.course(model, sizing(point).values(model), wiring)
        antenna = course.velocity + 1j * course.yaw_rate * size * complex(*point[-2:])
        turning = bench.unexplained_turning(antenna, course.yaw_rate.mean(axis=0))
        aside = turning * bench.speed * (bench.edges[2] - bench.edges[0]) / 2
        scrub = np.broadcast_to(course.scrub, antenna.shape).mean(axis=0)
        misses = np.abs(antenna).mean(axis=0) - bench.speed, aside, scrub
        return np.concatenate(misses) / bench.speed.mean()

    def drawn_to_start(point: Floats) -> Floats:
        return np.append(errors(point), 0.05 * (point - start))

    best = least_squares(drawn_to_start, start, loss='soft_l1', f_scale=0.03, max_nfev=30).x
    return sizing(best, float(np.abs(errors(best)).sum() / len(bench.speed)))

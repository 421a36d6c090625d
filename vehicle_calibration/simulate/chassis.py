"""A model's wheels, as the contacts with the road that carry a simulated body."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ..models.model import Model
from ..models.parameters import Values
from ..models.wheels import Wheel


@dataclass(frozen=True)
class Group:
    """Wheels that act on the road as one, at their middle."""

    wheels: tuple[Wheel, ...]

    @property
    def place(self) -> complex:
        """Their middle."""
        return complex(np.mean([wheel.place for wheel in self.wheels]))

    @property
    def steering(self) -> str:
        """The role that steers them."""
        return self.wheels[0].steering

    @property
    def way(self) -> complex:
        """The vector along which the ground's velocity turns them, before any steering."""
        return complex(self.wheels[0].rollers or 1)

    def radius(self, p: Values) -> float:
        """Return their mean rolling radius."""
        return sum(p[wheel.radius] for wheel in self.wheels) / len(self.wheels)

    def flattening(self, p: Values) -> float:
        """Return by how much that radius grows for each m/s^2 of lateral acceleration."""
        return float(np.mean([w.rim_speed(p, 1.0, 1.0) - p[w.radius] for w in self.wheels]))


def motors_of(model: Model, p: Values) -> dict[str, Group]:
    """Return the wheels that each motor drives, through an open differential if there are two."""
    driven = (wheel for wheel in model.wheels(p) if wheel.motor is not None)
    return {str(name): g for name, g in _grouped(driven, lambda w: w.motor or w.encoder).items()}


def axles_of(model: Model, p: Values) -> list[Group]:
    """Return the wheels that resist sliding sideways, those that are steered alike as one."""
    tyres = (wheel for wheel in model.wheels(p) if wheel.rollers is None)
    return list(_grouped(tyres, lambda w: (w.place.real, w.steering)).values())


def _grouped(wheels: Iterable[Wheel], key: Callable[[Wheel], Hashable]) -> dict[Hashable, Group]:
    groups = defaultdict(list)
    for wheel in wheels:
        groups[key(wheel)].append(wheel)
    return {name: Group(tuple(members)) for name, members in groups.items()}

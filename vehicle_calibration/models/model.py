"""What every drive type answers, and what follows from its wheels alone."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ..errors import SettingsError
from .parameters import SHARED, Parameter, Values, is_radius
from .roles import is_steering
from .wheels import Linkage, Signals, Twist, Wheel

Ways: TypeAlias = tuple[tuple[str, ...], ...]  # sets of inputs of which one will do, the best first


class Model(ABC):
    """A drive type, together with the inputs that one vehicle has."""

    name: ClassVar[str]
    needs: ClassVar[tuple[Ways, ...]]  # travel first, then steering
    aliases: ClassVar[Mapping[str, str]] = {}  # other names that a user may give a role
    linkages: ClassVar[Mapping[str, Linkage]] = {}  # for each steering role
    table: ClassVar[Mapping[str, Parameter]] = {}  # the parameters that only this type has
    own_priors: ClassVar[Mapping[str, float]] = {}  # in place of the table's
    sideways: ClassVar[bool] = False  # it can drive in any direction, whichever way it faces

    def __init__(self, inputs: Iterable[str]) -> None:
        self.inputs = frozenset(inputs)
        self.defaults = Values.defaults({**SHARED, **self.table})

    @abstractmethod
    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return all its wheels, measured or not."""

    @abstractmethod
    def constants(self) -> Collection[str]:
        """Name what the motion depends on, besides the measured wheels' radii and the linkages."""

    @abstractmethod
    def motion(self, p: Values, signals: Signals) -> Twist:
        """Return the motion that the signals give."""

    def mismatches(self, p: Values, signals: Signals, twist: Twist) -> dict[str, Any]:
        """Return, in m/s, how far freely rolling wheels that dead reckoning can spare are off."""
        return {}

    def scrub(self, p: Values, signals: Signals) -> list[Any]:
        """Return, in m/s, how far wheels with motors of their own are from one rigid motion."""
        return []

    def travel(self, twist: Twist) -> Any:
        """Return the velocity that the wheels drive: forward, plus i x leftward if they can."""
        return twist.forward + 1j * twist.leftward if self.sideways else twist.forward

    def steering_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Return each steering's road-wheel angle for the motion `speed` x `course`."""
        return {w.steering: np.angle(course.at(w.place)) for w in self.wheels(p) if w.steering}

    def signals_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Return what every input would read in the motion `speed` x `course`: `motion` undone."""
        angles = self.steering_for(p, course, speed)
        rates = {
            w.encoder: speed * w.ground_speed(course, angles.get(w.steering, 0.0)) / p[w.radius]
            for w in self.wheels(p)
        }
        steering = {role: self.linkages[role].signal(p, angle) for role, angle in angles.items()}
        return {**rates, **steering, 'speed': speed * course.forward / p.speed_scale}

    def size(self, nominal: Mapping[str, float]) -> float:
        """Return its greatest dimension, from the user's nominal values; 0 if they give none."""
        return max(nominal.get('wheelbase', 0.0), nominal.get('track', 0.0))

    def unidentifiable_pairs(self, p: Values, signals: Signals) -> dict[str, str]:
        """Pair each parameter that such driving cannot tell from another with that other."""
        return {}

    def alternatives(self) -> list[dict[str, str]]:
        """Return the mistakes that a user may have made, as {role given: role meant}."""
        return []

    def role(self, name: str) -> str:
        """Return what the user calls one of the roles in `needs`."""
        given = (alias for alias, role in self.aliases.items() if role == name)
        return next((role for role in (name, *given) if role in self.inputs), name)

    @cached_property
    def odometry_roles(self) -> tuple[str, ...]:
        """The inputs that dead reckoning uses, travel first. Says which are missing."""
        for alias, role in self.aliases.items():
            if self.inputs.issuperset((alias, role)):
                raise SettingsError(f'inputs.{role} and inputs.{alias} are one wheel; remove one.')
        return tuple(dict.fromkeys(role for ways in self.needs for role in self._best_of(ways)))

    @cached_property
    def travel_roles(self) -> tuple[str, ...]:
        """Those that give a rate or a count. The first one's stamps are the vehicle's clock."""
        return tuple(role for role in self.odometry_roles if not is_steering(role))

    @cached_property
    def steering_roles(self) -> tuple[str, ...]:
        """Those that measure steering."""
        return tuple(filter(is_steering, self.odometry_roles))

    @cached_property
    def steering_zeros(self) -> tuple[str, ...]:
        """The parameters that are their offsets."""
        return tuple(dict.fromkeys(self.linkages[role].offset for role in self.steering_roles))

    def measured_wheels(self, p: Values) -> list[Wheel]:
        """Return the wheels whose encoders dead reckoning uses."""
        return [wheel for wheel in self.wheels(p) if wheel.encoder in self.travel_roles]

    @cached_property
    def axles(self) -> list[tuple[str, str]]:
        """The inputs of each left and right wheel whose difference shows the turning."""
        wheels = [] if self.sideways else self.measured_wheels(self.defaults)
        rights = [wheel for wheel in wheels if wheel.place.imag < 0]
        pairs = []
        for left in (wheel for wheel in wheels if wheel.place.imag > 0):
            if right := next((w for w in rights if w.place == left.place.conjugate()), None):
                rights.remove(right)
                pairs.append((left.encoder, right.encoder))
        return pairs

    @property
    def axle(self) -> tuple[str, str] | None:
        """The first of those, which is the rearmost."""
        return self.axles[0] if self.axles else None

    @cached_property
    def on_rollers(self) -> bool:
        """Whether its wheels have rollers, which slip more than tyres and shake the vehicle."""
        return any(wheel.rollers is not None for wheel in self.wheels(self.defaults))

    def lever(self, p: Values) -> float:
        """Return the length that turns a curvature into a steering angle; else the width."""
        wheels = self.wheels(p)
        steered = [abs(wheel.place.real) for wheel in wheels if wheel.steering]
        return float(np.mean(steered) if steered else np.ptp([w.place.imag for w in wheels]))

    def metres_per_unit(self, p: Values, role: str) -> float:
        """Return how far the vehicle moves for one SI unit of a wheel's input, or of `speed`."""
        return float(p[self.scale_of(role)])

    def scale_of(self, role: str) -> str:
        """Name the parameter that multiplies a travel input."""
        radii = {wheel.encoder: wheel.radius for wheel in self.wheels(self.defaults)}
        return radii.get(role, f'{role}_scale')

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters that dead reckoning with these inputs depends on, radii first."""
        names = {*self.constants(), *map(self.scale_of, self.travel_roles)}
        for role in self.steering_roles:
            names.update(self.linkages[role].parameters, ['steering_lag'])
        known = {**SHARED, **self.table}
        return {n: known[n] for n in sorted(known, key=lambda n: not is_radius(n)) if n in names}

    def _best_of(self, ways: Ways) -> tuple[str, ...]:
        for way in ways:
            if self.inputs.issuperset(roles := tuple(map(self.role, way))):
                return roles
        if len(ways) == 1 or is_steering(ways[0][0]):
            missing = next(role for role in ways[0] if self.role(role) not in self.inputs)
            raise SettingsError(f'The {self.name} model needs inputs.{missing}; add its topic.')
        fewest = (way for way in ways if not any(set(way) > set(other) for other in ways))
        options = ', or '.join(' and '.join(way) for way in fewest)
        raise SettingsError(
            f'The {self.name} model has nothing that measures travel. Under inputs, add {options}.'
        )

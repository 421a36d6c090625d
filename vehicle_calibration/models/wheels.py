"""Wheels, what steers them, and the motion of the body that they carry.

Everything here takes floats or arrays. A place or a direction is x + iy in base_link.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .parameters import Values

Signals: TypeAlias = Mapping[str, Any]  # by role: wheel rates and steering signals, uncalibrated

GRIP_LIMIT = 40.0  # m/s^2: more lateral acceleration than this is a glitch in the signals
NEWTON_STEPS = 6


class Twist(NamedTuple):
    """The velocity of base_link."""

    forward: Any
    leftward: Any
    yaw_rate: Any

    def at(self, place: Any) -> Any:
        """Return the velocity of another point of the body."""
        return self.forward + 1j * (self.leftward + self.yaw_rate * place)


@dataclass(frozen=True)
class Linkage:
    """How a steering signal becomes a road wheel's angle. The fields name parameters."""

    offset: str
    gain: str = ''  # none where the sensor turns with the wheel itself
    curve: tuple[str, ...] = ()  # the factors of signal^2, signal^3 and so on

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that it has."""
        return tuple(filter(None, (self.offset, self.gain, *self.curve)))

    @property
    def endless(self) -> bool:
        """Whether the wheel can go right round, so that its angle may wrap."""
        return not self.gain

    def slope(self, p: Values) -> Any:
        """Return the angle for each unit of the signal, near straight ahead."""
        return p[self.gain] if self.gain else 1.0

    def angle(self, p: Values, signal: Any) -> Any:
        """Return the road wheel's angle."""
        bent = 0.0
        if any(p[name] for name in self.curve):
            for name in reversed(self.curve):
                bent = (bent + p[name]) * signal
        return (self.slope(p) + bent) * signal + p[self.offset]

    def signal(self, p: Values, angle: Any) -> Any:
        """Return the signal at which the road wheel has this angle."""
        signal = (angle - p[self.offset]) / self.slope(p)
        for _ in range(NEWTON_STEPS if any(p[name] for name in self.curve) else 0):
            terms = (n * p[name] * signal ** (n - 1) for n, name in enumerate(self.curve, 2))
            slope = np.maximum(self.slope(p) + sum(terms), self.slope(p) / 4)  # it may flatten
            signal = signal - (self.angle(p, signal) - angle) / slope
        return signal


@dataclass(frozen=True)
class Wheel:
    """Where a wheel stands, which way it rolls, what steers it, and what measures it."""

    encoder: str  # the input that gives its rate, on a vehicle that has that input
    radius: str  # the parameter
    place: Any
    steering: str = ''  # the input that gives its angle
    motor: str | None = ''  # wheels that name one motor share it; '' is its own, and None none
    follows_arc: bool = False  # a linkage turns it along its own arc, whatever `steering` reads
    # With rollers it does not grip sideways. Its rim speed is then the ground's velocity along
    # this vector: a unit one for an omni wheel, and 1 + i or 1 - i for a mecanum wheel.
    rollers: Any = None

    def rim_speed(self, p: Values, rate: Any, lateral: Any = None) -> Any:
        """Return how fast its tread moves. Lateral acceleration flattens the outer tyre."""
        if lateral is None or not p.load_transfer:
            return p[self.radius] * rate
        side = np.sign(self.place.imag)
        return (p[self.radius] + p[self.radius] * side * p.load_transfer * lateral) * rate

    def ground_speed(self, twist: Twist, angle: Any = 0.0) -> Any:
        """Return the rim speed at which it rolls without slip, when steered to this angle."""
        if self.rollers is not None:
            return (twist.at(self.place) * np.conj(self.rollers)).real
        velocity = twist.at(self.place) * np.exp(-1j * angle)
        return np.copysign(np.abs(velocity), velocity.real) if self.follows_arc else velocity.real


def lateral_acceleration(forward: Any, yaw_rate: Any) -> Any:
    """Return the centripetal acceleration, positive in a left turn."""
    return np.minimum(np.maximum(forward * yaw_rate, -GRIP_LIMIT), GRIP_LIMIT)


def side_slip(p: Values, forward: Any, yaw_rate: Any) -> Any:
    """Return the leftward speed at which an axle slides out of a bend, in reverse too."""
    if not p.sideslip:
        return 0.0 * forward
    return -p.sideslip * abs(forward) * lateral_acceleration(forward, yaw_rate)

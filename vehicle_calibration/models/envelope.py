"""How far some driving went, and how far a motion is beyond that."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from .wheels import Twist

EDGE = 0.98  # the quantile of the driving that counts as its furthest
PIVOT = 20.0  # the curvature, in vehicle sizes, that stands for a turn on the spot
STRAIGHT = 0.02  # a curvature in vehicle sizes, and a share of gravity, that is hardly a bend


@dataclass(frozen=True)
class Envelope:
    """Beyond these edges, the model has not been tried."""

    speed: float  # m/s
    curvature_left: float  # 1/m
    curvature_right: float
    lateral_acceleration: float  # m/s^2

    @classmethod
    def of(cls, driven: Twist, size: float) -> 'Envelope':
        """Return that of a vehicle's motion at many moments."""
        return cls(
            *(float(f'{edge:.3g}') for edge in np.quantile(_demands(driven, size), EDGE, axis=1))
        )

    def __or__(self, other: 'Envelope') -> 'Envelope':
        return Envelope(*map(max, astuple(self), astuple(other)))

    def excess(self, twist: Twist, size: float) -> float:
        """Return how many times as far as the edge a motion goes; 1 if it stays within."""
        speed, left, right, lateral = _demands(twist, size)
        return max(
            1.0,
            speed / max(self.speed, 1e-9),
            left / max(self.curvature_left, STRAIGHT / size),
            right / max(self.curvature_right, STRAIGHT / size),
            lateral / max(self.lateral_acceleration, STRAIGHT * 9.8),
        )


def curvature_of(twist: Twist, size: float) -> Any:
    """Return it, positive where the middle of the turn is on the left, also in reverse."""
    speed, spin = abs(twist.forward + 1j * twist.leftward), abs(twist.yaw_rate) * size / PIVOT
    backwards = twist.forward < -spin
    return twist.yaw_rate * (1 - 2 * backwards) / (np.maximum(speed, spin) + 1e-9)


def _demands(twist: Twist, size: float) -> tuple[Any, ...]:
    speed, curvature = abs(twist.forward + 1j * twist.leftward), curvature_of(twist, size)
    return (
        speed,
        curvature * (curvature > 0),
        abs(curvature) * (curvature < 0),
        abs(speed * twist.yaw_rate),
    )

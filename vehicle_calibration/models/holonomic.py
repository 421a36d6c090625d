"""What vehicles share that can drive sideways: every wheel has a motor, and measures the motion."""

from typing import Any

import numpy as np

from .model import Model
from .parameters import Values
from .wheels import Signals, Twist


class Holonomic(Model):
    """The motion is the rigid one that fits the wheels best, as in ros2_control's controllers."""

    sideways = True

    def motion(self, p: Values, signals: Signals) -> Twist:
        """Solve by least squares."""
        return _solved(*self._equations(p, signals))

    def scrub(self, p: Values, signals: Signals) -> list[Any]:
        """Return what that solution leaves, if the wheels measure more than three numbers."""
        rows, speeds = self._equations(p, signals)
        if len(speeds) <= len(Twist._fields):
            return []
        twist = _solved(rows, speeds)
        return [speed - _dot(row, twist) for row, speed in zip(rows, speeds, strict=True)]

    def _equations(self, p: Values, signals: Signals) -> tuple[list[Twist], list[Any]]:
        """Return each speed that a wheel measures, and its factors of the twist.

        A wheel with rollers measures one. A tyre measures two, since it does not slide sideways.
        """
        rows, speeds = [], []
        for wheel in self.measured_wheels(p):
            rim = wheel.rim_speed(p, signals[wheel.encoder])
            if wheel.rollers is not None:
                measured = [(wheel.rollers, rim)]
            else:
                role = wheel.steering
                angle = self.linkages[role].angle(p, signals[role]) if role else 0.0
                measured = [(1 + 0j, rim * np.cos(angle)), (1j, rim * np.sin(angle))]
            for way, speed in measured:
                rows.append(Twist(way.real, way.imag, (np.conj(wheel.place) * way).imag))
                speeds.append(speed)
        return rows, speeds


def _solved(rows: list[Twist], speeds: list[Any]) -> Twist:
    # The last two axes are the matrix, so that parameters may be arrays too.
    entries = np.broadcast_arrays(*(entry for row in rows for entry in row))
    transposed = np.stack(entries, -1).reshape(*entries[0].shape, -1, 3).swapaxes(-1, -2)
    inverse = np.linalg.solve(transposed @ transposed.swapaxes(-1, -2), transposed)
    return Twist(*(_dot(factors, speeds) for factors in np.moveaxis(inverse, (-2, -1), (0, 1))))


def _dot(factors: Any, values: Any) -> Any:
    return sum(factor * value for factor, value in zip(factors, values, strict=True))

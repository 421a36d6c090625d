"""What to command so that a vehicle with this calibration moves as wanted."""

from typing import NamedTuple

from ..models.model import Model
from ..models.parameters import Values
from ..models.wheels import Twist


class Command(NamedTuple):
    """In the terms of the vehicle's own drive, which knows only the nominal values."""

    speed: float = 0.0
    yaw_rate: float = 0.0
    steering: float = 0.0  # what the steering input should read
    steering_rear: float = 0.0
    leftward: float = 0.0


def command_for(
    model: Model, nominal: Values, actual: Values, speed: float, curvature: float
) -> Command:
    """Return the command that gives this speed and curvature if the `actual` values are true."""
    signals = model.signals_for(actual, Twist(1.0, 0.0, curvature), speed)
    believed = model.motion(nominal, signals)
    steering = (signals.get(role, 0.0) for role in ('steering', 'steering_rear'))
    return Command(*map(float, (believed.forward, believed.yaw_rate, *steering)))

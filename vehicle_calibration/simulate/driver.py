"""From the motion that a driver wants to what the motors and the steering must do."""

from typing import Any, TypeAlias

import numpy as np

from ..models.model import Model
from ..models.parameters import Values
from ..models.roles import is_steering
from ..models.wheels import Twist
from .chassis import motors_of

# Each motor's spin in rad/s, and each steering as its sensor reads it; a value for each tick.
Commands: TypeAlias = dict[str, Any]


def commands_for(model: Model, values: Values, speed: Any, curvature: Any) -> Commands:
    """Return the commands of a driver who believes `values` and wants this speed and curvature."""
    signals = model.signals_for(values, Twist(np.ones_like(speed), 0.0, curvature), speed)
    motors = motors_of(model, values)
    if len(motors) == 1:  # the driver goes by the speedometer
        spins = {name: speed / motor.radius(values) for name, motor in motors.items()}
    else:
        spins = {name: signals[motor.wheels[0].encoder] for name, motor in motors.items()}
    return {**spins, **{role: signal for role, signal in signals.items() if is_steering(role)}}

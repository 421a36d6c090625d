"""From the motion that a driver wants to what the motors and the steering must do."""

from typing import Any, TypeAlias

import numpy as np

from ..models.model import Model
from ..models.parameters import Values
from ..models.wheels import Twist
from .chassis import motors_of

TICK = 0.01  # s
# How far the course swings from straight ahead: two waves, in rad and in rad for each half-size.
CRABS, CRAB_RATES = np.array([1.3, 0.5]), np.array([0.05, 0.13])

# Each motor's spin in rad/s, and each steering as its sensor reads it; a value for each tick.
Commands: TypeAlias = dict[str, Any]


def commands_for(
    model: Model, values: Values, speed: Any, curvature: Any, driven: float = 0.0
) -> Commands:
    """Return the commands of a driver who believes `values` and wants this speed and curvature.

    A vehicle that can is made to face this way and that, by the metres that it has `driven`.
    """
    course = Twist(np.ones_like(speed), 0.0, curvature)
    if model.sideways:
        size = max(abs(wheel.place) for wheel in model.wheels(values))
        phase = np.outer(driven + TICK * np.cumsum(np.abs(speed)), CRAB_RATES) / size
        crab, swing = np.sin(phase) @ CRABS, np.cos(phase) @ (CRABS * CRAB_RATES) / size
        course = Twist(np.cos(crab), np.sin(crab), curvature - swing * np.sign(speed))
    signals = model.signals_for(values, course, speed)
    motors = motors_of(model, values)
    if len(motors) == 1:  # the driver goes by the speedometer
        spins = {name: speed / motor.radius(values) for name, motor in motors.items()}
    else:
        spins = {name: signals[motor.wheels[0].encoder] for name, motor in motors.items()}
    steering = {role: signals[role] for role in model.linkages if role in signals}
    return {**spins, **steering}

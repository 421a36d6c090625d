"""What to command so that a vehicle with this calibration moves as wanted."""

import math
from typing import NamedTuple

from ..models.kinematics import motion
from ..models.model import BOTH_WHEELS, Model
from ..models.parameters import Values


class Command(NamedTuple):
    """In the terms of the vehicle's own drive, which knows only the nominal values."""

    speed: float = 0.0
    yaw_rate: float = 0.0
    steering: float = 0.0  # what the steering input should read
    steering_rear: float = 0.0


def command_for(
    model: Model, nominal: Values, actual: Values, speed: float, curvature: float
) -> Command:
    """Return the command that gives this speed and curvature if the `actual` values are true."""
    layout = model.layout
    if layout.steered_axles == 0:
        rates = _differential_rates(model, actual, speed, curvature)
        forward, _, yaw_rate = motion(layout, nominal, *rates, 0.0, 0.0)
        return Command(float(forward), float(yaw_rate))
    # With four wheels steering, the axles turn opposite ways and each gives half the curvature.
    length = actual.wheelbase + actual.understeer * speed**2
    angle = math.atan(curvature * length / layout.steered_axles)
    front = (angle - actual.steering_offset) / actual.steering_gain
    rear = (-angle - actual.steering_rear_offset) / actual.steering_rear_gain
    rear = rear if layout.steered_axles == 2 else 0.0
    rate = speed / motion(layout, actual, 1.0, 1.0, front, rear)[0]
    forward, _, yaw_rate = motion(layout, nominal, rate, rate, front, rear)
    return Command(float(forward), float(yaw_rate), front, rear)


def _differential_rates(
    model: Model, actual: Values, speed: float, curvature: float
) -> tuple[float, float]:
    if model.layout.travel == BOTH_WHEELS:
        across = curvature * actual.track / 2
        left, right = speed * (1 - across), speed * (1 + across)
        return left / actual.wheel_radius_left, right / actual.wheel_radius_right
    yaw_rate = speed * (curvature - actual.curvature_offset)
    return speed / actual.speed_scale, yaw_rate / actual.yaw_rate_scale

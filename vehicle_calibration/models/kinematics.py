"""Each vehicle's kinematics, written once.

These functions take floats or arrays from Python, where they need no compilation, and floats
from kernels. Signals come raw; `first` and `second` are the rates of `Model.travel_roles`.
"""

from typing import Any

import numpy as np

from ..compiled import portable
from .model import BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL, SPEED, STEERED_WHEEL, Layout
from .parameters import Values

GRIP_LIMIT = 40.0  # m/s^2: more lateral acceleration than this is a glitch in the signals


@portable
def motion(
    layout: Layout, p: Values, first: Any, second: Any, steering: Any, steering_rear: Any
) -> tuple[Any, Any, Any]:
    """Return base_link's forward speed, leftward speed and yaw rate."""
    front = p.steering_gain * steering + p.steering_offset
    rear = p.steering_rear_gain * steering_rear + p.steering_rear_offset
    return steered_motion(layout, p, first, second, np.cos(front), np.sin(front), np.tan(rear))


@portable
def steered_motion(
    layout: Layout, p: Values, first: Any, second: Any, cos: Any, sin: Any, rear: Any
) -> tuple[Any, Any, Any]:
    """Return `motion` with no trigonometry.

    Takes the cosine and sine of the front road-wheel angle and the tangent of the rear one.
    """
    if layout.travel == STEERED_WHEEL:
        return _steered_wheel(p, first, cos, sin)
    front = sin / cos if layout.steered_axles > 0 else 0.0 * first
    rear = rear if layout.steered_axles > 1 else 0.0 * first

    # Slip depends on the motion and the motion on slip. Slip is small: one round settles it.
    forward, yaw_rate = _roll(layout, p, first, second, front, rear, 0.0 * first, 0.0 * first)
    leftward = forward * rear
    if layout.slips:
        lateral = lateral_acceleration(forward, yaw_rate)
        forward, yaw_rate = _roll(layout, p, first, second, front, rear, forward, lateral)
        leftward = forward * (rear - p.sideslip * lateral_acceleration(forward, yaw_rate))
    if layout.steered_axles > 1:  # base_link is half a wheelbase ahead of the rear axle
        leftward = leftward + yaw_rate * p.wheelbase / 2
    return forward, leftward, yaw_rate


@portable
def lateral_acceleration(forward: Any, yaw_rate: Any) -> Any:
    """Return the centripetal acceleration, positive in a left turn."""
    return np.minimum(np.maximum(forward * yaw_rate, -GRIP_LIMIT), GRIP_LIMIT)


@portable
def rim_speeds(p: Values, left: Any, right: Any, lateral: Any) -> tuple[Any, Any]:
    """Return the ground speeds of two wheels. A bend flattens the outer tyre."""
    squash = p.load_transfer * lateral
    return p.wheel_radius_left * (1 + squash) * left, p.wheel_radius_right * (1 - squash) * right


@portable
def _roll(
    layout: Layout,
    p: Values,
    first: Any,
    second: Any,
    front: Any,
    rear: Any,
    speed: Any,
    lateral: Any,
) -> tuple[Any, Any]:
    """Return forward speed and yaw rate, with the slip of this speed and lateral acceleration."""
    if layout.steered_axles == 0:
        if layout.travel == BOTH_WHEELS:
            left, right = rim_speeds(p, first, second, lateral)
            return (left + right) / 2, (right - left) / p.track
        forward = p.speed_scale * first
        return forward, p.yaw_rate_scale * second + p.curvature_offset * forward

    wheelbase = np.maximum(p.wheelbase + p.understeer * speed * speed, p.wheelbase / 10)
    curvature = (front - rear) / wheelbase
    if layout.travel == SPEED:
        forward = p.speed_scale * first
        return forward, forward * curvature

    # Per unit of forward speed, a rear wheel rolls `along`, less or more `across`.
    along = np.sqrt(1 + rear * rear) if layout.steered_axles > 1 else 1 + rear
    across = curvature * p.track / 2 / along
    left, right = rim_speeds(p, first, first if layout.travel == RIGHT_WHEEL else second, lateral)
    if layout.travel == LEFT_WHEEL:
        forward = left / np.maximum(along - across, 0.05)
    elif layout.travel == RIGHT_WHEEL:
        forward = right / np.maximum(along + across, 0.05)
    else:
        forward = (left + right) / 2 / along
    return forward, forward * curvature


@portable
def _steered_wheel(p: Values, rate: Any, cos: Any, sin: Any) -> tuple[Any, Any, Any]:
    """Return a tricycle's motion, in a form that holds with the wheel at right angles."""
    rim = p.wheel_radius * rate
    forward = rim * cos
    wheelbase = np.maximum(p.wheelbase + p.understeer * forward * forward, p.wheelbase / 10)
    yaw_rate = rim * sin / wheelbase
    return forward, -forward * p.sideslip * lateral_acceleration(forward, yaw_rate), yaw_rate


@portable
def advance(position: Any, yaw: Any, forward: Any, leftward: Any, turn: Any) -> tuple[Any, Any]:
    """Move a pose (x + iy, yaw) along an arc of these lengths, through the angle `turn`."""
    chord = 1 - turn * turn / 24  # sin(turn / 2) / (turn / 2)
    course = yaw + turn / 2
    step = chord * (forward + 1j * leftward) * (np.cos(course) + 1j * np.sin(course))
    return position + step, yaw + turn

"""Decide which side of the reference's plane is up. From the other, every left turn is a right one.

The reference alone cannot say, so the vehicle's own signals are heard.
"""

import numpy as np

from ...arrays import Floats
from ...findings import Finding
from ...frontends.plane import Plane
from ...models.model import Model
from ...models.odometry import Steps, velocities
from ...models.parameters import Values
from .measures import as_yaw_rate, seen_from_below
from .motion import Motion

REMARKABLE = np.radians(2.0)  # of tilt


def upside_down(
    plane: Plane, motion: Motion, steps: Steps, gyro: Floats | None, model: Model, nominal: Values
) -> bool:
    """Whether the vehicle's signals agree that it turns the other way than the reference shows."""
    twist = velocities(model, nominal, steps)

    def vote(rate: Floats) -> float:
        factor = as_yaw_rate(motion.mean_of_steps(steps, rate), motion).factor
        return float(np.nan_to_num(np.sign(factor)))

    wheels = odometry = vote(twist.yaw_rate)
    if not model.sideways:
        wheels = sum(vote(steps.signals[r] - steps.signals[left]) for left, r in model.axles[:1])
    steering = odometry if model.steering_roles and not model.sideways else 0.0
    votes = [wheels, steering, 0.0 if gyro is None else vote(gyro)]
    # Steering and gyro may both count clockwise, and wheels that all run backwards turn wrongly.
    forwards = model.sideways or twist.forward @ steps.duration > 0
    if plane.signed and not (forwards and wheels < 0):
        return False
    return seen_from_below(votes if any(votes) else [odometry], plane.signed)


def remark_on(plane: Plane, topic: str) -> list[Finding]:
    """Say what was found of a frame that is not level with z up."""
    if plane.axis == '+z' and plane.tilt < REMARKABLE:
        return []
    tilt = f'{np.degrees(plane.tilt):.0f} degrees from ' if plane.tilt >= REMARKABLE else ''
    guessed = not plane.signed or plane.axis == '-z'
    caveat = ", if the signs of the vehicle's own turning are right" if guessed else ''
    return [Finding.of('frame_not_level', topic=topic, axis=plane.axis, tilt=tilt, caveat=caveat)]


def remark_on_laser(plane: Plane, topic: str) -> list[Finding]:
    """Say so if a laser sees the world from below."""
    return [Finding.of('laser_upside_down', topic=topic)] if plane.axis == '-z' else []

"""Decide which side of the reference's plane is up. From the other, every left turn is a right one.

The reference alone cannot say, so the vehicle's own signals are heard. They can be wrong too: to
overturn a frame whose z axis seems to be up takes two, the wheels among them, and no dissent.
"""

import numpy as np

from ..arrays import Floats, Mask
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..models.parameters import Values
from ..references.chords import Chords
from ..references.plane import Plane
from ..signals.drive import Fixes
from .comparison import clear_slope

REMARKABLE = np.radians(2.0)  # of tilt


def upside_down(
    plane: Plane,
    fixes: Fixes,
    chords: Chords,
    steps: Steps,
    broken: Mask,
    gyro: Floats | None,
    model: Model,
    nominal: Values,
) -> bool:
    """Whether the vehicle's signals agree that it turns the other way than the reference shows."""
    twist, turning = velocities(model, nominal, steps), chords.yaw_rate
    if model.sideways and np.isfinite(fixes.yaw).all():  # its course says little of its turning
        before, after = np.interp([chords.start, chords.end], fixes.time, np.unwrap(fixes.yaw))
        turning = (after - before) / (chords.end - chords.start)

    def vote(signal: Floats) -> float:
        good = chords.clear & chords.within(steps, broken | np.isnan(signal))
        slope = clear_slope(turning[good], chords.mean(steps, signal)[good])
        return float(np.nan_to_num(np.sign(slope)))

    wheels = vote(twist.yaw_rate) if model.sideways else 0.0
    for left, right in model.axles[:1]:
        wheels = vote(steps.signals[right] - steps.signals[left])
    steering = vote(twist.yaw_rate) if not model.sideways and model.steering_roles else 0.0
    votes = [wheels, steering, 0.0 if gyro is None else vote(gyro)]
    if not plane.signed:
        return sum(votes) < 0 if any(votes) else vote(twist.yaw_rate) < 0
    forwards = model.sideways or twist.forward @ steps.duration > 0
    return bool(forwards and wheels < 0 and max(votes) <= 0 and sum(votes) <= -2)


def remark_on(plane: Plane, topic: str) -> list[str]:
    """Say what was found of a frame that is not level with z up."""
    if plane.axis == '+z' and plane.tilt < REMARKABLE:
        return []
    tilt = f'{np.degrees(plane.tilt):.0f} degrees from ' if plane.tilt >= REMARKABLE else ''
    guessed = not plane.signed or plane.axis == '-z'
    caveat = ", if the signs of the vehicle's own turning are right" if guessed else ''
    return [
        f'In the frame of {topic}, up is {tilt}the {plane.axis} axis{caveat}. The track was laid '
        f'flat to suit. To confirm that, set inputs.reference.up to {plane.axis}.'
    ]

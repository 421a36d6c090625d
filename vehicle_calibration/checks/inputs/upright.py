"""Decide whether the reference is a mirror image, in which every left turn is a right one.

A laser may hang upside down, a frame's z axis may point down, and a longitude may lose its sign.
The reference alone cannot say. But then every signal of the turning seems to be reversed, and one
fault is likelier than three.
"""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import Floats
from ...findings import Finding
from ...frontends.laser.track import is_laser
from ...frontends.plane import Plane
from ...models.odometry import Steps, velocities
from ...sentences import MIRRORS
from ...signals.cleaning import Cleaner
from ...signals.streams import Stream
from .measures import as_yaw_rate
from .motion import Motion

# The odds, before any data, that each of these turns the wrong way.
REVERSED = {
    'steering': 0.1,
    'gyro': 0.1,
    'laser': 0.05,
    'sides': 0.03,  # the left and the right wheel
    'frame': 0.02,  # any other reference
    'tf_static': 0.02,  # on which way up a laser is
    'yaw_rate': 0.01,  # in a message whose type fixes its sign
}
CLEARLY = 3.0  # odds at which a mirror image is corrected without asking


def mirror_odds(votes: Mapping[str, float], plane: Plane, reference: Stream) -> float:
    """Weigh the signals that turn with the reference (1) and against it (-1)."""
    own = REVERSED['laser' if is_laser(reference) else 'frame'] if plane.signed else 1.0
    return own * math.prod(REVERSED[signal] ** vote for signal, vote in votes.items())


def votes_on(motion: Motion, steps: Steps, gyro: Floats | None, cleaner: Cleaner) -> dict[str, int]:
    """Return how each of the settings' inputs turns: with the reference, against it, or neither."""
    model = cleaner.model
    twist = velocities(model, cleaner.vehicle.nominal, steps)
    rates = {} if gyro is None else {'gyro': gyro}
    if model.sideways:
        rates['sides'] = twist.yaw_rate
    elif 'yaw_rate' in model.travel_roles:
        rates['gyro' if cleaner.source('yaw_rate').field else 'yaw_rate'] = twist.yaw_rate
    elif twist.forward @ steps.duration > 0:  # wheels that all run backwards turn wrongly too
        if model.axle:
            rates['sides'] = steps.signals[model.axle[1]] - steps.signals[model.axle[0]]
        for role in model.steering_roles[:1]:  # with no tangent, since it may be in degrees
            angle = model.linkages[role].angle(cleaner.vehicle.nominal, steps.signals[role])
            rates['steering'] = angle * sum(steps.signals[wheel] for wheel in model.travel_roles)
    fits = {name: as_yaw_rate(motion.mean_of_steps(steps, r), motion) for name, r in rates.items()}
    return {name: int(np.sign(fit.slope)) * fit.clear for name, fit in fits.items()}


def remark_on(plane: Plane, reference: Stream, topic: str) -> list[Finding]:
    """Say what was found of a reference that is not level with z up."""
    degrees = round(np.degrees(plane.tilt))
    if plane.axis == '+z' and degrees < 2:
        return []
    if 'z' not in reference.columns:
        return [Finding.of('mirrored', topic=topic, mirror=cause_of_mirror(reference))]
    tilt = f'{degrees} degrees from ' if degrees >= 2 else ''
    guessed = not plane.signed or plane.axis == '-z'
    caveat = ", if the signs of the vehicle's own turning are right" if guessed else ''
    return [Finding.of('frame_not_level', topic=topic, axis=plane.axis, tilt=tilt, caveat=caveat)]


def cause_of_mirror(reference: Stream) -> str:
    """Say what makes a mirror image of this kind of reference."""
    if 'longitude' in reference.columns:
        return MIRRORS['fixes']
    return MIRRORS['laser' if is_laser(reference) else 'frame']

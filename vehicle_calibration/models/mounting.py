"""Where a sensor sits, as a URDF origin in base_link, and how late its stamps are."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from .parameters import Parameter, Scale, delay

REFERENCE = 'reference'  # the sensor that dead reckoning is laid on; of several, each in turn
PLANAR = ('x', 'y', 'yaw', 'delay')  # what comparing tracks in the plane can show


def mounting_angle(meaning: str) -> Parameter:
    """Describe an angle that may be anywhere on the circle."""
    return Parameter('rad', meaning, 2.0, 2 * np.pi, 0.05)


def _lever(meaning: str) -> Parameter:
    return Parameter('m', meaning, 0.1, 10.0, 0.1, Scale.SIZE)


MOUNTING: Mapping[str, Parameter] = {
    'x': _lever('the sensor, ahead of base_link').in_turns(),
    'y': _lever('the sensor, left of base_link').in_turns(),
    'z': _lever('the sensor, above base_link; a lidar, above the floor'),
    'roll': mounting_angle("the sensor's roll in base_link"),
    'pitch': mounting_angle("the sensor's pitch in base_link"),
    'yaw': mounting_angle("the sensor's yaw in base_link"),
    'delay': delay("how late the sensor's stamps are"),
}


def as_reference(sensor: str) -> dict[str, str]:
    """Map the names of the reference's parameters to those of the sensor that stands for it."""
    return {f'{REFERENCE}_{part}': f'{sensor}_{part}' for part in PLANAR}


def rotation(roll: float, pitch: float, yaw: float = 0.0) -> Floats:
    """Return the matrix that takes a vector from the sensor's frame to base_link's."""
    (cr, cp, cy), (sr, sp, sy) = np.cos((roll, pitch, yaw)), np.sin((roll, pitch, yaw))
    level = np.array([[cp, sp * sr, sp * cr], [0, cr, -sr], [-sp, cp * sr, cp * cr]])
    return np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ level


def roll_and_pitch(up: Floats) -> tuple[float, float]:
    """Return them for a sensor in whose frame base_link's z axis points this way."""
    return float(np.arctan2(up[1], up[2])), float(np.arctan2(-up[0], np.hypot(up[1], up[2])))

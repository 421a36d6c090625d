"""What a laser or a lidar shows of the space about it: the free range at each bearing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..frontends.laser.scans import Scans
from ..models.mounting import rotation
from ..signals.streams import CLOUD, RANGES

BEARINGS = 360
RAYS = np.exp(2j * np.pi * np.arange(BEARINGS) / BEARINGS)
BRIDGED = 2  # bearings to each side: so narrow a gap in the readings is none in the view
FLOOR, OVERHEAD = 0.02, 0.5  # the quantile of a cloud's heights that is the floor; m over the lidar


def scan_of(sample: Mapping[str, Any], given: Mapping[str, float]) -> Scans:
    """Return one sweep. A range is infinite where nothing is in reach, and NaN where unknown."""
    if CLOUD in sample:
        sample = _flattened(sample[CLOUD], given.get('roll', 0.0), given.get('pitch', 0.0))
    ranges = np.array([sample[RANGES][: int(sample.get('beams', len(sample[RANGES])))]], 'f4')
    stated = sample['angle_min'], sample['angle_increment'], ranges.size, 0.0
    first, increment, beams, zero = np.array(stated)[:, None]
    return Scans(zero, first, increment, zero, beams, ranges)


def ranges_by_bearing(scan: Scans) -> Floats:
    """Return the nearest reading at each of RAYS."""
    return _nearest(scan.angles[0], scan.ranges[0])


def widened(ranges: Floats) -> Floats:
    """Let each bearing have the nearest of the readings beside it."""
    return np.fmin.reduce([np.roll(ranges, shift) for shift in range(-BRIDGED, BRIDGED + 1)])


def bearing_of(angles: Floats) -> np.ndarray:
    """Return the index of the nearest of RAYS."""
    return np.rint(angles * (BEARINGS / 2 / np.pi)).astype(np.intp) % BEARINGS


def _nearest(angles: Floats, ranges: Floats) -> Floats:
    found = np.full(BEARINGS, np.nan)
    np.fmin.at(found, bearing_of(angles), ranges)
    return found


def _flattened(cloud: Floats, roll: float, pitch: float) -> dict[str, Any]:
    """Keep what stands between half the lidar's height and a little above it.

    If the lidar is tilted otherwise than was given, the floor rises into that band as an obstacle.
    """
    points = cloud[np.isfinite(cloud[:, 0]), :3] @ rotation(roll, pitch).T
    (x, y, z), floor = points.T, np.quantile(points[:, 2], FLOOR) if len(points) else 0.0
    ranges = np.where((z > min(floor, 0.0) / 2) & (z < OVERHEAD), np.hypot(x, y), np.inf)
    ranges = _nearest(np.arctan2(y, x), ranges)
    return {'angle_min': 0.0, 'angle_increment': 2 * np.pi / BEARINGS, RANGES: ranges}

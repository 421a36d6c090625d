"""Find up, the floor and the ceiling. All are fixed in the lidar's frame, however it is driven."""

import numpy as np

from ...arrays import Floats
from ..tilt import Motion, axes_of

LEVEL = np.cos(np.radians(10))  # a patch whose normal is so near to up is level
ROUGH = 0.01  # of the range: how far from its plane a patch of floor may lie
FEWEST = 12  # patches that make a plane
SAMPLE = 2000  # patches from all the drive, among which a plane is sought
UNSEEN = 3.0  # m: a floor that is out of view counts as one so far off
UPRIGHT = 2.0  # a lidar is taken to hang upside down only if that puts its floor so much nearer


def up_of(motion: Motion, points: Floats, normals: Floats) -> Floats:
    """Return up: the axis of the turns, on the side that puts the nearer plane below."""
    axes = axes_of(motion)
    axis = axes.mean(axis=0) if len(axes) else _without_turns(motion.steps, normals)
    axis = axis / np.linalg.norm(axis)
    below, above = (_depth(points, normals, up) or UNSEEN for up in (axis, -axis))
    return axis if below < above * UPRIGHT ** axis[2] else -axis


def feet_of(points: Floats, normals: Floats, up: Floats) -> Floats:
    """Return for each cloud the nearest point of the level plane below it, or NaN."""
    feet = np.full((len(points), 3), np.nan)
    if not (depth := _depth(points, normals, up)):
        return feet
    for row, (point, level) in enumerate(zip(points, normals @ up > LEVEL, strict=True)):
        point, plane = point[level].astype(float), -up / depth  # plane . point = 1
        ranges = np.linalg.norm(point, axis=1)
        for rough in (3 * ROUGH, ROUGH, ROUGH / 3):
            on = np.abs(point @ plane - 1) < rough * ranges * np.linalg.norm(plane)
            if np.count_nonzero(on) < FEWEST:
                break
            plane = np.linalg.lstsq(point[on] / ranges[on, None], 1 / ranges[on], rcond=None)[0]
        else:
            feet[row] = plane / (plane @ plane)
    return feet


def _depth(points: Floats, normals: Floats, up: Floats) -> float:
    """Return how far below the lidar most level patches lie; 0 if there are too few."""
    level = points[normals @ up > LEVEL]  # a normal faces the lidar
    if len(level) < max(len(points), FEWEST):
        return 0.0
    depths = np.sort(-level[:: len(level) // SAMPLE + 1] @ up)
    while len(depths) > FEWEST:  # the half-sample mode
        half = len(depths) // 2
        first = np.argmin(depths[half:] - depths[:-half])
        depths = depths[first : first + half + 1]
    return max(float(np.median(depths)), 0.0)


def _without_turns(steps: Floats, normals: Floats) -> Floats:
    """Return the normal of a large plane beside the travel, which is nearest to the z axis."""
    normals = normals[np.isfinite(normals[..., 0])]
    normals = normals[:: len(normals) // (SAMPLE // 4) + 1].astype(float)
    travel = steps.T @ steps / (np.sum(steps**2) + 1e-2)
    alike = np.abs(normals @ normals.T) > LEVEL
    along = np.sum(normals @ travel * normals, axis=1)
    upright = np.abs(normals[:, 2]) * (along < 1 - LEVEL**2)
    if not (score := np.log(alike.sum(axis=1)) * upright**2).any() or upright.max() < 0.5:
        return np.eye(3)[2]
    best = normals[alike[np.argmax(score)]]
    return np.linalg.eigh(best.T @ best)[1][:, 2]

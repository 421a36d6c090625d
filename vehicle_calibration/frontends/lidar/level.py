"""Lay a lidar's steps flat, and mark what its upright surfaces leave unseen of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Floats, Mask, Points
from ...signals.clouds import some_of
from ...signals.streams import OUTLINE, Stream
from ..laser.odometry import OUTLINE_POINTS
from ..tilt import Motion
from .floor import feet_of, up_of
from .sweeps import Timing

PATCHES = 320  # that are kept of a cloud
UPRIGHT = 0.3  # a patch is upright if its normal rises by less
FACING = 2.5  # patches that must face a motion for it to show


class Step(NamedTuple):
    """What is kept of a cloud."""

    stamp: float
    received: float
    middle: float  # of the sweep, in s after the stamp; NaN if the points have no times
    move: Floats  # 4 x 4, from the cloud before; NaN if they did not match
    patches: Floats  # PATCHES x (a point on a plane, its normal) x 3; NaN beyond those seen


def levelled(steps: Sequence[Step], timing: Timing, period: float) -> Stream:
    """Return the columns of a laser's moves, stamped at the middle of each sweep.

    They are in the levelled frame: z is up, and x is the lidar's x axis laid level. Five more
    vectors are in the lidar's own frame, each as `_x`, `_y` and `_z`: `up`, the step's `turn` and
    `shift`, and the nearest points of the level planes `below` and `above`.
    """
    stamp, received, middle = np.reshape([step[:3] for step in steps], (-1, 3)).T
    moves = np.reshape([step.move for step in steps], (-1, 4, 4))
    patches = np.array([step.patches for step in steps], np.float32).reshape(-1, PATCHES, 2, 3)
    points, normals = patches[:, :, 0], patches[:, :, 1]
    found, shift = np.isfinite(moves[:, 0, 0]), moves[:, :3, 3]
    turn = np.full(shift.shape, np.nan)
    if found.any():
        turn[found] = Rotation.from_matrix(moves[found, :3, :3]).as_rotvec()
    up = up_of(Motion(turn[found], shift[found]), points, normals)

    roll, pitch = np.arctan2(up[1], up[2]), -np.arcsin(up[0])
    flat = ([1, 1j, 0] @ Rotation.from_euler('xy', (roll, pitch)).as_matrix()).astype(np.complex64)
    upright = np.abs(normals @ np.float32(up)) < UPRIGHT
    outline, facing = (np.where(upright, part @ flat, 0) for part in (points, normals))
    blind, lost = _unseen(outline, facing, np.nan_to_num(turn @ up))
    known = np.where(lost | ~found, np.nan, 1.0)
    step, nothing = known * (shift @ flat), np.zeros(len(steps))
    vectors = {
        'up': np.tile(up, (len(steps), 1)),
        'turn': turn,
        'shift': shift,
        'below': feet_of(points, normals, up),
        'above': feet_of(points, normals, -up),
    }
    columns = {
        'step_x': step.real,
        'step_y': step.imag,
        'step_yaw': known * (turn @ up),
        'blind_x': blind.real,
        'blind_y': blind.imag,
        'retimed': nothing,
        'misstated': nothing,
        **{f'{n}_{axis}': v[:, k] for n, v in vectors.items() for k, axis in enumerate('xyz')},
        OUTLINE: _some(outline, upright),
    }
    late = np.where(np.isnan(middle), _middle(received - stamp, timing, period), middle)
    return Stream(np.where(stamp > 0, stamp + late, np.nan), received, columns)


def _middle(latencies: Floats, timing: Timing, period: float) -> float:
    """Return the time from the stamp to the middle of a sweep whose points have no times.

    Ouster and Livox stamp its start, and Velodyne its end. No cloud arrives before it has ended.
    """
    sweep = timing.share * period * (timing.by in ('azimuth', 'order'))
    early = np.count_nonzero((latencies > 0) & (latencies < 0.9 * sweep)) > len(latencies) / 2
    return -sweep / 2 if early else sweep / 2


def _unseen(points: Points, normals: Points, yaw: Floats) -> tuple[Points, Mask]:
    """Return the slide that the upright patches leave open, and where other motion is open too.

    A step is as blind as the poses at both its ends.
    """
    count = np.maximum(np.count_nonzero(normals, axis=1, keepdims=True), 1)
    usual = np.sqrt(np.sum(np.abs(points) ** 2, axis=1, keepdims=True) / count) + 1e-3
    slopes = np.stack((normals.real, normals.imag, (points.conj() * normals).imag / usual), axis=1)
    support = (slopes @ slopes.swapaxes(1, 2)).astype(float)
    slides, ways = np.linalg.eigh(support[:, :2, :2])
    sliding = slides[:, 0] < FACING
    lost = np.count_nonzero(np.linalg.eigvalsh(support) < FACING, axis=1) > sliding
    blind = sliding * (ways[:, 0, 0] + 1j * ways[:, 1, 0])
    placed = normals[:-1].any(axis=1)  # or else it is a key that follows a break
    blind[1:] = np.where(sliding[1:], blind[1:], blind[:-1] * placed * np.exp(-1j * yaw[1:]))
    lost[1:] |= lost[:-1] & placed
    return blind, lost


def _some(outline: Points, upright: Mask) -> Points:
    """Return OUTLINE_POINTS of each cloud's upright patches, or NaN for those that it lacks."""
    some = np.full((len(outline), OUTLINE_POINTS), np.nan, np.complex64)
    for row, points, kept in zip(some, outline, upright, strict=True):
        chosen = points[kept][some_of(int(kept.sum()), OUTLINE_POINTS)]
        row[: len(chosen)] = chosen
    return some

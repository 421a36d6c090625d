"""Find a 3-D sensor's roll and pitch, and a lidar's height, from the ground that it is driven on.

Up is fixed in the sensor's frame: it is the axis of every turn, and the normal of every step and
of the floor. Only motion over a few seconds is used, so drift, scale and the world's frame do not
matter.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask, accumulate, rms, wrap
from ..models.mounting import rotation
from ..signals.streams import QUATERNION, Stream
from .plane import Plane, attitudes_of

SPAN = 2.0  # s: a turn over so long outgrows the noise, and drift does not yet count
MOST = 20_000  # poses that are looked at
BLOCKS = 12  # of time; their scatter gives the sigmas
ROUNDS = 6
JUMP = 10.0  # times the motion of the samples about it
TURNED = 0.5  # rad: a slope pitches a vehicle by less than this
EXACT = 1e-6  # rad: what strays less from its axis was computed in a plane, not measured
VAGUE = 0.05  # rad: up is not shown, if its sigma is larger
# What all blocks share: an uneven floor, the load on the springs, and a lidar's bias in range.
SHARED_TILT, SHARED_HEIGHT, SHARED_SCALE = 5e-4, 0.002, 0.002  # rad, m, and a share


class Motion(NamedTuple):
    """Rotation vectors and steps, each in the frame in which the sensor began it."""

    turns: Floats
    steps: Floats
    overlap: int = 1  # so many in a row share each moment


def tilt_of(stream: Stream, up: Floats | None = None) -> dict[str, tuple[float, float]]:
    """Return the value and the sigma of those of `z`, `roll` and `pitch` that a stream shows.

    The stream has poses, or a lidar's moves. `up`, in the sensor's frame, only chooses the sign.
    """
    if 'up_z' in stream.columns and len(stream):
        given = np.median(vectors(stream, 'up'), axis=0) if up is None else np.asarray(up)
        return _by_lidar(stream, given)
    if not stream.columns.keys() >= {'x', 'y', 'z', *QUATERNION}:
        return {}
    return _angles(axes_of(_motion_of(stream)), np.eye(3)[2] if up is None else np.asarray(up))


def facing(stream: Stream, plane: Plane) -> Plane:
    """Return the plane with the sensor's axis whose direction is a URDF origin's yaw."""
    if not (tilt := tilt_of(stream)):
        return plane
    return replace(plane, ahead=rotation(tilt['roll'][0], tilt['pitch'][0])[0])


def up_in(stream: Stream, plane: Plane) -> Floats | None:
    """Return roughly which way is up in a sensor's own frame, if it travels in this plane."""
    if 'up_z' in stream.columns and len(stream):  # a lidar's moves are laid level already
        return np.median(vectors(stream, 'up'), axis=0) * plane.up[2]
    attitudes = attitudes_of(stream)[0]
    return (plane.up @ attitudes).mean(axis=0) if len(attitudes) else None


def vectors(stream: Stream, name: str) -> Floats:
    """Return a row for each sample, of the columns `name_x`, `name_y` and `name_z`."""
    return np.column_stack([stream[f'{name}_{axis}'] for axis in 'xyz'])


def axes_of(motion: Motion) -> Floats:
    """Return up, of either sign, without each block in turn; no row if the motion does not show it.

    It minimises the turning about other axes and the travel along it, each over its own noise.
    """
    turns, steps, overlap = motion
    if len(turns) < BLOCKS or not turns.any():
        return np.zeros((0, 3))
    squares = np.sum(turns**2, axis=1)[:, None, None] * np.eye(3) - _outer(turns)
    kinds = [(squares, _large(turns)), (_outer(steps), _large(steps))]
    kinds = [(costs, large) for costs, large in kinds if large.any()]
    total = squares
    for _ in range(ROUNDS):
        axis = np.linalg.eigh(total.sum(axis=0))[1][:, 0]
        total = np.zeros_like(squares)
        for costs, large in kinds:
            residual = np.abs(costs @ axis @ axis)
            noise = max(np.median(residual[large]), EXACT**2 * costs.max())
            total += costs * (large / (residual + 9 * noise))[:, None, None]  # Cauchy's weights
    planar = np.median(np.abs(squares @ axis @ axis)[_large(turns)]) < EXACT**2
    if planar or np.ptp(accumulate(turns @ axis)) < TURNED * overlap:
        return np.zeros((0, 3))
    sums = np.add.reduceat(total, _starts(np.abs(turns @ axis)))
    axes = np.linalg.eigh(sums.sum(axis=0) - sums)[1][..., 0]
    return axes * np.sign(axes @ axis)[:, None] if len(axes) > 2 else np.zeros((0, 3))


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None]


def _large(rows: Floats) -> Mask:
    """Mark the motions that are more than a standing sensor's noise."""
    lengths = np.linalg.norm(rows, axis=1)
    return lengths > rms(lengths) / 2


def _starts(worth: Floats) -> Indices:
    """Return the first rows of blocks of equal worth."""
    total = np.cumsum(worth)
    return np.unique(np.searchsorted(total, np.arange(BLOCKS) / BLOCKS * total[-1]))


def _motion_of(stream: Stream) -> Motion:
    """Return the motion over SPAN from each pose, but for those across a jump."""
    from scipy.ndimage import median_filter  # slow to import, and GNSS needs neither
    from scipy.spatial.transform import Rotation

    poses = np.column_stack([stream[name] for name in ('x', 'y', 'z', *QUATERNION)])
    size = np.abs(poses[:, 3:]).max(axis=1)
    sound = (size > 0.25) & (size < 2) & (np.abs(poses[:, :3]) < 1e12).all(axis=1)
    rows = np.flatnonzero(sound & np.isfinite(stream.received))
    rows = rows[np.diff(poses[rows], axis=0, prepend=np.inf).any(axis=1)]
    rows = rows[:: len(rows) // MOST + 1]
    if len(rows) <= BLOCKS:
        return Motion(np.zeros((0, 3)), np.zeros((0, 3)))
    time, places = stream.received[rows], poses[rows, :3]
    attitudes = Rotation.from_quat(poses[rows, 3:])

    def over(lag: int) -> Floats:
        back = attitudes[:-lag].inv()
        turns = (back * attitudes[lag:]).as_rotvec()
        return np.array((turns, back.apply(places[lag:] - places[:-lag])))

    lengths = np.linalg.norm(over(1), axis=2)
    jumps = accumulate((lengths > JUMP * median_filter(lengths, (1, 9))).any(axis=0))
    period = max(float(np.median(time[10:] - time[:-10])) / 10, 1e-3)
    lag = int(np.clip(round(SPAN / period), 1, len(rows) // BLOCKS))
    turns, steps = over(lag)[:, jumps[lag:] == jumps[:-lag]]
    return Motion(turns, steps, lag)


def _angles(axes: Floats, up: Floats) -> dict[str, tuple[float, float]]:
    """Return roll and pitch from estimates of up that each lack one block (the jackknife)."""
    if not len(axes) or np.sqrt(len(axes) * axes.var(axis=0).sum()) > VAGUE:
        return {}
    x, y, z = (-axes if axes[0] @ up < 0 else axes).T
    roll, level = np.arctan2(y, z), np.hypot(y, z)
    return {
        'roll': _jackknifed(roll[0] + wrap(roll - roll[0]), SHARED_TILT / max(level.mean(), 1e-3)),
        'pitch': _jackknifed(np.arctan2(-x, level), SHARED_TILT),
    }


def _jackknifed(values: Floats, shared: float) -> tuple[float, float]:
    return float(values.mean()), float(np.sqrt((len(values) - 1) * values.var() + shared**2))


def _by_lidar(moves: Stream, up: Floats) -> dict[str, tuple[float, float]]:
    """Take the floor where it is in view, and else the plane of travel."""
    turns, steps = vectors(moves, 'turn'), vectors(moves, 'shift')
    matched = np.isfinite(moves['step_yaw'])
    below, above = vectors(moves, 'below'), vectors(moves, 'above')
    feet = np.where((vectors(moves, 'up') @ up > 0)[:, None], below, above)
    seen = np.isfinite(feet).all(axis=1)
    if np.count_nonzero(seen) < BLOCKS:
        return _angles(axes_of(Motion(turns[matched], steps[matched])), up)
    # Blocks of equal travel, since a standing lidar sees the same piece of floor again and again.
    travel = np.nan_to_num(np.linalg.norm(steps[seen], axis=1)) + 1e-4
    blocks = np.array([np.median(b, axis=0) for b in np.split(feet[seen], _starts(travel)[1:])])
    others = (blocks.sum(axis=0) - blocks) / max(len(blocks) - 1, 1)
    heights = np.linalg.norm(others, axis=1)
    if len(blocks) < 3 or not (angles := _angles(-others / heights[:, None], up)):
        return {}
    shared = float(np.hypot(SHARED_HEIGHT, SHARED_SCALE * heights.mean()))
    return {'z': _jackknifed(heights, shared), **angles}

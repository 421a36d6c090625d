"""Thin a lidar's cloud to a row of one width."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..errors import InputError

POINTS = 4096
NEAREST, FARTHEST = 0.3, 200.0  # m: drivers put zero for no return, and the housing is nearer
# Each point is drawn from its own stretch of the cloud. A fixed stride could keep to one ring.
_DRAWS = (np.arange(POINTS) + np.random.default_rng(0).random(POINTS)) / POINTS


def some_of(count: int, most: int = POINTS) -> Indices:
    """Return at most so many indices below `count`, evenly spread and in order."""
    if count <= most:
        return np.arange(count)
    indices = (_DRAWS[:most] * (POINTS / most * count)).astype(np.intp)
    return indices[np.diff(indices, prepend=-1) > 0]


def returns_of(x: Floats, y: Floats, z: Floats) -> Indices:
    """Return the points to keep, of those that are measurements."""
    with np.errstate(all='ignore'):
        squares = x * x + y * y + z * z
        real = np.flatnonzero((squares > NEAREST**2) & (squares < FARTHEST**2))
    return real[some_of(len(real))]


def cloud_row(points: ArrayLike) -> Floats:
    """Return POINTS x 4: x, y, z and the seconds after the stamp, or NaN for what is lacking."""
    given, row = np.asarray(points, float), np.full((POINTS, 4), np.nan, np.float32)
    if given.ndim != 2 or given.shape[1] not in (3, 4):
        raise InputError(
            f'A cloud has the shape {given.shape}. Give a row for each point: x, y, z and '
            "optionally the seconds after the cloud's stamp."
        )
    kept = given[returns_of(*given.T[:3])]
    row[: len(kept), : kept.shape[1]] = kept
    return row

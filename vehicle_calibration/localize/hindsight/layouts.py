"""Rough layouts of beacons whose positions nobody knows, for the adjustment to start from."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ...arrays import Floats
from ...errors import InsufficientDriving
from ..reception import listed

FEWEST = 10  # knots at which two beacons must both be heard
EXTREME = 0.01  # the quantile that stands for the least, or the most, and is no echo


def rough_layouts(ranges: Floats, weights: Floats, names: list[str]) -> Iterator[Floats]:
    """Yield rows x, y, and the height above the receivers. `ranges` is knot x beacon.

    Two beacons are no further apart than the least sum of their ranges, and no nearer than the
    largest difference. Which is closer to the truth depends on where the vehicle went.
    """
    count = len(names)
    nearest = np.nanquantile(np.where(weights, ranges, np.nan), EXTREME, axis=0)
    far, near = np.zeros((2, count, count))
    for first, second in zip(*np.triu_indices(count, 1), strict=True):
        both = np.minimum(weights[:, first], weights[:, second])
        if np.count_nonzero(both) >= FEWEST:
            fresh = both >= np.median(both[both > 0])
            one, other = ranges[fresh, first], ranges[fresh, second]
            far[first, second] = np.quantile(one + other, EXTREME)
            near[first, second] = np.quantile(np.abs(one - other), 1 - EXTREME)
    for share in 1.0, 0.6, 0.1:
        apart = shortest_path(share * far + (1 - share) * near, directed=False)
        if not np.isfinite(apart).all():
            lonely = np.compress(np.isinf(apart[np.isfinite(apart).sum(axis=1).argmax()]), names)
            raise InsufficientDriving(
                f'The beacons {listed(lonely.tolist())} are never heard together with the others. '
                'Drive from one group to the other, or add a beacon between them.'
            )
        yield np.column_stack((_embedded(apart), np.minimum(nearest / 2, apart.max() / 5)))


def _embedded(apart: Floats) -> Floats:
    """Return points of the plane at about these distances: classical scaling (Torgerson, 1952)."""
    centring = np.eye(len(apart)) - 1 / len(apart)
    sizes, axes = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    return np.asarray(axes[:, -2:] * np.sqrt(np.maximum(sizes[-2:], sizes[-1] / 25)))

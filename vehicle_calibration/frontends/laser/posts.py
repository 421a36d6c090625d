"""Find what is too thin for a line: the legs of chairs and tables, which may be all there is."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...arrays import Floats, Points
from .scans import Scans

MOST = 16  # in a scan: the nearest
THICKEST = 0.08  # m; a person's leg is thicker
CLEARANCE, BESIDE = 0.15, 3  # a post stands so many metres before the next beams to each side
DEPTH = 0.35  # of its width: how far its axis lies behind the side that is seen


class Posts(NamedTuple):
    """Scan x MOST, in each scan's own frame."""

    point: Points
    beam: Floats
    blur: Floats  # m: how well the beams place it. Infinite where there is no post


def posts_of(scans: Scans, point: Points) -> Posts:
    """Return the small clusters of readings that stand free of all else."""
    ranges = np.pad(scans.ranges, ((0, 0), (BESIDE, BESIDE))).ravel()  # zeros hide what is cut off
    points = np.pad(point, ((0, 0), (BESIDE, BESIDE))).ravel()
    width = scans.ranges.shape[1] + 2 * BESIDE
    seen = ranges > 0
    joined = seen[1:] & seen[:-1] & (np.abs(np.diff(ranges)) < THICKEST)
    first = np.flatnonzero(seen[1:] & ~joined) + 1
    last = np.flatnonzero(seen[:-1] & ~joined)

    nearest = minimum_filter1d(np.where(np.isnan(ranges), np.inf, ranges), BESIDE)
    beside = np.minimum(nearest[first - 2], nearest[last + 2])
    spacing = ranges[first] * np.abs(scans.increment[first // width])
    thickness = np.abs(points[last] - points[first])
    free = (beside > ranges[first] + CLEARANCE) & (thickness < THICKEST) & (spacing < THICKEST)
    order = np.flatnonzero(free)[np.lexsort((ranges[first[free]], first[free] // width))]
    scan = first[order] // width
    rank = np.arange(len(order)) - np.searchsorted(scan, scan)
    order, scan, rank = (column[rank < MOST] for column in (order, scan, rank))

    middle = (first + last)[order] / 2
    face = (points[first[order]] + points[last[order]]) / 2
    found = Posts(*(np.zeros((len(scans), MOST), kind) for kind in ('c8', 'f4', 'f4')))
    found.blur[:] = np.inf
    found.point[scan, rank] = face * (1 + DEPTH * thickness[order] / np.abs(face))
    found.beam[scan, rank] = middle % width - BESIDE
    found.blur[scan, rank] = (spacing[order] + thickness[order]) / 4
    return found

"""A laser's scans, laid out by dead reckoning alone. Right values give sharp walls."""

import numpy as np

from ..arrays import Floats, Points
from ..dataset.dataset import Outlines
from ..models.odometry import Track
from . import wording
from .chart import BLUE, INK, ORANGE, Chart, Key, draw_path, finish, map_axes
from .evidence import Evidence

SIZE = (580, 480)
DRIFTING = 60.0  # vehicle sizes: further than this, even good odometry blurs a map
MOST_SCANS, MARGIN = 600, 1.0  # and the per cent of points that may lie off the picture


def scan_maps(evidence: Evidence, outlines: Outlines) -> list[Chart]:
    """Draw one unbroken stretch with the values before and after, on the same axes."""
    time, length = _stretch(evidence, outlines)
    points = outlines.points[np.searchsorted(outlines.time, time)]
    before, after = (
        _from_middle(base.of_reference(evidence.outcome.after).at(time))
        for base in (evidence.base_before, evidence.base)
    )
    maps = [
        (t.position[:, None] + points * np.exp(1j * t.yaw)[:, None]).ravel()
        for t in (before, after)
    ]
    seen = maps[1][np.isfinite(maps[1])]
    if not len(seen):
        return []
    limits = np.percentile((seen.real, seen.imag), (MARGIN, 100 - MARGIN), axis=1).T + np.array(
        [-0.3, 0.3]
    )
    caption = f'{len(time)} scans over {wording.length(length)}, placed by the wheels alone.'
    return [
        _map(maps[0], before, limits, Key('scans', ORANGE, 'dot'), 'The scans, before', caption),
        _map(maps[1], after, limits, Key('scans', BLUE, 'dot'), 'The scans, after', caption),
    ]


def _stretch(evidence: Evidence, outlines: Outlines) -> tuple[Floats, float]:
    """Return the times of the scans in the longest driving without a gap in the odometry."""
    dataset = evidence.dataset
    part = dataset.seconds_before(dataset.broken, outlines.time)
    along = np.interp(outlines.time, dataset.fixes.time, dataset.travelled)
    longest = max(np.unique(part), key=lambda one: np.ptp(along[part == one]))
    rows = np.flatnonzero(part == longest)
    size = evidence.outcome.model.lever(evidence.outcome.after) or 0.5
    rows = rows[along[rows] - along[rows[0]] <= DRIFTING * size]
    rows = rows[:: len(rows) // MOST_SCANS + 1]
    return outlines.time[rows], float(np.ptp(along[rows]))


def _from_middle(track: Track) -> Track:
    middle = len(track.time) // 2
    position = (track.position - track.position[middle]) * np.exp(-1j * track.yaw[middle])
    return Track(track.time, position, track.yaw - track.yaw[middle])


def _map(points: Points, track: Track, limits: Floats, key: Key, title: str, caption: str) -> Chart:
    axes = map_axes(SIZE)
    axes.plot(
        points.real,
        points.imag,
        '.',
        color=key.colour,
        markersize=1.2,
        alpha=0.5,
        markeredgewidth=0,
        rasterized=True,
    )
    draw_path(axes, track.position, INK, linewidth=0.9)
    axes.dataLim.set_points(limits.T)
    axes.autoscale_view()
    axes.figure.set_dpi(144)
    return finish(axes, title, caption, (key, Key('the laser', INK)))

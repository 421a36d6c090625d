"""The lasers' scans, laid out by dead reckoning alone. Right values give sharp walls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, accumulate
from ..dataset.dataset import Outlines
from ..models.mounting import REFERENCE
from ..models.odometry import Track
from ..models.parameters import Values
from . import wording
from .chart import INK, Chart, Key, draw_path, finish, map_axes, thinned
from .evidence import Evidence, standing_in
from .track_charts import AFTER, BEFORE

SIZE = (580, 480)
# In vehicle sizes. Further than the first, even good odometry blurs a map; over the second, the
# wheels add nothing to the error of a mounting.
DRIFTING, BRIEF = 60.0, 3.0
MOST_SCANS, MARGIN = 600, 1.0  # and the per cent of points that may lie off the picture
VIEW, LEAST_VIEW = 30.0, 1.5  # a close-up's width: in gaps between two sensors' walls, and in m
SAME_WALL = 0.05  # m


@dataclass(frozen=True, eq=False)
class _Map:
    """Some scans, as seen from base_link in the middle of their stretch."""

    walls: dict[str, Points]  # by sensor
    track: Points

    @classmethod
    def of(cls, scans: Mapping[str, Outlines], base: Track, mountings: Values) -> '_Map':
        time = np.sort(np.concatenate([own.time for own in scans.values()]))
        base = _seen_from(base, time[len(time) // 2])
        walls = {name: _walls(name, own, base, mountings) for name, own in scans.items()}
        return cls(walls, base.at(time).position)

    @property
    def points(self) -> Points:
        return np.concatenate(list(self.walls.values()))

    @property
    def gaps(self) -> Floats:
        """How far each of `points` is from the nearest one of another sensor."""
        from scipy.spatial import KDTree  # slow to import

        xy = [np.column_stack((own.real, own.imag)) for own in self.walls.values()]
        others = (np.vstack(xy[:index] + xy[index + 1 :]) for index in range(len(xy)))
        return np.hstack([KDTree(rest).query(own)[0] for own, rest in zip(xy, others, strict=True)])

    @property
    def limits(self) -> Floats:
        """The lower left corner and the upper right one."""
        inner = np.percentile((self.points.real, self.points.imag), (MARGIN, 100 - MARGIN), axis=1)
        return inner + np.array([[-0.3], [0.3]])


def by_wheels(evidence: Evidence) -> list[Chart]:
    """Draw one unbroken stretch with the wheels' values before and after."""
    scans, amount = _stretch(evidence, DRIFTING)
    if not scans:
        return []
    maps = [
        _Map.of(scans, b, evidence.outcome.after) for b in (evidence.base_before, evidence.base)
    ]
    caption = f'{amount}, placed by the wheels alone.'
    return _charts(evidence, maps, maps[1].limits, 'The scans', caption, dot=1.2)


def by_mountings(evidence: Evidence) -> list[Chart]:
    """Lay several sensors' scans over each other, with their mountings before and after."""
    (scans, amount), outcome = _stretch(evidence, BRIEF), evidence.outcome
    if len(scans) < 2:
        return []
    maps = [_Map.of(scans, evidence.base, values) for values in (outcome.before, outcome.after)]
    caption = f'{amount}, placed by the calibrated wheels.'
    return _charts(evidence, maps, _close_up(*maps), 'The scans over each other', caption, dot=5.5)


def _stretch(evidence: Evidence, sizes: float) -> tuple[dict[str, Outlines], str]:
    """Return the scans of the unbroken driving that the most sensors saw, and say how many."""
    dataset, outcome = evidence.dataset, evidence.outcome
    reach = sizes * (outcome.model.lever(outcome.after) or 0.5)
    # No stretch reaches over a gap in the odometry.
    travelled = accumulate(dataset.pace * dataset.steps.duration + 2 * reach * dataset.broken)
    used, along = {}, {}
    for name, windows in outcome.sensors.items():
        own = windows.dataset.outlines
        if own and (kept := windows.cover(own.time) & np.isfinite(own.points).any(axis=1)).any():
            used[name] = Outlines(own.time[kept], own.points[kept], own.upside_down)
            along[name] = np.interp(used[name].time, dataset.steps.time, travelled)
    if not used:
        return {}, ''
    starts = np.sort(np.concatenate([own[thinned(len(own))] for own in along.values()]))
    ends = {name: own.searchsorted((starts, starts + reach)) for name, own in along.items()}
    seen = np.array(
        [
            (stop > first) * (own[stop - 1] - own[np.minimum(first, stop - 1)])
            for own, (first, stop) in zip(along.values(), ends.values(), strict=True)
        ]
    )
    best, scans = np.sqrt(seen).sum(axis=0).argmax(), {}
    for name, own in used.items():
        first, stop = ends[name][:, best]
        if len(rows := first + thinned(stop - first, MOST_SCANS // len(used))):
            scans[name] = Outlines(own.time[rows], own.points[rows], own.upside_down)
    count = sum(len(own.time) for own in scans.values())
    return scans, f'{count} scans over {wording.length(seen[:, best].max())}'


def _close_up(before: _Map, after: _Map) -> Floats:
    """Return the limits of the square in which the sensors' walls came together most.

    In a picture of the whole room, a degree is less than the width of a dot.
    """
    was, now = before.gaps, after.gaps
    if not (shared := now < SAME_WALL).any():
        return after.limits
    width = max(VIEW * float(np.percentile(was[shared], 90)), LEAST_VIEW)
    if width > np.ptp(after.limits, axis=0).min():
        return after.limits
    points = after.points[shared]
    centres = points[thinned(len(points), 200)]
    gains = (np.abs(points - centres[:, None]) < width / 3) @ (was - now)[shared]
    centre = centres[gains.argmax()]
    return np.add.outer((-width / 2, width / 2), (centre.real, centre.imag))


def _charts(
    evidence: Evidence, maps: Sequence[_Map], limits: Floats, title: str, caption: str, dot: float
) -> list[Chart]:
    """Draw before and after on the same axes."""
    charts, dots = [], {'marker': '.', 'markersize': dot, 'markeredgewidth': 0, 'alpha': 0.5}
    for one, when in zip(maps, (BEFORE, AFTER), strict=True):
        axes, legend = map_axes(SIZE), []
        for name, points in one.walls.items():
            colour = evidence.colours[name] if len(one.walls) > 1 else when.colour
            draw_path(axes, points, colour, linestyle='', rasterized=True, **dots)
            legend.append(Key('scans' if name == REFERENCE else name, colour, 'dot'))
        draw_path(axes, one.track, INK, linewidth=0.9)
        axes.dataLim.set_points(limits.copy())
        axes.autoscale_view()
        axes.figure.set_dpi(144)
        legend.append(Key('base_link', INK))
        charts.append(finish(axes, f'{title}, {when.label}', caption, legend))
    return charts


def _seen_from(track: Track, time: float) -> Track:
    origin = track.at(np.array([time]))
    position = (track.position - origin.position) * np.exp(-1j * origin.yaw)
    return Track(track.time, position, track.yaw - origin.yaw)


def _walls(sensor: str, scans: Outlines, base: Track, values: Values) -> Points:
    """Outlines are as seen from above, so a mounting that is the wrong way up mirrors them."""
    track, points = base.of_reference(standing_in(sensor, values)).at(scans.time), scans.points
    roll = vars(values).get(f'{sensor}_roll')  # a lone reference has none
    if roll is not None and (np.cos(roll) < 0) != scans.upside_down:
        points = points.conj()
    walls = track.position[:, None] + points * np.exp(1j * track.yaw)[:, None]
    return walls[np.isfinite(walls)]

"""Charts of where the vehicle went, and where dead reckoning put it."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Points
from ..signals.windows import Windows
from . import wording
from .chart import (
    BLUE,
    GREEN,
    HERO,
    INK,
    NARROW,
    ORANGE,
    PALE,
    PURPLE,
    Chart,
    Key,
    draw_band,
    draw_path,
    finish,
    map_axes,
    new_axes,
    thinned,
)
from .evidence import Evidence, Stretch

BEFORE, AFTER = Key('before', ORANGE), Key('after', BLUE)
MOST_MAP_POINTS = 6000


def typical_stretch(stretches: Sequence[Stretch]) -> Chart:
    """Draw the stretch nearest to the median error both before and after: not a lucky one."""
    errors = np.log([(s.error_before + 1e-9, s.error_after + 1e-9) for s in stretches])
    unusual = np.abs(errors - np.median(errors, axis=0)).sum(axis=1)
    return _stretch(stretches[int(np.argmin(unusual))], 'A typical held-back stretch', HERO)


def worst_stretch(stretches: Sequence[Stretch]) -> Chart:
    """Draw the stretch that the calibration fits least."""
    worst = max(stretches, key=lambda stretch: stretch.error_after)
    return _stretch(worst, 'The worst held-back stretch', NARROW)


def _stretch(stretch: Stretch, title: str, size: tuple[int, int]) -> Chart:
    axes = map_axes(size)
    shown, origin = thinned(len(stretch.distance)), stretch.reference[0]
    draw_path(axes, stretch.reference[shown] - origin, PALE, linewidth=6)
    for track, key in ((stretch.before, BEFORE), (stretch.after, AFTER)):
        draw_path(axes, track[shown] - origin, key.colour, marker='o', markevery=[-1], markersize=5)
    axes.plot(0, 0, 'o', color=INK, markerfacecolor='white', markersize=7)
    before, after = (
        wording.length(abs(track[-1] - stretch.reference[-1]))
        for track in (stretch.before, stretch.after)
    )
    caption = (
        f'Started on the reference, dead reckoning is {before} off after '
        f'{wording.length(stretch.distance[-1])} with the old values, and {after} with the new.'
    )
    return finish(axes, title, caption, (Key('reference', PALE, 'area'), BEFORE, AFTER))


def drift(stretches: Sequence[Stretch]) -> Chart:
    """Draw how the position error grows along the held-back stretches."""
    axes = new_axes('distance driven (m)', 'position error (m)')
    distance = np.concatenate([stretch.distance for stretch in stretches])
    # Beyond this only the few fastest stretches are left, and they are not typical.
    common = distance <= np.percentile([stretch.distance[-1] for stretch in stretches], 75)
    for name, key in (('before', BEFORE), ('after', AFTER)):
        error = np.concatenate([np.abs(getattr(s, name) - s.reference) for s in stretches])
        draw_band(axes, distance[common], error[common], key.colour)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    caption = (
        'The median and the middle 80 % of all held-back stretches. The first fifth of each sets '
        'its start pose.'
    )
    return finish(axes, 'Drift against distance', caption, (BEFORE, AFTER))


def overview(evidence: Evidence) -> Chart:
    """Draw the whole of the reference, by what became of it."""
    outcome, position = evidence.outcome, evidence.drive.fixes.position
    origin = position[outcome.windows.rows[0]]
    axes = map_axes()
    draw_path(axes, _joined(outcome.windows) - origin, PALE, linewidth=1.2)
    draw_path(axes, _joined(outcome.held_back) - origin, GREEN, linewidth=1.2)
    legend = [Key('fitted', PALE), Key('held back', GREEN)]
    dropped = np.delete(position, outcome.windows.rows) - origin
    if len(dropped):  # a wild fix must not shrink the map to a dot
        limits = axes.dataLim.get_points().copy()
        shown = dropped[thinned(len(dropped), 400)]
        draw_path(axes, shown, PURPLE, linestyle='', marker='o', markersize=2)
        axes.dataLim.set_points(limits)
        legend.append(Key('dropped', PURPLE, 'dot'))
    caption = 'The reference. The final values are fitted to the held-back stretches too.'
    return finish(axes, 'All the driving', caption, legend)


def _joined(windows: Windows) -> Points:
    """Return the windows' fixes as one thinned line, broken between windows."""
    stride = len(windows.rows) // MOST_MAP_POINTS + 1
    position = windows.drive.fixes.position
    parts = [(*position[rows][::stride], position[rows.stop - 1], np.nan) for rows in windows]
    return np.array([point for part in parts for point in part], complex)

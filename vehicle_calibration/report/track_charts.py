"""Charts of where the vehicle went, and where dead reckoning put it."""

import numpy as np

from ..arrays import Points, rms
from ..dataset.windows import Windows
from . import wording
from .chart import (
    BLUE,
    GREY,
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
MAGNIFICATIONS = (2, 5, 10, 20, 50, 100)
# As shares of a stretch's extent: the most that an error, and the noise, are magnified to.
VISIBLE_ERROR, TOLERABLE_NOISE = 0.12, 0.005


def typical_stretch(evidence: Evidence) -> Chart:
    """Of the third nearest to the median errors, draw the one that turns most."""
    errors = np.log([(rms(s.before) + 1e-9, rms(s.after) + 1e-9) for s in evidence.stretches])
    unusual = np.abs(errors - np.median(errors, axis=0)).sum(axis=1)
    usual = [evidence.stretches[index] for index in np.argsort(unusual)[: len(unusual) // 3 or 1]]
    typical = max(usual, key=lambda stretch: stretch.turn)
    return _stretch(typical, evidence.noise(typical.sensor), 'A typical held-back stretch', HERO)


def worst_stretch(evidence: Evidence) -> Chart:
    """Draw the stretch that the calibration fits least."""
    worst = max(evidence.stretches, key=lambda stretch: rms(stretch.after))
    return _stretch(worst, evidence.noise(worst.sensor), 'The worst held-back stretch', NARROW)


def _stretch(stretch: Stretch, noise: float, title: str, size: tuple[int, int]) -> Chart:
    axes = map_axes(size)
    shown, factor = thinned(len(stretch.reference)), _magnification(stretch, noise)
    reference = stretch.reference[shown] - stretch.reference[0]
    draw_path(axes, reference, PALE, linewidth=6)
    for misfit, key in ((stretch.before, BEFORE), (stretch.after, AFTER)):
        track = reference + factor * misfit[shown]
        draw_path(axes, track, key.colour, marker='o', markevery=[0, -1], markersize=4)
    axes.plot(0, 0, 'o', color=INK, markerfacecolor='white', markersize=7)
    if factor > 1:
        note = f'errors drawn {factor} times larger'
        axes.text(0.99, 0.02, note, transform=axes.transAxes, ha='right', color=GREY)
        axes.margins(y=0.1)
    caption = (
        f'{wording.length(stretch.length)} of dead reckoning, aligned as a whole. RMS error: '
        f'{wording.length(rms(stretch.before))} before, {wording.length(rms(stretch.after))} after.'
    )
    return finish(axes, title, caption, (Key(stretch.sensor, PALE, 'area'), BEFORE, AFTER))


def _magnification(stretch: Stretch, noise: float) -> int:
    """Choose a factor for the errors: at true scale, 20 cm in 100 m hides within the line."""
    extent = max(np.ptp(stretch.reference.real), np.ptp(stretch.reference.imag))
    largest = max(np.abs(stretch.before).max(), np.abs(stretch.after).max())
    size = max(largest / VISIBLE_ERROR, noise / TOLERABLE_NOISE)
    return max((factor for factor in MAGNIFICATIONS if factor * size < extent), default=1)


def drift(evidence: Evidence) -> Chart:
    """Draw how the position error grows with the length of a held-back stretch."""
    axes = new_axes('distance driven (m)', 'position error (m)')
    usual = np.median([stretch.length for stretch in evidence.stretches])
    parts = {d: evidence.beginnings(d) for d in np.linspace(0.05, 0.99, 16) * usual}
    parts = {distance: windows for distance, windows in parts.items() if len(windows)}
    for track, key in zip(evidence.held_back, (BEFORE, AFTER), strict=True):
        errors = [evidence.errors(track, windows) for windows in parts.values()]
        draw_band(axes, list(parts), errors, key.colour)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    caption = (
        'The RMS error over this much of each held-back stretch: the median and the middle half.'
    )
    return finish(axes, 'Drift against distance', caption, (BEFORE, AFTER))


def overviews(evidence: Evidence) -> list[Chart]:
    """Draw each sensor that was the reference for long. No two have the same world frame."""
    sensors = evidence.outcome.sensors
    if len(sensors) == 1:
        return [_overview(next(iter(sensors.values())), 'All the driving', 'The reference.')]
    return [
        _overview(sensors[name], f'The driving, as {name} saw it', 'In its own world frame.')
        for name in evidence.shares
    ]


def _overview(windows: Windows, title: str, caption: str) -> Chart:
    """Draw the whole of a sensor's track, by what became of it."""
    position = windows.dataset.fixes.position
    origin = position[windows.rows[0]]
    axes = map_axes()
    draw_path(axes, _joined(windows) - origin, GREY, linewidth=0.8)
    legend = [Key('fitted', GREY)]
    dropped = np.delete(position, windows.rows) - origin
    if len(dropped):  # a wild fix must not shrink the map to a dot
        limits = axes.dataLim.get_points().copy()
        shown = dropped[thinned(len(dropped), 400)]
        draw_path(axes, shown, PURPLE, linestyle='', marker='o', markersize=2)
        axes.dataLim.set_points(limits)
        legend.append(Key('dropped', PURPLE, 'dot'))
    caption += ' Its scale is not used, so the metres are rough.' * windows.dataset.scale_free
    return finish(axes, title, f'{caption} Validation held back each part of it in turn.', legend)


def _joined(windows: Windows) -> Points:
    """Return the windows' fixes as one thinned line, broken between windows."""
    stride = len(windows.rows) // MOST_MAP_POINTS + 1
    position = windows.dataset.fixes.position
    parts = [(*position[rows][::stride], position[rows.stop - 1], np.nan) for rows in windows]
    return np.array([point for part in parts for point in part], complex)

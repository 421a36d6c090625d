"""Charts of the error that is left, and of the kinds of driving that were seen."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..arrays import Floats, Mask, runs
from ..dataset.dataset import Dataset
from ..dataset.windows import Windows
from ..models.odometry import Track
from . import wording
from .chart import (
    GREY,
    PALE,
    PURPLE,
    WIDE,
    YELLOW,
    Chart,
    Key,
    draw_band,
    finish,
    logarithmic,
    new_axes,
    thinned,
    time_unit,
)
from .evidence import Evidence
from .track_charts import AFTER, BEFORE

COLUMNS = 1100  # of a mark along the time axis: about one for each pixel
BINS = 12
FEWEST_STRETCHES = 30  # along the time axis


def error_over_time(evidence: Evidence) -> Chart:
    """Draw each stretch's position error, above a strip that says what became of the data."""
    windows = _stretches(evidence, evidence.outcome.windows)
    lines = {BEFORE: (evidence.before, windows), AFTER: (evidence.after, windows)}
    axes, unit = _against_time(evidence, lines)
    low, high = axes.get_ylim()
    axes.set_ylim(low * (low / high) ** 0.12, high)  # room for the strip
    caption = (
        f'The RMS error of stretches of about {wording.length(float(np.median(windows.lengths)))}. '
        'A lone high one is slip or a bad reference; a step is a change in the vehicle'
        + (', or another sensor taking over.' if len(evidence.references) > 1 else '.')
        + (' Dotted lines part the drives.' if len(evidence.dataset.starts) > 1 else '')
    )
    legend = (*lines, *_draw_fates(axes, evidence, unit))
    return finish(axes, 'Position error against time', caption, legend)


def error_by_sensor(evidence: Evidence) -> Chart:
    """Draw the error after against each sensor, which also shows when each one was used."""
    lines = {
        Key(name, evidence.colours[name]): (evidence.predicted(name), _stretches(evidence, own))
        for name, own in evidence.outcome.sensors.items()
    }
    caption = (
        'The error after, wherever a sensor was used. It includes the noise of that sensor. '
        'What rises for all of them is the wheels; what rises for one is that sensor.'
    )
    if free := [name for name, own in evidence.outcome.sensors.items() if own.dataset.scale_free]:
        caption += f' Each stretch of {", ".join(free)} has a scale of its own.'
    return finish(_against_time(evidence, lines)[0], 'Position error by sensor', caption, [*lines])


def _stretches(evidence: Evidence, windows: Windows) -> Windows:
    length = float(evidence.outcome.windows.lengths.sum()) / FEWEST_STRETCHES
    windows = windows.cut(min(length, evidence.outcome.trial.length))
    return windows[thinned(len(windows), COLUMNS)]


def _against_time(
    evidence: Evidence, lines: Mapping[Key, tuple[Track, Windows]]
) -> tuple[Axes, float]:
    """Draw each track's error in its windows. Return the seconds in the axis's unit too."""
    dataset = evidence.dataset
    label, unit = time_unit(dataset.steps.time[-1])
    axes = new_axes(label, 'position error (m)', WIDE)
    for key, (track, windows) in lines.items():
        time = np.column_stack((windows.spans, np.full(len(windows), np.nan))).ravel() / unit
        errors = np.maximum(evidence.errors(track, windows), 1e-6)
        axes.plot(time, np.repeat(errors, 3), color=key.colour, linewidth=2.4)
    logarithmic(axes)
    axes.set_xlim(dataset.steps.time[0] / unit, dataset.steps.time[-1] / unit)
    for start in dataset.starts[1:100]:
        axes.axvline(start / unit, color=PALE, linewidth=1, linestyle=':')
    return axes, unit


def _draw_fates(axes: Axes, evidence: Evidence, unit: float) -> list[Key]:
    outcome, dataset = evidence.outcome, evidence.dataset
    edges = np.linspace(dataset.steps.time[0], dataset.steps.time[-1], COLUMNS + 1)

    def during(condition: Mask) -> Mask:
        return np.diff(dataset.seconds_before(condition, edges)) > 1e-9

    joins = np.zeros(len(dataset.broken), bool)  # the pause between two drives lost nothing
    joins[np.searchsorted(dataset.steps.middle, dataset.starts[1:]) - 1] = True
    sensors = outcome.sensors.values()
    outage = np.all([_outages(own.dataset, edges) for own in sensors], axis=0)
    dropped = np.concatenate([np.delete(own.dataset.fixes.time, own.rows) for own in sensors])
    dropped = dropped[~outcome.windows.cover(dropped)]  # or else another sensor stood in
    fates = {
        Key('no reference', GREY, 'area'): outage & during(dataset.moving),
        Key('reference dropped', PURPLE, 'area'): np.histogram(dropped, edges)[0] > 0,
        Key('odometry dropped', YELLOW, 'area'): during(dataset.broken & ~joins),
    }
    for key, columns in fates.items():
        spans = edges[runs(columns)] / unit
        x = np.column_stack((spans, spans[:, 1])).ravel()
        y = np.tile((0.035, 0.035, np.nan), len(spans))
        strip = Line2D(x, y, linewidth=9, color=key.colour, solid_capstyle='butt')
        strip.set_transform(axes.get_xaxis_transform())
        axes.add_artist(strip)
    return [key for key, columns in fates.items() if columns.any()]


def _outages(dataset: Dataset, edges: Floats) -> Mask:
    """A column may be shorter than a sensor's period, so outages are judged from the fixes."""
    waits = np.diff(
        np.concatenate(([0], dataset.driven, dataset.seconds_before(dataset.moving, edges[-1:])))
    )
    return waits[np.searchsorted(dataset.fixes.time, edges[:-1])] > 5 * np.median(waits)


def rate_errors(evidence: Evidence) -> list[Chart]:
    """Draw the errors in speed and turning against what might explain them."""
    rates = evidence.rates
    speed = ('speed', 'm/s', rates.speed)
    turning = ('yaw rate', 'rad/s', rates.yaw_rate)
    slope, offset = "the wheels' spacing or the yaw rate scale", 'unequal wheels'
    if rates.steering is not None:
        turning = ('steering', 'rad', rates.steering)
        slope, offset = 'the steering gain', 'the steering offset'
    panels = (
        ('Speed', 'm/s', rates.speed_errors, speed, 'A slope suggests a wrong scale.'),
        ('Yaw rate', 'rad/s', rates.turn_errors, speed, f'A slope suggests {offset}.'),
        ('Yaw rate', 'rad/s', rates.turn_errors, turning, f'A slope suggests {slope}.'),
    )
    charts = []
    for what, unit, errors, (against, x_unit, x), hint in panels:
        if what == 'Speed' and np.isnan(errors[0]).all():
            continue
        axes = new_axes(f'{against} ({x_unit})', f'{what.lower()} error ({unit})')
        axes.axhline(0, color=GREY, linewidth=0.8)
        for error, key in zip(errors, (BEFORE, AFTER), strict=True):
            draw_band(axes, *_binned(x, error), key.colour)
        charts.append(finish(axes, f'{what} error against {against}', hint, (BEFORE, AFTER)))
    return charts


def _binned(x: Floats, y: Floats) -> tuple[list[float], list[Floats]]:
    """Group y by x, and return the middle x of each group that is large enough to judge by."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    bins = np.digitize(x, np.histogram_bin_edges(x, BINS)[1:-1])
    groups = [bins == index for index in range(BINS)]
    groups = [group for group in groups if group.sum() > 0.005 * len(x) + min(4, len(x) // BINS)]
    return [float(np.median(x[group])) for group in groups], [y[group] for group in groups]

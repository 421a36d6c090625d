"""The page of `localize`: the track among the beacons, its height, and its heading by source."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, Indices
from ..localize.result import Localization
from .chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    WIDE,
    Chart,
    Key,
    chart_style,
    draw_path,
    finish,
    logarithmic,
    new_axes,
    thinned,
    time_unit,
)
from .page import filled
from .site_chart import SITE_KEYS, site_axes
from .wording import SIGMAS_IN_95_PERCENT

_FUSED = Key('fused', BLUE)
_SOURCE_COLOURS = (ORANGE, GREEN, PURPLE)


def localization_page(result: Localization) -> str:
    """Return one page that needs no other file and no network."""
    with chart_style():
        track = _track(result)
        histories = [_height(result), *_headings(result), _uncertainty(result)]
    return filled(
        'localization.html',
        result=result,
        track=track,
        histories=histories,
        position_sigma=float(np.median(result.position_sigma)),
        yaw_sigma=float(np.degrees(np.median(result.yaw_sigma))),
    )


def _track(result: Localization) -> Chart:
    axes = site_axes(result.position, result.beacon_positions, result.beacon_names)
    lost = np.where(result.lost, result.position, np.nan)[thinned(len(result.time))]
    draw_path(axes, lost, PURPLE)
    legend = (*SITE_KEYS, *[Key('lost', PURPLE)] * bool(result.losses))
    return finish(axes, 'Track and beacons', 'Seen from above. The ring is the start.', legend)


def _height(result: Localization) -> Chart:
    shown, time, label = _time_axis(result)
    height, margin = result.height[shown], SIGMAS_IN_95_PERCENT * result.height_sigma[shown]
    axes = new_axes(label, 'height (m)', WIDE)
    axes.plot(time, height, color=BLUE, linewidth=1.2)
    axes.fill_between(time, height - margin, height + margin, color=BLUE, alpha=0.16, linewidth=0)
    room = max(2 * float(np.median(margin)), 0.02)  # the first intervals would flatten the rest
    axes.set_ylim(height.min() - room, height.max() + room)
    axes.margins(x=0)
    caption = 'With its 95 % interval.' if margin.any() else 'Given by the settings, not estimated.'
    return finish(axes, 'Height of base_link', caption)


def _headings(result: Localization) -> list[Chart]:
    shown, time, label = _time_axis(result)
    fused = result.yaw[shown]
    sources = {
        Key(f'{name} alone', colour): yaw[shown]
        for (name, yaw), colour in zip(result.headings.items(), _SOURCE_COLOURS, strict=False)
        if np.isfinite(yaw).any()
    }

    def chart(title: str, caption: str, angles: Mapping[Key, Floats]) -> Chart:
        axes = new_axes(label, 'degrees', WIDE)
        for key, angle in angles.items():
            width = 1.8 if key is _FUSED else 0.8
            axes.plot(time, _degrees(angle), color=key.colour, linewidth=width)
        axes.margins(x=0)
        return finish(axes, title, caption, list(angles))

    charts = [chart('Heading from each source', '', {**sources, _FUSED: fused})]
    if sources:
        caption = 'Receivers scatter but do not drift; a gyro drifts but does not scatter.'
        differences = {key: yaw - fused for key, yaw in sources.items()}
        charts.append(chart('Each source minus the fused heading', caption, differences))
    return charts


def _uncertainty(result: Localization) -> Chart:
    shown, time, label = _time_axis(result)
    axes = new_axes(label, 'sigma (m)', WIDE)
    worst = np.maximum.reduceat(result.position_sigma, shown)  # thinning must not hide an outage
    axes.plot(time, np.maximum(worst, 1e-6), color=GREY, linewidth=1.2)
    logarithmic(axes)
    axes.margins(x=0)
    return finish(axes, 'Uncertainty of the position', 'It grows while ranges are missing.')


def _time_axis(result: Localization) -> tuple[Indices, Floats, str]:
    shown = thinned(len(result.time))
    label, unit = time_unit(result.time[-1] - result.time[0])
    return shown, (result.time[shown] - result.time[0]) / unit, label


def _degrees(angle: Floats) -> Floats:
    """Wrap an angle and break its line there, so that no stroke crosses the chart."""
    degrees = np.angle(np.exp(1j * angle), deg=True)
    return np.where(np.abs(np.diff(degrees, prepend=degrees[0])) > 180, np.nan, degrees)

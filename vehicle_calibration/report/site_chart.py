"""A track among its beacons, seen from above."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats, Points
from .chart import BLUE, HERO, INK, ORANGE, Key, draw_path, map_axes, plain, thinned

MOST_TRACK_POINTS = 6000
MOST_LABELS = 40  # more beacon names than this only hide the track
SITE_KEYS = (Key('base_link', BLUE), Key('beacon', ORANGE, 'dot'))


def site_axes(track: Points, beacons: Floats, names: Sequence[str]) -> Axes:
    """Draw the track, with a ring at its start, and the beacons with their names."""
    axes, places = map_axes(HERO), beacons @ (1, 1j, 0)
    draw_path(axes, track[thinned(len(track), MOST_TRACK_POINTS)], BLUE, lw=1.1)
    draw_path(axes, track[:1], INK, marker='o', markerfacecolor='white', markersize=7)
    draw_path(axes, places, ORANGE, linestyle='', marker='o', markersize=7)
    axes.margins(0.09)
    for spot, here in list(_spots(places, names).items())[:MOST_LABELS]:
        label = plain(', '.join(here))
        axes.annotate(label, spot, (0, 7), textcoords='offset points', ha='center', color=INK)
    return axes


def _spots(places: Points, names: Sequence[str]) -> dict[tuple[float, float], list[str]]:
    """Group the beacons that are one above another, as on a pole, so that they share a label."""
    near = np.abs(places - places[:, None]) <= 0.04 * np.abs(places - places[:, None]).max()
    spots: dict[tuple[float, float], list[str]] = {}
    for name, first in zip(names, places[near.argmax(axis=1)], strict=True):
        spots.setdefault((first.real, first.imag), []).append(name)
    return spots

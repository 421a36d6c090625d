"""The page of `map-beacons`: the beacons as they were found, about the track."""

import numpy as np

from ..localize.hindsight.mapping import BeaconMap
from .chart import GREY, ORANGE, Key, chart_style, draw_path, finish
from .page import filled
from .site_chart import SITE_KEYS, site_axes

RADIUS_OF_95_PERCENT = 1.73  # in RMS errors, of a point in the plane


def map_page(found: BeaconMap) -> str:
    """Return one page that needs no other file and no network."""
    with chart_style():
        axes = site_axes(found.track, found.positions, found.names)
        circle = RADIUS_OF_95_PERCENT * np.exp(2j * np.pi * np.linspace(0, 1, 40))
        for place, sigma in zip(found.positions @ (1, 1j, 0), found.sigmas[:, 1], strict=True):
            draw_path(axes, place + sigma * circle, ORANGE, linewidth=0.9)
        rough = np.array([complex(x, y) for x, y, _ in found.given.values()])
        draw_path(axes, rough, GREY, linestyle='', marker='x')
        legend = (*SITE_KEYS, *[Key('rough position', GREY, 'dot')] * bool(found.given))
        caption = 'Seen from above. A circle, where it outgrows the dot, is the 95 % region.'
        chart = finish(axes, 'Beacons and track', caption, legend)
    return filled('map.html', found=found, chart=chart)

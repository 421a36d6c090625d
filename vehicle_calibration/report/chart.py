"""Charts as inline SVG.

Matplotlib draws only the axes and the data. Titles, legends and captions are HTML, which wraps,
is escaped like all other text, and costs no layout pass.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ..arrays import Floats, Indices, Points

# Okabe and Ito's colours, which stay apart in every kind of colour blindness.
ORANGE, BLUE, GREEN, PURPLE, YELLOW = '#d55e00', '#0072b2', '#009e73', '#cc79a7', '#e69f00'
SKY = '#56b4e9'
INK, GREY, PALE = '#1c2530', '#5b6673', '#c3cad2'

NARROW, HERO, WIDE = (380, 270), (560, 350), (1190, 240)  # in CSS pixels at full page width
MOST_POINTS = 1500  # in a line: more than a screen shows

_STYLE = {
    'svg.fonttype': 'none',
    'svg.hashsalt': 'vehicle_calibration',
    'font.family': 'DejaVu Sans',  # ships with matplotlib; the page's own font replaces it
    'font.size': 11.5,
    'axes.edgecolor': PALE,
    'axes.labelcolor': GREY,
    'axes.spines.top': False,
    'axes.spines.right': False,
    'axes.grid': True,
    'axes.axisbelow': True,
    'axes.formatter.useoffset': False,
    'grid.color': '#e9ecf0',
    'xtick.color': GREY,
    'ytick.color': GREY,
    'xtick.major.size': 0,
    'ytick.major.size': 0,
    'lines.linewidth': 1.7,
    'lines.solid_capstyle': 'round',
    'path.snap': False,
}
_GROUP_NAMES = re.compile(r'<g id="[^"]*"')  # every figure has the same ones
_SURPLUS_DIGITS = re.compile(r'(?<=\.\d\d)\d+(?= )')
_PATHS = re.compile(r' d="[^"]*"')


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    label: str
    colour: str
    shape: str = 'line'  # or 'area', 'dot'


@dataclass(frozen=True)
class Chart:
    """A finished chart with its words."""

    title: str
    caption: str
    svg: Markup
    legend: Sequence[Key]
    wide: bool


@contextmanager
def chart_style() -> Iterator[None]:
    """Draw in our style, whatever the user's matplotlibrc says."""
    defaults = {key: v for key, v in matplotlib.rcParamsDefault.items() if key != 'backend'}
    style: Any = {**defaults, **_STYLE}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'Glyph|Matplotlib currently')  # the browser has the font
        yield


def new_axes(x_label: str, y_label: str, size: tuple[int, int] = NARROW, left: int = 64) -> Axes:
    """Return the axes of a new figure, with fixed margins."""
    width, height = size
    figure = Figure((width / 72, height / 72), frameon=False)
    box = (left / width, 42 / height, 1 - (left + 14) / width, 1 - 50 / height)
    axes = figure.add_axes(box)
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    # Labels and titles that are placed here are not placed by measuring every tick.
    axes.xaxis.set_label_coords(0.5, 17 / height, figure.transFigure)
    axes.yaxis.set_label_coords(12 / width, box[1] + box[3] / 2, figure.transFigure)
    axes.set_title('', y=1.0)
    for axis, pixels in ((axes.xaxis, width), (axes.yaxis, height)):
        axis.set_major_locator(MaxNLocator(min(pixels // 65 + 1, 10), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_tick))
    return axes


def map_axes(size: tuple[int, int] = NARROW) -> Axes:
    """Return axes for a view from above, at one scale in both directions."""
    axes = new_axes('x (m)', 'y (m)', size)
    axes.set_aspect('equal', adjustable='datalim')
    return axes


def logarithmic(axes: Axes) -> None:
    """Give axes that hold their data a logarithmic y, with plain numbers for ticks."""
    axes.set_yscale('log')
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high / 4), high)
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))


def time_unit(duration: float) -> tuple[str, float]:
    """Return the label of a time axis this long, and the seconds in its unit."""
    if duration < 600:
        return 'time (s)', 1.0
    return ('time (min)', 60.0) if duration < 14400 else ('time (h)', 3600.0)


def draw_path(axes: Axes, points: Points, colour: str, **style: Any) -> None:
    """Draw points of the plane; NaN breaks the line."""
    axes.plot(points.real, points.imag, color=colour, **style)


def thinned(count: int, most: int = MOST_POINTS) -> Indices:
    """Return evenly spread indices into `count` items, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def draw_band(axes: Axes, x: Sequence[float], groups: Sequence[Floats], colour: str) -> None:
    """Draw each group's median, over the band that holds its middle half."""
    quartiles = [np.percentile(group, (25, 50, 75)) for group in groups]
    low, median, high = np.reshape(quartiles, (-1, 3)).T
    axes.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)
    axes.plot(x, median, color=colour, marker='o' if len(x) < 3 else '')


def plain(name: str) -> str:
    """Return a user's name in a form that matplotlib shows as it is, rather than as a formula."""
    return ''.join(c if c.isprintable() else ' ' for c in name).replace('$', r'\$')


def finish(axes: Axes, title: str, caption: str, legend: Sequence[Key] = ()) -> Chart:
    """Render the axes' figure."""
    figure: Any = axes.figure
    text = io.StringIO()
    unsigned = dict.fromkeys(('Creator', 'Date', 'Format', 'Type'))
    FigureCanvasSVG(figure).print_svg(text, metadata=unsigned)
    svg = _GROUP_NAMES.sub('<g', text.getvalue()[text.getvalue().index('<svg') :])
    svg = _PATHS.sub(lambda path: _SURPLUS_DIGITS.sub('', path[0]), svg)
    wide = figure.get_figwidth() * 72 > 2 * NARROW[0]
    return Chart(title, caption, Markup(svg), legend, wide)


def _tick(value: float, position: int) -> str:
    return f'{round(value, 12) + 0.0:.7g}'.replace('-', '\N{MINUS SIGN}')

"""The rig from above: its wheels and sensors, nominal against found."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ..arrays import SIGMAS_IN_95_PERCENT, Points
from ..calibration import Estimate, Status, mountings_of
from ..glossary import GLOSSARY
from ..models.parameters import Values
from ..models.wheels import Wheel
from ..pipeline.outcome import Outcome
from ..vehicle import for_every_wheel
from . import wording
from .chart import BLUE, GREY, INK, ORANGE, Chart, Key, draw_path, finish, map_axes, plain

SIZE = (580, 440)
ARROW, WHEEL = 0.13, 0.08  # of the rig's extent: an arrow, and a radius that nobody gave
SIGMAS_IN_ELLIPSE = 2.45  # 95 % in two dimensions
_TYRE = np.array([1 + 0.25j, -1 + 0.25j, -1 - 0.25j, 1 - 0.25j, 1 + 0.25j])
_ARROW = np.array([0, 1, 0.82 + 0.08j, np.nan, 1, 0.82 - 0.08j])


def rig_chart(outcome: Outcome) -> Chart:
    """Draw everything to scale. Most intervals are too small to see, so the labels give them."""
    estimates = wording.result_of(outcome.calibration)
    sensors, axes = mountings_of(estimates), map_axes(SIZE)
    found = _geometry(outcome, {name: e.value for name, e in estimates.items()})
    nominal = _geometry(outcome, {name: e.nominal for name, e in estimates.items()})
    places = np.array([_place(name, found) for name in sensors])
    corners = np.array([0, *places, *(wheel.place for wheel in outcome.model.wheels(found))])
    extent = max(np.ptp(corners.real), np.ptp(corners.imag), 0.1)

    for values, colour, width in ((nominal, ORANGE, 3.0), (found, BLUE, 1.3)):
        for wheel in outcome.model.wheels(values):
            draw_path(axes, _tyre(wheel, values, extent), colour, linewidth=width / 1.5)
        for name, own in sensors.items():
            place = _place(name, values)
            draw_path(axes, np.array([place]), colour, marker='o', markersize=3 + 2 * width)
            if own['yaw'].status is Status.ESTIMATED:
                arrow = ARROW * extent * np.exp(1j * values[f'{name}_yaw']) * _ARROW
                draw_path(axes, place + arrow, colour, linewidth=width)
    for (name, own), place in zip(sensors.items(), places, strict=True):
        draw_path(axes, np.array([_place(name, nominal), place]), GREY, linestyle=':', linewidth=1)
        for area in _intervals(outcome, name, own, ARROW * extent):
            axes.fill((place + area).real, (place + area).imag, color=BLUE, alpha=0.25, linewidth=0)
    draw_path(axes, np.zeros(1, complex), INK, marker='+', markersize=14)
    _label(axes, sensors, places, extent)
    legend = Key('nominal', ORANGE), Key('found', BLUE), Key('95 % interval', '#bfdcec', 'area')
    caption = (
        'Ahead is to the right, and the cross is base_link. An arrow is the x axis of a sensor '
        'whose yaw was found. Each label gives the widest interval of its place, and that of its '
        'yaw.'
    )
    return finish(axes, 'The rig from above', caption, legend)


def _geometry(outcome: Outcome, values: Mapping[str, float]) -> Values:
    """A length that was neither given nor found is drawn as nothing."""
    unknown = {name: 0.0 for name, parameter in GLOSSARY.items() if parameter.measured}
    given = for_every_wheel(outcome.calibration.settings.get('nominal', {}))
    return outcome.after.updated({**unknown, **given, **values})


def _place(sensor: str, values: Values) -> complex:
    return complex(values[f'{sensor}_x'], values[f'{sensor}_y'])


def _tyre(wheel: Wheel, values: Values, extent: float) -> Points:
    """An omni wheel rolls along its `rollers`, and any other straight ahead."""
    omni = wheel.rollers is not None and np.isclose(abs(wheel.rollers), 1)
    radius = values[wheel.radius] or WHEEL * extent
    return wheel.place + radius * (wheel.rollers if omni else 1) * _TYRE


def _intervals(
    outcome: Outcome, sensor: str, own: Mapping[str, Estimate], arrow: float
) -> list[Points]:
    """Return the ellipse of its place and the wedge of its yaw, about that place."""
    areas, pair, yaw = [], (f'{sensor}_x', f'{sensor}_y'), own['yaw']
    if set(pair) <= set(outcome.correlated):
        lean = np.arcsin(outcome.correlation[tuple(map(outcome.correlated.index, pair))])
        turn = np.linspace(0, 2 * np.pi, 40)
        ellipse = own['x'].sigma * np.cos(turn) + 1j * own['y'].sigma * np.sin(turn + lean)
        areas.append(SIGMAS_IN_ELLIPSE * ellipse)
    if yaw.status is Status.ESTIMATED:
        margin = min(SIGMAS_IN_95_PERCENT * yaw.sigma, np.pi)
        areas.append(
            np.append(0, arrow * np.exp(1j * (yaw.value + np.linspace(-1, 1, 20) * margin)))
        )
    return areas


def _label(
    axes: Axes, sensors: Mapping[str, Mapping[str, Estimate]], places: Points, extent: float
) -> None:
    """Put the labels in a row above the rig and one below, so that none hides another."""
    (left, low), (right, high) = axes.dataLim.get_points()
    middle, width = (left + right) / 2, max(right - left, 1.4 * (high - low))
    names, by_y = list(sensors), np.argsort(places.imag, kind='stable')
    for row, y, side in zip(np.array_split(by_y, 2), (low, high), (-1, 1), strict=True):
        for slot, index in enumerate(row[np.argsort(places[row].real)]):
            spot = middle + width * ((slot + 0.5) / len(row) - 0.5), y + side * 0.12 * extent
            text = f'{plain(names[index])}\n{_margins(sensors[names[index]])}'
            axes.text(*spot, text, ha='center', va='bottom' if side > 0 else 'top', color=INK)
            leader = np.array([places[index], complex(*spot)])
            draw_path(axes, leader, GREY, linewidth=0.5, zorder=1)
    axes.margins(0.08, 0.18)


def _margins(own: Mapping[str, Estimate]) -> str:
    found = {
        p: SIGMAS_IN_95_PERCENT * e.sigma for p, e in own.items() if e.status is Status.ESTIMATED
    }
    said = ['place not found']
    if found.keys() >= {'x', 'y'}:
        said = [f'±{wording.length(max(found["x"], found["y"]))}']
    return '\n'.join(said + [f'±{np.degrees(found[p]):.2g}°' for p in found.keys() & {'yaw'}])

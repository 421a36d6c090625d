"""Each method's own charts, from `Calibration.details`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..glossary import GLOSSARY
from . import wording
from .chart import BLUE, GREY, HERO, ORANGE, PALE, Chart, Key, finish, new_axes, thinned, time_unit

MOST_MEMBERS = 150  # of a Pareto front
_CHOSEN = Key('chosen', ORANGE, 'dot')
_CHOSEN_MARK: dict[str, Any] = {'color': ORANGE, 'marker': 'o', 'markersize': 7, 'linestyle': ''}


def method_charts(details: Mapping[str, Any]) -> list[Chart]:
    """Draw whatever the method recorded of its work."""
    painters = {'pareto_front': _pareto_front, 'iterations': _iterations, 'history': _history}
    return [
        chart for key, paint in painters.items() if key in details for chart in paint(details[key])
    ]


def _pareto_front(front: Mapping[str, Any]) -> list[Chart]:
    position, orientation = np.array(front['position']), np.array(front['orientation'])
    shown, chosen = np.argsort(position)[thinned(len(position), MOST_MEMBERS)], front['chosen']
    axes = new_axes('position objective', 'orientation objective', HERO, left=84)
    axes.plot(position[shown], orientation[shown], 'o', color=BLUE, markersize=3.5)
    axes.plot(position[chosen], orientation[chosen], **_CHOSEN_MARK)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    caption = (
        f'{wording.counted(len(position), "solution")} that no other beats in both objectives. '
        'The one nearest to their centre of gravity is chosen.'
    )
    objectives = finish(
        axes, 'Pareto front: objectives', caption, (Key('front', BLUE, 'dot'), _CHOSEN)
    )
    return [objectives, _front_parameters(front['parameters'], shown.tolist(), chosen)]


def _front_parameters(parameters: Mapping[str, Any], shown: list[int], chosen: int) -> Chart:
    """Draw each solution as a line across the parameters, each scaled to its own range."""
    values = np.array(list(parameters.values()), float)
    low, width = values.min(axis=1, keepdims=True), np.ptp(values, axis=1, keepdims=True)
    scaled = np.divide(values - low, width, out=np.full(values.shape, 0.5), where=width > 0)
    rows = np.arange(len(values))
    axes = new_axes('from the least to the greatest on the front', '', HERO, left=150)
    lines = np.vstack((scaled[:, shown], np.full(len(shown), np.nan))).T.ravel()
    axes.plot(lines, np.tile([*rows, np.nan], len(shown)), color=BLUE, alpha=0.45, linewidth=0.6)
    axes.plot(scaled[:, chosen], rows, **{**_CHOSEN_MARK, 'linestyle': '-'})
    for row, (least, span) in enumerate(np.hstack((low, width))):
        axes.text(
            -0.04, row, wording.rounded(least, span / 10), color=GREY, ha='right', va='center'
        )
        axes.text(1.04, row, wording.rounded(least + span, span / 10), color=GREY, va='center')
    axes.set(xlim=(-0.42, 1.42), ylim=(len(rows) - 0.5, -0.5), xticks=[])
    axes.set_yticks(rows, list(parameters))
    axes.grid(False)
    caption = 'One line for each solution. A wide range is where the two objectives disagree.'
    return finish(axes, 'Pareto front: parameters', caption, (Key('front', BLUE), _CHOSEN))


def _iterations(iterations: Mapping[str, Any]) -> list[Chart]:
    def chart(title: str, unit: str, values: Sequence[float], caption: str = '') -> Chart:
        axes = new_axes('iteration', '', left=84)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        shown = thinned(len(values))
        axes.plot(shown, np.array(values)[shown], color=BLUE)
        axes.plot(iterations['chosen'], values[iterations['chosen']], **_CHOSEN_MARK)
        return finish(axes, _titled(title, unit), caption, (_CHOSEN,))

    rule = 'The iteration that dead-reckons best is chosen.'
    return [
        chart('Convergence: position error', 'm', iterations['position_error'], rule),
        chart('Convergence: orientation error', 'rad', iterations['orientation_error']),
        *(
            chart(f'Convergence: {name}', GLOSSARY[name].unit, values)
            for name, values in iterations['parameters'].items()
        ),
    ]


def _history(history: Mapping[str, Any]) -> list[Chart]:
    shown = thinned(len(history['time']))
    time = np.array(history['time'])[shown]
    label, unit = time_unit(time[-1])
    charts = []
    for name, values in history['parameters'].items():
        axes = new_axes(label, '')
        axes.axhline(values[-1], color=PALE)
        axes.plot(time / unit, np.array(values)[shown], color=BLUE)
        legend = (Key('estimate', BLUE), Key('at the end', PALE))
        title = _titled(f'Filter state: {name}', GLOSSARY[name].unit)
        charts.append(finish(axes, title, '', legend))
    return charts


def _titled(title: str, unit: str) -> str:
    """Put the unit in the title: a value that has settled needs the margin for its digits."""
    return f'{title} ({unit})' if unit else title

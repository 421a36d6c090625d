"""A rig's mountings as a table with a row for each sensor, for the terminal and the page."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..calibration import Calibration, Estimate, mountings_of
from ..models.mounting import MOUNTING
from .wording import Row, parameter_row, result_of

_SHOWN_IN = {'m': ('m', 1.0), 'rad': ('deg', math.degrees(1)), 's': ('ms', 1e3)}
UNITS = {part: _SHOWN_IN[parameter.unit][0] for part, parameter in MOUNTING.items()}


@dataclass(frozen=True)
class SensorRow:
    """One sensor. A cell with no interval was kept, and not found."""

    name: str
    frame: str
    cells: Mapping[str, Row]  # for each part of its mounting, in UNITS

    @property
    def moved(self) -> dict[str, Row]:
        """The cells whose nominal value lies outside the interval."""
        return {part: cell for part, cell in self.cells.items() if cell.moved}


def sensor_rows(calibration: Calibration, estimates: Mapping[str, Estimate]) -> list[SensorRow]:
    """Return none for a vehicle with only `inputs.reference`."""

    def cell(sensor: str, part: str) -> Row:
        name, factor = f'{sensor}_{part}', _SHOWN_IN[MOUNTING[part].unit][1]
        return parameter_row(name, estimates[name], calibration.not_estimated, factor)

    return [
        SensorRow(name, calibration.frames.get(name, ''), {part: cell(name, part) for part in own})
        for name, own in mountings_of(estimates).items()
    ]


def without_mountings(estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Return the parameters that the sensors' rows do not hold."""
    held = {f'{sensor}_{part}' for sensor, own in mountings_of(estimates).items() for part in own}
    return {name: estimate for name, estimate in estimates.items() if name not in held}


def notes(calibration: Calibration) -> list[str]:
    """Explain the marks of `marked`. Each reason is given once, with all that it holds for."""
    kept, rough = (defaultdict[str, dict[str, list[str]]](dict) for _ in range(2))
    for row in sensor_rows(calibration, result_of(calibration)):
        for part, cell in row.cells.items():
            if cell.status != 'estimated':
                reasons = rough if cell.interval else kept
                reasons[cell.why or cell.status].setdefault(row.name, []).append(part)
    marks = {
        'In brackets: not found, but kept as /tf_static or `nominal` has it, or else at 0.': kept,
        'With a ?: only roughly known.': rough,
    }
    return [
        ' '.join((mark, *(_reason(why, parts) for why, parts in reasons.items())))
        for mark, reasons in marks.items()
        if reasons
    ]


def marked(cell: Row) -> str:
    """Return a value with a mark, unless the driving determines it."""
    if cell.status == 'estimated':
        return cell.value
    return f'{cell.value}?' if cell.interval else f'({cell.value})'


def _reason(why: str, parts: Mapping[str, Sequence[str]]) -> str:
    alike = defaultdict(list)
    for sensor, own in parts.items():
        alike[_and(own)].append(sensor)
    which = '; '.join(f'{own} of {_and(sensors)}' for own, sensors in alike.items())
    return f'{why[0].upper()}{why[1:]}: {which}.'


def _and(words: Sequence[str]) -> str:
    return ' and '.join(filter(None, (', '.join(words[:-1]), words[-1])))

"""Waypoint files: a row of x and y, in metres, for each waypoint."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from ..arrays import Points
from ..errors import InputError
from .text import read_text

SEPARATORS = (';', '\t', ',', '|', ' ')
MAX_LINE = 10_000  # characters

_NUMBER = re.compile(r'[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?', re.IGNORECASE)
_AXIS = re.compile(r'([xy])(?:[\s_/(\[]+(\w+)[)\]]?)?', re.IGNORECASE)  # x, x_m, X [m]
_COMMENT = re.compile(r'#(?!N/A|NV\b|[A-Z/0]+[!?]).*')  # but not a spreadsheet's #REF!
_OTHER_UNITS = ('mm', 'cm', 'km', 'in', 'ft', 'deg')
_METRES = ('m', 'metre', 'metres', 'meter', 'meters')

Row = tuple[int, list[str]]  # a line's number and its cells


class _Refused(Exception):
    """The cause and the remedy."""


def load_waypoints(path: Path) -> Points:
    """Read waypoints as x + iy.

    A title row may name the columns `x` and `y` among others. Cells are parted by commas,
    semicolons, tabs or spaces; with any but commas, numbers may have decimal commas.
    """
    try:
        return _parse(read_text(path, 'the waypoint file'))
    except _Refused as error:
        raise InputError(f'Cannot use the waypoint file {path}: {error}.') from error


def _parse(text: str) -> Points:
    rows = _rows(text)
    columns, rows = _columns(rows)
    cells = [(line, _cell(line, row, column)) for line, row in rows for column in columns]
    with_mark = [next((line for line, cell in cells if mark in cell), None) for mark in '.,']
    if all(with_mark):
        raise _Refused(
            f'line {with_mark[0]} has a decimal point and line {with_mark[1]} a decimal comma, so '
            'one may part thousands. Use one of them throughout, for decimals only'
        )
    numbers = np.array([float(cell.replace(',', '.')) for _, cell in cells])
    waypoints = numbers[::2] + 1j * numbers[1::2]
    if len(np.unique(waypoints)) < 2:
        raise _Refused('it has fewer than two different waypoints. Give a line "x, y" for each')
    return waypoints


def _rows(text: str) -> list[Row]:
    lines = []
    for number, line in enumerate(text.replace('\N{MINUS SIGN}', '-').split('\n'), 1):
        if len(line) > MAX_LINE or '\0' in line:
            raise _Refused(f'line {number} is very long or is not text. Save the file as CSV')
        # A comment that names the columns, as numpy writes one, is a title row.
        title = re.match(r'\s*#\s*(x\b\W+y\b.*)', line, re.IGNORECASE)
        line = title[1] if title else _COMMENT.sub('', line)
        if line.strip(';,|"\t \xa0'):
            lines.append((number, line))

    def numbers_found(separator: str) -> int:
        cells = (cell for _, line in lines[-50:] for cell in _split(line, separator))
        return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)

    separator = max(SEPARATORS, key=lambda each: numbers_found(each) * _parts_most(lines, each))
    return [(number, _split(line, separator)) for number, line in lines]


def _parts_most(lines: list[tuple[int, str]], separator: str) -> bool:
    """Whether most of the last lines hold this separator."""
    return 2 * sum(separator in line.strip() for _, line in lines[-50:]) >= len(lines[-50:])


def _split(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == ' ' else line
    cells = [
        c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _columns(rows: list[Row]) -> tuple[tuple[int, int], list[Row]]:
    """Return which cells are x and y, and the rows below the titles."""
    columns, width, first = None, 2, 0
    while first < len(rows) and not any(map(_is_data, rows[first][1])):
        line, titles = rows[first]
        if named := _named_columns(line, titles):
            columns, width = named, len(titles)
        for unit in (titles[column] for column in columns or (0, 1) if column < len(titles)):
            if unit.strip('()[]').lower() in _OTHER_UNITS:
                raise _Refused(f'line {line} has the unit {unit!r}. Give x and y in metres')
        first += 1
    for line, cells in rows[first:]:
        if len(cells) > width:
            raise _Refused(
                f'line {line} has {len(cells)} cells where {width} are expected. Name every column '
                'in a title row, such as "x, y, yaw"; with decimal commas, part cells by semicolons'
            )
    return columns or (0, 1), rows[first:]


def _is_data(cell: str) -> bool:
    return (
        bool(_NUMBER.fullmatch(cell)) or cell.lower().lstrip('+-') in ('nan', 'inf') or '#' in cell
    )


def _named_columns(line: int, titles: list[str]) -> tuple[int, int] | None:
    found = {}
    for column, title in enumerate(titles):
        if axis := _AXIS.fullmatch(title):
            if (axis[2] or 'm').lower() not in _METRES:
                raise _Refused(f'line {line} has the title {title!r}. Give x and y in metres')
            found[axis[1].lower()] = column
    if any(title.lower() in ('lat', 'latitude') for title in titles) and len(found) < 2:
        raise _Refused(f'line {line} names a latitude. Give x and y in metres, in the map frame')
    return (found['x'], found['y']) if len(found) == 2 else None


def _cell(line: int, cells: list[str], column: int) -> str:
    cell = cells[column] if column < len(cells) else ''
    if not _NUMBER.fullmatch(cell) or not math.isfinite(float(cell.replace(',', '.'))):
        found = repr(cell[:40]) if cell else 'nothing'
        raise _Refused(
            f'line {line} has {found} where a number should be. Give each waypoint as "x, y", in '
            'metres'
        )
    return cell

"""Tell from a table's first lines how it is written: separator, decimal mark, header and units."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

from ..errors import InputError
from .files import API
from .units import OTHER, split_unit, unit_of

MOST_COLUMNS = 4000
SEPARATORS = '\t;|, '  # a space stands for any run of white space
COMMENTS = ('#', '%', '//', '```')
CLOCK = r'(?:(\d+):)?(\d\d?):(\d\d?(?:[.,]\d+|:\d{3})?)'
DATE = r'\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}'
_NUMBER = r'[-+\u2212]?(\d+([.,]\d+|\.)?|[.,]\d+)(e[-+]?\d+)?'
_TIME = rf'({DATE}[ T_]|[a-z]{{3}} [\w ]{{,12}})?{CLOCK}[\w :+-]{{,16}}'
_VALUE = re.compile(f'{_NUMBER}|{DATE}|{_TIME}|nan|true|false', re.I)


@dataclass(frozen=True)
class Layout:
    """How a table is written."""

    separator: str
    decimal: str
    start: int  # the number of lines above the values
    headings: list[tuple[str, str]]  # each column's name and unit; either may be empty
    fewest: int  # cells in a line, since some writers leave out the empty ones at its end


def layout_of(lines: Sequence[str], path: Path) -> Layout:
    """Refuse what is no table."""
    filled = [index for index, line in enumerate(lines) if line.strip(SEPARATORS + '\n')]
    sample = [lines[i] for i in filled if not lines[i].startswith(COMMENTS)]
    sample = sample[len(sample) // 2 :][-50:]  # well below any title
    separator = max(SEPARATORS, key=lambda one: sum(_worth(line, one) for line in sample))
    rows = [cells_of(line, separator) for line in sample]
    cells = [(column, cell) for row in rows for column, cell in enumerate(row) if cell.strip('-')]
    texts = Counter(column for column, cell in cells if not _VALUE.fullmatch(cell))
    texts -= Counter(column for column, cell in cells if _VALUE.fullmatch(cell))

    def has_values(line: str) -> bool:
        row = cells_of(line, separator)
        if row == [str(place) for place in range(len(row))]:  # pandas' header, for want of names
            return False
        own = [
            bool(_VALUE.fullmatch(c)) for i, c in enumerate(row) if c.strip('-') and i not in texts
        ]
        return len(row) > 1 and 2 * sum(own) >= len(own) > 0 and not line.startswith(COMMENTS)

    runs = (k for k in range(len(filled)) if all(has_values(lines[i]) for i in filled[k : k + 3]))
    first = next(runs, None) if 2 * sum(map(has_values, sample)) > len(sample) else None
    refusal = InputError(f'{path} is no log that can be read: it has no rows of numbers. {API}')
    if first is None:
        raise refusal
    if (width := mode(map(len, rows))) > MOST_COLUMNS:
        raise InputError(f'{path} has over {MOST_COLUMNS} columns. Export only those needed.')
    above = [_headings(lines[i], separator, width) for i in filled[max(first - 5, 0) : first]]
    used = mode(max(i for i, cell in enumerate(row) if cell) + 1 for row in rows if any(row))
    headings = _header(above, used)
    if not headings and len(texts) >= max(3, used / 2):  # sentences, as in a program's log
        raise refusal
    if headings and (len(headings) < used or (separator == ' ' and len(headings) > width)):
        raise InputError(
            f'{path} has {len(headings)} headings, but line {filled[first] + 1} has {used} cells. '
            'Save it with one heading for each column, and a separator that no cell holds.'
        )
    commas = any(is_decimal(c, ',') for i in filled[first:] for c in cells_of(lines[i], separator))
    fewest = sorted(map(len, rows))[len(rows) // 10] if headings and separator != ' ' else width
    headings += [('', '')] * (width - len(headings))
    return Layout(separator, ',' if commas else '.', filled[first], headings, fewest)


def cells_of(line: str, separator: str) -> list[str]:
    """Split a line. A cell may be quoted, but it may not go on in the next line."""
    line = ' '.join(line.split()) if separator == ' ' else line
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_decimal(cell: str, mark: str) -> bool:
    """Whether a cell is a number in which a mark cannot be one between thousands."""
    return bool(re.fullmatch(rf'[-+]?(?![1-9]\d?\d?.\d{{3}}$)\d*[{mark}]\d+([eE][-+]?\d+)?', cell))


def _worth(line: str, separator: str) -> int:
    """Count the characters that a separator makes into values."""
    cells = cells_of(line, separator)[:MOST_COLUMNS]
    return sum(len(cell) for cell in cells if _VALUE.fullmatch(cell)) if len(cells) > 1 else 0


def _headings(line: str, separator: str, width: int) -> list[str]:
    """Between spaces, a heading may hold spaces itself. Only a comment that fits is a header."""
    bare = line.lstrip('#% ').removeprefix('//').translate({0xFF08: '(', 0xFF09: ')'})
    ways = [cells_of(bare, separator)]
    if separator == ' ':
        ways += [re.split(gap, bare.strip()) for gap in (r'\s+(?![\s(\[])', r'\s\s+|\t', ', *')]
    unfit = [] if line.startswith(COMMENTS) and separator == ' ' else ways[0]
    return next((way for way in ways if len(way) == width), unfit)


def _header(above: Sequence[list[str]], width: int) -> list[tuple[str, str]]:
    """The header is the row that tells most columns apart, and of those the lowest."""
    rows = [row for row in above if 2 * sum(map(bool, row)) >= min(width, len(row)) > 1]
    rows = [row for row in rows if not all(map(str.isdigit, row))]
    units = next((row for row in rows[:0:-1] if _are_units(row)), [])
    names = max(
        (row for row in rows[::-1] if row is not units),
        key=lambda row: len({cell for cell in row if cell and not _VALUE.fullmatch(cell)}),
        default=[],
    )
    stated = dict(enumerate(unit.strip('()[]') for unit in units))
    # A further row, such as one of sources, tells apart the columns that have one name.
    sources = (row for row in rows[::-1] if row not in (names, units) and len(row) == len(names))
    if source := next(sources, None):
        pairs = zip(names, source, strict=True)
        names = [f'{own} {name}'.strip() if names.count(name) > 1 else name for name, own in pairs]
    return [
        (name, unit or stated.get(i, '')) for i, (name, unit) in enumerate(map(split_unit, names))
    ]


def _are_units(row: Sequence[str]) -> bool:
    bases = [unit_of(cell.strip('()[]')).base for cell in row if cell.strip('()[]-%')]
    return 3 * sum(map(bool, bases)) > len(bases) and bool(set(bases) - {'', OTHER})

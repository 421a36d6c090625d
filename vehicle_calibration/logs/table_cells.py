"""Read a table's lines into columns, and their cells as numbers."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.text import encoding_of
from .channel import Name, Request, parts_of
from .files import API
from .table_layout import COMMENTS, Layout, cells_of, is_decimal, layout_of

MOST_BYTES = 10**9
HEAD, BATCH = 2**20, 2**23  # bytes
FLAGS = {'true': 1.0, 'false': 0.0, 'a': 1.0, 'v': 0.0}  # A and V are NMEA's valid and void


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of a column that are not empty, indexed by their lines."""

    name: Name
    unit: str
    cells: pd.Series

    def __str__(self) -> str:
        return repr('/'.join(self.name))


def columns_of(request: Request) -> tuple[list[Column], str]:
    """Return the columns as pandas parses them, and the decimal mark."""
    path, size = request.path, request.path.stat().st_size
    if size > MOST_BYTES:
        raise InputError(f'{path} is over 1 GB. Split it, or export only the columns needed. {API}')
    with path.open('rb') as raw:
        head = raw.read(HEAD)
    encoding = encoding_of(head).replace('utf-8', 'utf-8-sig')
    try:
        codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        encoding = 'cp1252'
    lines = io.StringIO(head.decode(encoding, 'replace'), None).readlines()
    layout = layout_of([line for line in lines[:1000] if line.endswith('\n')], path)
    parts: list[list[pd.Series]] = [[] for _ in layout.headings]
    with path.open('rb') as raw, io.TextIOWrapper(raw, encoding, 'replace') as file:
        for rows in _batches(file, layout, request):
            for part, (_, cells) in zip(parts, _parsed(rows, layout, path).items(), strict=True):
                part += [cells.dropna()] if cells.notna().any() else []
            request.progress(raw.tell() / size)
    return [
        Column(parts_of(name.removeprefix('field.') or f'column_{i + 1}'), unit, pd.concat(part))
        for i, ((name, unit), part) in enumerate(zip(layout.headings, parts, strict=True))
        if part
    ], layout.decimal


def numbers_of(column: Column, decimal: str, request: Request) -> pd.Series:
    """Return the cells that are finite numbers; of a column of text, none."""
    cells = column.cells
    if cells.dtype.kind not in 'biuf':
        is_text = cells.map(type).eq(str)
        text = cells[is_text].astype(str).str.strip().str.replace('\u2212', '-')
        text = text[~text.isin(('', '-', '∞', '-∞'))]
        numbers = _spelt(text, decimal, column, request)
        cells = pd.concat([cells[~is_text].astype(float), numbers.dropna()]).sort_index()
        if len(odd := text[numbers.isna()]):
            where = f'has {odd.iloc[0][:40]!r} for a number in line {odd.index[0]} of {column}'
            if _are_few(len(odd), len(cells)):
                request.note(f'{where}; {len(odd)} such cells were left out')
            else:
                if len(cells) or re.match(r'[-+(]?\d', odd.iloc[0]):
                    request.note(f'{where}, so that column was left out')
                cells = cells[:0]
    return cells[np.isfinite(cells)].astype(float)


def _spelt(text: pd.Series, decimal: str, column: Column, request: Request) -> pd.Series:
    """A column may have the other decimal mark than its table, if one of its cells proves it."""
    other, spellings = ',' if decimal == '.' else '.', text.unique()
    if set(lower := [cell.lower() for cell in spellings]) <= FLAGS.keys():
        return text.map(dict(zip(spellings, map(FLAGS.get, lower), strict=True))).astype(float)
    grouped = text[text.str.fullmatch(rf'[-+]?[1-9]\d?\d?[{other}]\d{{3}}')]
    if len(grouped) and not any(is_decimal(cell, other) for cell in spellings):
        raise InputError(
            f'{request.path} has {grouped.iloc[0]} in line {grouped.index[0]} of {column}, where '
            f'"{other}" may mark decimals or thousands. Save it with decimal points and no other.'
        )
    return pd.to_numeric(text.str.replace(',', '.'), errors='coerce').astype(float)


def _batches(file: TextIO, layout: Layout, request: Request) -> Iterator[dict[int, str]]:
    """Yield the whole lines by their numbers. pandas would pad a short one, and shift its cells."""
    separator, width = layout.separator, len(layout.headings)
    above = {file.readline() for _ in range(layout.start)}  # a logger may repeat its header
    number, sound, broken = layout.start, 0, []
    while lines := file.readlines(BATCH):
        rows: dict[int, str] = {}
        for line in lines:
            number += 1
            bare = line.rstrip(f'{separator} \n')
            if line in above or not bare.strip() or line.startswith(COMMENTS):
                continue
            if line[-1] != '\n' and _may_be_cut(line, lines[-20:-1], layout):
                request.note(f'seems to be cut off in line {number}, which was left out')
                continue
            line = ' '.join(line.split()) if separator == ' ' else line.rstrip('\n')
            count = len(cells_of(line, separator)) if '"' in line else line.count(separator) + 1
            fits = layout.fewest <= count <= width or (
                count > width and not any(cells_of(line, separator)[width:])
            )
            if fits and '\0' not in line and line.count('"') % 2 == 0:
                rows[number] = line
            else:
                broken.append(number)
        sound += len(rows)
        yield rows
    if broken:
        what = f'has lines without the usual {width} cells: {len(broken)}, from line {broken[0]}'
        if not _are_few(len(broken), sound):
            raise InputError(f'{request.path} {what}. Save one table to a file, with commas.')
        request.note(f'{what}. They were left out')


def _may_be_cut(line: str, before: Sequence[str], layout: Layout) -> bool:
    """A last line with no end is whole if its last cell is as complete as those above it."""
    cells = cells_of(line, layout.separator)
    if len(cells) < len(layout.headings) or '\0' in line:
        return True
    above = [cells_of(other, layout.separator)[-1] for other in before]
    decimals = [len(cell.partition(layout.decimal)[2]) for cell in (cells[-1], *above)]
    return cells[-1] not in above[-1:] and not 0 < decimals[0] == max(decimals)


def _parsed(rows: dict[int, str], layout: Layout, path: Path) -> pd.DataFrame:
    places = range(len(layout.headings))
    text = '\n'.join([layout.separator.join(map(str, places)), *rows.values()])
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=layout.separator,
            decimal=layout.decimal,
            usecols=places,
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        )
        return frame.set_axis(np.fromiter(rows, np.int32))
    except ValueError as error:  # also if a quote joins two lines
        raise InputError(f'{path} has a quote that is not closed. Remove it.') from error


def _are_few(strays: int, sound: int) -> bool:
    return strays <= min(3 + sound / 100, sound / 3)

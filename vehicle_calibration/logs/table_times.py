"""Find a table's columns of time, and make seconds of them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..checks.roles.evidence import words_of
from ..errors import InputError
from .channel import Request
from .table_cells import Column
from .table_layout import CLOCK, DATE
from .units import TIMES, unit_of

WORDS = {
    'time', 'timestamp', 'timestamps', 'stamp', 'datetime', 'utc', 'epoch', 'elapsed', 'clock',
    'tow', 'itow', 'gpstime', 'utime', 'uptime', 'zeit', 'zeitstempel', 'temps', 'tiempo', 'tempo',
}  # fmt: skip
BURST = 10  # rows that a logger may write at uneven times
DAY = 86400.0  # s
EPOCHS = (6e8, 4e9)  # s since 1970, from 1989 to 2096
PERIODS = (1e-4, 1.5)  # s between the rows of a vehicle's log
_MOMENT = (
    rf'^(.*?)[ T_]*(?<![\d:]){CLOCK} ?([AaPp][Mm])? ?(?:Z|UTC|GMT)?(?:([-+]\d\d):?(\d\d)?)?'
    r'( \d{4})?$'
)


def with_whole_times(columns: Sequence[Column]) -> list[Column]:
    """Make seconds of dates and times of day, and one column of a time that stands in two."""
    dates = [column for column in columns if _mostly(column, f'^{DATE}$')]
    whole = {c.name: c for c in columns if c.cells.dtype.kind in 'iuf'}
    made: dict[Column, Column | None] = dict.fromkeys(dates)
    for column in columns:
        *group, own = column.name
        if _mostly(column, _MOMENT):
            made[column] = replace(column, unit='s', cells=_moments(column.cells, dates))
        elif found := re.fullmatch(r'(.*?)(nano|n|u|micro)(sec(?:ond)?s?)', own, re.I):
            seconds = whole.get((*group, found[1] + found[3]))
            if seconds and column.cells.dtype.kind in 'iuf':
                part = column.cells * unit_of(f'{found[2]}sec').size
                if part.max() < 1:
                    made[seconds] = replace(seconds, unit='s', cells=seconds.cells + part)
                    made[column] = None
    return [kept for column in columns if (kept := made.get(column, column))]


def is_named_time(column: Column) -> bool:
    """A unit in a name is not enough, since `speed_ms` is none."""
    words = words_of(column.name[-1])
    if base := unit_of(column.unit).base:
        return base == 's'
    # A bare s is a distance.
    only_units = words - {'s'} and all(unit_of(word).base == 's' for word in words)
    return bool(words & {*WORDS, 't', 'ts'} or only_units)


def rises(values: pd.Series) -> bool:
    """Whether it goes forward far more often than back."""
    steps = np.diff(values)
    return bool((steps > 0).sum() > 4 * (steps < 0).sum())


def is_steady(values: pd.Series) -> bool:
    """Whether it rises as a clock does, and does not just count the rows."""
    if len(steps := np.diff(values)) < 2 or (values.iloc[0] in (0, 1) and (steps == 1).all()):
        return False
    steps = np.convolve(steps, np.ones(min(BURST, len(steps) - 1)), 'valid')
    return bool(np.mean(np.abs(steps - np.median(steps)) < np.median(steps) / 2) > 0.8)


def seconds_of(column: Column, rows: pd.Index, given: str | None, request: Request) -> pd.Series:
    """Use the unit that is stated, or given, or plausible. `rows` are those of one signal."""
    values, words = column.cells, sorted(words_of(column.name[-1]))
    units = (unit_of(text) for text in (column.unit, *words, given or ''))
    size = next((unit.size for unit in units if unit.base == 's'), None)
    if values.median() > EPOCHS[0]:
        values = values[values != 0]  # a stamp that was not set
    if (clock := _sexagesimal(values)) is not None:
        return clock
    if size is None:
        own = values[values.index.isin(rows)]
        size = _plausible(own if rises(own) else values, column, request)
    return values / round(1 / size) if size < 1 else values * size


def _sexagesimal(values: pd.Series) -> pd.Series | None:
    """A receiver's hhmmss.ss shows itself by skipping from 59 to 00."""
    step, minutes = np.median(np.diff(values)), np.diff(values // 100) != 0
    if step > 1 or not minutes.any() or values.max() >= 24e4 or (values % 100 >= 60).any():
        return None
    seconds = np.unwrap(values // 1e4 * 3600 + values // 100 % 100 * 60 + values % 100, period=DAY)
    runs_on = abs(np.median(np.diff(seconds)[minutes]) - step) <= 1
    return pd.Series(seconds, values.index) if runs_on else None


def _plausible(values: pd.Series, column: Column, request: Request) -> float:
    """The size of a date tells its unit. Otherwise take the coarsest that gives 1 Hz or so."""
    steps = np.diff(values)
    step, units = np.median(steps[steps > 0]), ('s', 'ms', 'us', 'ns')
    for size in map(TIMES.__getitem__, units):
        if EPOCHS[0] < values.median() * size < EPOCHS[1] and step * size <= 10:
            return size
    unit = next((unit for unit in units if PERIODS[0] <= step * TIMES[unit] <= PERIODS[1]), None)
    if unit is None:
        raise InputError(
            f'{request.path} states no unit for {column}, and its steps of {step:.3g} suggest '
            'none. Give --time-unit, or name another column with --time.'
        )
    period = step * TIMES[unit]
    if period > 0.5 or (unit != 's' and period < 0.01):  # the next unit would be plausible too
        request.note(
            f'states no unit for {column}. It was taken as {unit}, which gives {1 / period:.3g} '
            'Hz; if that is wrong, give --time-unit'
        )
    return TIMES[unit]


def _mostly(column: Column, pattern: str) -> bool:
    fits = [bool(re.match(pattern, str(cell).strip())) for cell in column.cells.iloc[:20]]
    return 2 * sum(fits) > len(fits)


def _moments(cells: pd.Series, dates: Sequence[Column]) -> pd.Series:
    """A time with no zone is UTC. One with no date takes the table's, or else runs on at 24:00."""
    parts = cells.astype(str).str.strip().str.extract(_MOMENT).dropna(subset=2)
    date, hour, minute, second, half, zone_hours, zone_minutes, year = (parts[i] for i in parts)
    hours = hour.astype(float).fillna(0)
    hours = hours.where(half.isna(), hours % 12 + 12 * half.str.lower().eq('pm'))
    zone = zone_hours.astype(float).fillna(0) * 60
    zone += np.copysign(zone_minutes.astype(float).fillna(0), zone)
    seconds = second.str.replace('[,:]', '.', regex=True).astype(float)
    seconds += (hours * 60 + minute.astype(float) - zone) * 60
    date += year.fillna('')
    if dates and date.eq('').all():
        date = dates[0].cells.astype(str).str.strip()
    if date.eq('').all():
        period = DAY if hour.notna().any() else 3600
        wraps = seconds.diff() < -period / 2
        return seconds + period * (wraps & (seconds < period / 24)).cumsum()
    return (seconds + date.map(_days(date.unique()))).dropna()


def _days(dates: Sequence[str]) -> pd.Series:
    """Of the two ways to read 01/02/2024, take the one by which the drive is shorter."""
    text, ways = pd.Series(dates, dates), []
    year_first, dotted = text.str.match(r'\d{4}').any(), text.str.contains(r'\.').any()
    for first in (False,) if year_first else (dotted, not dotted):
        days = pd.to_datetime(text, errors='coerce', format='mixed', dayfirst=first, utc=True)
        ways.append((days - pd.Timestamp(0, tz='UTC')).dt.total_seconds())
    return min(ways, key=lambda days: days.max() - days.min())

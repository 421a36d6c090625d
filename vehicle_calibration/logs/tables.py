"""Read a table of text as channels: name its columns, and give each its clock."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from .channel import Channel, Name, Request, key_of, parts_of, topic_of
from .files import API
from .table_cells import FLAGS, Column, columns_of, numbers_of
from .table_layout import MOST_COLUMNS
from .table_times import is_named_time, is_steady, rises, seconds_of, with_whole_times
from .units import split_unit

IN_STEP = 1.0  # s; by how much two clocks of one row may differ, and still be the same
_SIGNAL = r'(signal|channel|parameter|variable|sensor|topic|pid|tag|key|field|name)(name|id)?'
_FRAME = r'(can|arbitration|msg|message|frame)?id(entifier|hex)?|addr(ess)?'
_PAYLOAD = r'dlc|payload|data(bytes|hex)?|(d|b|byte|data)7'


def read(request: Request, form: str) -> list[Channel]:
    """Return every column of numbers but those of time."""
    columns, decimal = columns_of(request)
    if _called(_FRAME, columns, 1) and _called(_PAYLOAD, columns, 1):
        raise InputError(
            f'{request.path} is a table of raw CAN frames. Convert it to candump, ASC or BLF, or '
            'export the decoded signals.'
        )
    columns = _by_signal(_by_joint(with_whole_times(columns)), request)
    columns = [replace(c, cells=numbers_of(c, decimal, request)) for c in columns]
    columns = [column for column in columns if len(column.cells)]
    channels, seen = [], Counter[str]()
    for column, time in _timed(columns, request):
        seen[topic := topic_of(name := column.name)] += 1
        name = name if seen[topic] == 1 else (*name[:-1], f'{name[-1]}_{seen[topic]}')
        request.wants(name)
        values = column.cells.loc[time.index].to_numpy(copy=True)
        channels.append(Channel(name, column.unit, time.to_numpy(copy=True), values))
    if not channels:
        raise InputError(f'{request.path} has no column of numbers but its time. {API}')
    return channels


def _called(pattern: str, columns: Sequence[Column], depth: int = 9) -> list[Column]:
    named = (c for c in columns if len(c.name) <= depth)
    return [c for c in named if re.fullmatch(pattern, key_of(c.name)[-1])]


def _by_joint(columns: list[Column]) -> list[Column]:
    """In rostopic's JointState, `position0` is of the joint in `name0`."""
    names = {c.name[0][4:]: c.cells for c in _called(r'name\d+', columns, 1)}
    joints: dict[Name, list[pd.Series]] = {}
    rest = []
    for column in columns:
        found = re.fullmatch(r'(position|velocity|effort)(\d+)', '/'.join(column.name))
        if found and found[2] in names:
            for joint, cells in column.cells.groupby(names[found[2]]):
                joints.setdefault(('joint', str(joint), found[1]), []).append(cells)
        elif not (re.fullmatch(r'name\d+', column.name[0]) and column.cells.dtype.kind == 'O'):
            rest.append(column)
    return rest + [Column(name, '', pd.concat(own).sort_index()) for name, own in joints.items()]


def _by_signal(columns: list[Column], request: Request) -> list[Column]:
    """In the long form, each row names the signal that its values are of."""
    values, rows = _called('val(ue)?', columns, 1), max((len(c.cells) for c in columns), default=0)
    keys = [c for c in _called(_SIGNAL, columns, 1) if values or c.cells.dtype.kind == 'O']
    keys = [c for c in keys or filter(_takes_turns, columns) if len(c.cells) > rows / 2]
    if not keys or not (values or keys[0].cells.nunique() > 1):
        return columns
    if keys[0].cells.nunique() > MOST_COLUMNS:
        raise InputError(f'{request.path} has over {MOST_COLUMNS} signals. Export those needed.')
    units = _called('units?', columns, 1)
    stated = units[0].cells if units else pd.Series(dtype=str)
    split = _given(columns, request) or list(filter(is_named_time, columns)) or columns[:1]
    for column in (c for c in columns if c not in {*split, *keys, *units}):
        by = [own.reindex(column.cells.index).fillna('') for own in (keys[0].cells, stated)]
        for (signal, unit), cells in column.cells.groupby(by, sort=False):
            name, in_name = split_unit(str(signal))
            parts = (*parts_of(name), *(() if column in values else column.name))
            split.append(Column(parts, str(unit).strip() or in_name or column.unit, cells))
    return split


def _takes_turns(column: Column) -> bool:
    """Whether a few words alternate in it, as the names of signals do and no state does."""
    cells = column.cells.iloc[:1000]
    words = {str(cell).strip().lower() for cell in cells} - FLAGS.keys()
    named = len(words) < len(cells) / 4 and all(word[:1].isalpha() for word in words)
    return bool(words and named and (cells != cells.shift()).mean() > 0.25)


def _given(columns: list[Column], request: Request) -> list[Column]:
    """Return the columns that `logs.time` names."""
    if not (text := request.logs.time):
        return []
    exact, key = [c for c in columns if '/'.join(c.name) == text], key_of(text)
    return exact or [c for c in columns if key_of(c.name)[-len(key) :] == key]


def _timed(columns: list[Column], request: Request) -> Iterator[tuple[Column, pd.Series]]:
    """Yield each signal with the times of the lines that it keeps."""
    given = _given(columns, request)
    signals = [c for c in columns if not is_named_time(c) and c not in given]
    rows = max((c.cells.index for c in signals), key=len, default=pd.Index([]))
    clocks = [c for c in columns if c not in signals and _advances(c, rows)]
    main = _main(given, clocks, columns, request)
    unit = request.logs.time_unit if given or not request.logs.time else None
    time = seconds_of(main, rows, unit, request)
    own, places = {main: time}, {column: place for place, column in enumerate(columns)}
    for column in (c for c in columns if c is not main and c not in clocks):
        clock = _clock_of(column, places, clocks) or main
        alone = clock.name == main.name or _is_beside(clock, main)
        if not (alone or (not given and _follows(column, clock))):
            clock = main
        if clock not in own:
            seconds = seconds_of(clock, rows, unit if alone else None, request)
            own[clock] = seconds if alone else _onto(time, seconds, clock, request)
        kept = own[clock].reindex(column.cells.index).dropna()
        _check(kept, main if own[clock] is time else clock, request)
        yield column, kept


def _advances(clock: Column, rows: pd.Index) -> bool:
    return rises(clock.cells) or rises(clock.cells[clock.cells.index.isin(rows)])


def _main(
    given: list[Column], clocks: list[Column], columns: list[Column], request: Request
) -> Column:
    """The rows' time is the first that is not far coarser than another."""
    if given and given[0] not in clocks:
        raise InputError(f'{given[0]} of {request.path} does not advance. Correct --time.')
    if given:
        return given[0]
    ticks = [clock.cells.nunique() for clock in clocks]
    fine = (c for c, count in zip(clocks, ticks, strict=True) if count > max(ticks) / 2)
    unnamed = (c for c in _called(r'column\d+', columns) if is_steady(c.cells))
    if not (main := next(fine, None) or next(unnamed, None)):
        names = ', '.join(map(str, columns[:20])) or 'none'
        raise InputError(
            f'{request.path} has no column of time that advances from row to row. Sort its rows '
            f'by time, or name the column with --time. Those that hold numbers are: {names}.'
        )
    if request.logs.time:
        request.note(f'has no column {request.logs.time!r}, so {main} was taken for its time')
    elif not clocks:
        request.note(f'names no column of time. {main} was taken; if that is wrong, give --time')
    return main


def _clock_of(column: Column, places: dict[Column, int], clocks: list[Column]) -> Column | None:
    """Return the stamp in its message's header, or else the nearest time to its left."""
    found = None
    for clock in clocks:
        if 'header' not in clock.name[1:]:
            found = clock if places[clock] < places[column] else found
        elif clock.name[: (depth := clock.name.index('header'))] == column.name[:depth]:
            return clock
    return found


def _is_beside(clock: Column, main: Column) -> bool:
    """Whether they are of two tables, which begin in one line and have different lengths."""
    one, other = sorted((clock.cells.index, main.cells.index), key=len)
    unbroken = one[-1] <= other[min(len(one) + len(one) // 100, len(other) - 1)]
    return bool(unbroken and len(one) < 0.99 * len(other) - 3)


def _follows(column: Column, clock: Column) -> bool:
    """Whether a column changes only when a clock ticks."""
    changes, ticks = (c.cells.index[c.cells.diff() != 0] for c in (column, clock))
    return bool(changes[1:].isin(ticks).all() and column.cells.index.isin(ticks[1:]).any())


def _onto(time: pd.Series, seconds: pd.Series, clock: Column, request: Request) -> pd.Series:
    """Return a clock's ticks on the rows' clock; or the rows' times, if it keeps no step."""
    ticks = seconds[(seconds.diff() != 0) & seconds.index.isin(time.index)]
    late = (time - ticks[1:]).dropna()  # the first may be from long before the log began
    if not ((late - late.median()).abs() <= IN_STEP).mean() > 0.98:
        request.note(f"has a time {clock} that keeps no step with the rows', so it was not used")
        return time
    return ticks + late.median() if abs(late.median()) > IN_STEP else ticks


def _check(time: pd.Series, clock: Column, request: Request) -> None:
    """A stray stamp is left to cleaning, but not a clock that is too coarse or starts again."""
    steps, usual = time.diff(), time.rolling(5, center=True).median()
    if (steps == 0).mean() > 0.6:
        fault = f'stands still in most rows, as in line {(steps == 0).idxmax()}. Save it finer'
    elif (back := usual.diff() < -IN_STEP).any():
        fault = f'goes back near line {back.idxmax()}. Split the file there into two drives'
    else:
        return
    raise InputError(f'The time {clock} of {request.path} {fault}, or name another with --time.')

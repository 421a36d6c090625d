"""One-number signals: choose the column that lives, mend its values, and resample it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Floats, Mask, accumulate, runs, wrap
from ..errors import InputError
from ..models.roles import is_steering, is_travel
from ..settings.vehicle import Input
from .counters import increments
from .streams import CleaningLog, Stream

IMU_EXTRAS = ('about_x', 'about_y', 'about_z', 'acceleration')
FOREIGN_ZERO = 'zero from a second publisher'
LARGEST = 1e15  # more than any count; drivers use huge numbers to say "unknown"
GAP = 0.5  # s
GAP_PERIODS = 4  # or this many of the signal's periods, if that is longer
LONGEST_BRIDGE = 5.0  # s: nothing is assumed to have moved during a longer gap
ENDS = np.s_[:2], np.s_[-2:]
SPIKE = 0.3  # of the signal's range


@dataclass(frozen=True, eq=False)
class Channel:
    """A signal in SI units, as its running integral, so that any resampling keeps its total."""

    time: Floats
    integral: Floats
    value: Floats | None  # at `time`; None for a counter, whose rate is level between samples
    gaps: Mask  # between each two samples

    def means(self, grid: Floats) -> Floats:
        """Return the signal's mean between each two times of the grid."""
        if self.value is None:  # a wheel does not stop because its samples end before the other's
            first, last = (np.diff(self.integral[e]) / np.diff(self.time[e]) for e in ENDS)
            beyond = np.clip(grid - grid.clip(self.time[0], self.time[-1]), -GAP, GAP)
            rolled = beyond * np.where(beyond < 0, first, last)
            return np.diff(np.interp(grid, self.time, self.integral) + rolled) / np.diff(grid)
        before = np.maximum(np.searchsorted(self.time, grid, 'right') - 1, 0)
        level = (self.value[before] + np.interp(grid, self.time, self.value)) / 2
        since = np.clip(grid - self.time[before], -LONGEST_BRIDGE, LONGEST_BRIDGE)
        return np.diff(self.integral[before] + level * since) / np.diff(grid)

    def missing(self, grid: Floats) -> Mask:
        """Say which steps of the grid touch a gap, or lie beyond the signal's ends."""
        blind = np.interp(grid, self.time, accumulate(self.gaps * np.diff(self.time)))
        beyond = (grid[:-1] < self.time[0] - GAP) | (grid[1:] > self.time[-1] + GAP)
        return beyond | (np.diff(blind) > 1e-5)


def usable(role: str, stream: Stream, log: CleaningLog) -> Stream:
    """Return the stream's real samples, with the column that carries the signal first."""
    column = _living_column(role, stream, log)
    others = {name: values for name, values in stream.columns.items() if name in IMU_EXTRAS}
    stream = Stream(stream.stamp, stream.received, {column: stream[column], **others})
    known = (np.abs(stream[column]) < LARGEST) & np.isfinite(stream.received)
    stream = log.keep(role, stream, known, 'not a number')
    return log.keep(role, stream, ~_foreign_zeros(stream[column]), FOREIGN_ZERO)


def summed(role: str, stream: Stream, log: CleaningLog) -> Stream:
    """Turn counts since the message before into a running count, which may then lose samples."""
    if 'position' not in stream.columns:
        raise InputError(f'The {role} stream needs its increments in a column named position.')
    stream = log.keep(role, stream, np.abs(stream['position']) < LARGEST, 'not a number')
    waits, changes = (np.diff(c, prepend=np.nan) for c in (stream.stamp, stream['position']))
    again = (waits == 0) & (changes == 0) & (waits > 0).any()  # unless the stamps say nothing
    stream = log.keep(role, stream, ~again, 'copy of an earlier sample')
    return Stream(stream.stamp, stream.received, {'position': np.cumsum(stream['position'])})


def gaps_in(time: Floats) -> Mask:
    """Mark the intervals between samples that are too long for a signal of their rate."""
    duration = np.diff(time)
    return duration > max(GAP, GAP_PERIODS * float(np.median(duration)))


def channel(role: str, stream: Stream, source: Input, log: CleaningLog) -> Channel:
    """Make a channel of a usable stream with increasing stamps."""
    time, duration = stream.stamp, np.diff(stream.stamp)
    column, raw = next(iter(stream.columns.items()))
    gaps = gaps_in(time)
    if is_travel(role) and column == 'position':
        moved = source.scale * increments(role, time, raw, source.wrap, log)
        log.drop(role, 'gap', gaps.sum())
        return Channel(time, accumulate(np.where(duration > LONGEST_BRIDGE, 0, moved)), None, gaps)

    value = source.scale * (wrap(raw, source.wrap) if source.wrap else raw)
    value = _despiked(role, value, log)
    if is_steering(role):  # some drivers publish only when the angle changes
        gaps &= np.abs(np.diff(value)) > 0.02 * np.ptp(value)
    log.drop(role, 'gap', gaps.sum())
    areas = (value[1:] + value[:-1]) / 2 * np.minimum(duration, LONGEST_BRIDGE)
    return Channel(time, accumulate(areas), value, gaps)


def _living_column(role: str, stream: Stream, log: CleaningLog) -> str:
    """Prefer a count, which loses nothing between samples, unless only the velocity moves."""
    allowed = {'gyro': ('velocity',), 'heading': ('yaw',)}.get(role, ('position', 'velocity'))
    allowed = allowed[:1] if is_steering(role) else allowed
    offered = [column for column in allowed if column in stream.columns]
    if not offered:
        raise InputError(f'The {role} stream needs a column named {" or ".join(allowed)}.')
    given = {column: stream[column][np.abs(stream[column]) < LARGEST] for column in offered}
    most = max(map(len, given.values()))
    present = [column for column in offered if 2 * len(given[column]) >= most]
    if len(present) == 1 or not most:
        return present[0]
    counting, spinning = np.ptp(given['position']) > 0, given['velocity'].any()
    if counting != spinning:
        dead, used = ('velocity', 'position') if counting else ('position', 'velocity')
        log.repair(role, f'{dead} stands still; used {used}', len(stream))
    return 'velocity' if spinning and not counting else 'position'


def _foreign_zeros(values: Floats) -> Mask:
    """Find exact zeros that keep interrupting a signal which is nowhere near zero."""
    zero = values == 0
    inner = runs(zero)
    inner = inner[(inner[:, 0] > 0) & (inner[:, 1] < len(values))]
    if len(inner) < 10:
        return np.zeros(len(values), bool)
    before, after = values[inner[:, 0] - 1], values[inner[:, 1]]
    changes = np.abs(np.diff(values[~zero]))
    usual = np.median(changes[changes > 0]) if changes.any() else np.inf
    abrupt = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > 5 * usual)
    if abrupt.mean() < 0.3:
        return np.zeros(len(values), bool)
    # A true standstill is a longer run of zeros than the intruder makes.
    lengths = inner[:, 1] - inner[:, 0]
    brief = inner[lengths <= np.quantile(lengths[abrupt], 0.9) + 1]
    if np.median(lengths[abrupt]) > 20:
        return np.zeros(len(values), bool)
    marks = np.zeros(len(values))
    marks[brief[:, 0]], marks[brief[:, 1]] = 1, -1
    return np.cumsum(marks) > 0


def _despiked(role: str, value: Floats, log: CleaningLog) -> Floats:
    calm = median_filter(value, 5, mode='mirror')
    # A jump that every tenth sample makes is the signal's own, as a command's pulses are.
    usual = float(np.quantile(np.abs(np.diff(value)), 0.9))
    limit = max(SPIKE * float(np.abs(calm).max()), 6 * usual)
    spike = (np.abs(value - calm) > limit) & (limit > 0)
    log.repair(role, 'spike', spike.sum())
    return np.where(spike, calm, value)

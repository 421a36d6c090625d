"""Scans as one table, without the readings that say nothing of the surroundings."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ...arrays import Floats, Indices, Mask, Points
from ...errors import InputError
from ...signals.streams import RANGES, Stream

FASTEST = 15.0  # Hz: more scans than this cost time and add nothing
FARTHEST = 200.0  # m
BODY, STEADY = 1.0, 0.03  # m: a part of the robot is this near, and keeps its range to within this
ALWAYS = 0.8  # the share of the scans in which it does
BEARINGS = 360  # in which to look for such parts


@dataclass(frozen=True, eq=False)
class Scans:
    """A row for each scan. Angles and points are in the laser's own frame."""

    time: Floats  # at the middle of the sweep
    first: Floats  # the first beam's angle
    increment: Floats  # of the angle from beam to beam; it may be negative
    beam_time: Floats  # s from beam to beam, as the driver states it
    beams: Floats  # how many there are
    ranges: Floats  # scan x beam; NaN where there is no reading

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Mask | Indices | slice) -> 'Scans':
        return Scans(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def angles(self) -> Floats:
        """Each beam's angle."""
        beam = np.arange(self.ranges.shape[1])
        return (self.first[:, None] + self.increment[:, None] * beam).astype(np.float32)

    @property
    def field_of_view(self) -> float:
        """The usual angle that a scan covers."""
        return float(np.median(np.abs(self.increment) * self.beams))


def turning(angle: Floats) -> Points:
    """Return exp(i angle) in single precision, several times faster than `np.exp` does."""
    angle = angle.astype(np.float32, copy=False)
    found = np.empty(angle.shape, np.complex64)
    found.real, found.imag = np.cos(angle), np.sin(angle)
    return found


def usable_rows(stream: Stream) -> Indices:
    """Return the scans worth matching: sound ones, no copies, and no more than FASTEST."""
    if missing := {'angle_min', 'angle_increment'} - stream.columns.keys():
        raise InputError(f'A stream of laser scans also needs the column {min(missing)}.')
    turn = np.abs(stream['angle_increment'])
    rows = np.flatnonzero((np.abs(stream['angle_min']) < 100) & (turn > 1e-6) & (turn < 1))
    some = np.nan_to_num(stream[RANGES][:, ::8][rows], posinf=0.0, neginf=0.0)
    rows = rows[np.diff(some, axis=0, prepend=-1).any(axis=1)]
    return rows[:: max(int(np.ceil(0.99 / FASTEST / period_of(_times(stream)[rows]))), 1)]


def period_of(time: Floats) -> float:
    """Return the usual time between scans."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def half_sweep(stream: Stream) -> Floats:
    """Return the time from each scan's stamp, which is its first beam's, to its middle."""
    return _beam_time(stream) * (_beams(stream) - 1) / 2


def scans_of(stream: Stream, rows: Indices) -> Scans:
    """Return some of a stream's scans, without the robot's own parts."""
    beams = _beams(stream)[rows]
    ranges = stream[RANGES][rows, : int(beams.max())].astype(np.float32)
    ranges[~((ranges > 0) & (ranges < FARTHEST))] = np.nan
    time = (_times(stream) + half_sweep(stream))[rows]
    first, increment = stream['angle_min'][rows], stream['angle_increment'][rows]
    return _without_body(Scans(time, first, increment, _beam_time(stream)[rows], beams, ranges))


def _times(stream: Stream) -> Floats:
    stamped = np.count_nonzero(np.diff(stream.stamp) > 0) > len(stream) / 2
    return np.where(stream.stamp > 0, stream.stamp, stream.received) if stamped else stream.received


def _beams(stream: Stream) -> Floats:
    return stream.columns.get('beams', np.full(len(stream), float(stream[RANGES].shape[1])))


def _beam_time(stream: Stream) -> Floats:
    stated = stream.columns.get('time_increment', np.zeros(len(stream)))
    return np.where(np.abs(stated * _beams(stream)) < 1, stated, 0.0)  # no sweep takes a second


def _without_body(scans: Scans) -> Scans:
    """Blank a mast or a cover: what stays near and at one range, however the robot moves."""
    near = scans.ranges < BODY
    if not near.any():
        return scans
    bearing = np.round(scans.angles * (BEARINGS / 2 / np.pi)).astype(np.intp) % BEARINGS
    table = np.full((len(scans), BEARINGS), np.inf, np.float32)
    table[np.nonzero(near)[0], bearing[near]] = scans.ranges[near]
    usual = np.minimum(np.median(table, axis=0), 2 * BODY)
    fixed = np.mean(np.abs(table - usual) < STEADY, axis=0) > ALWAYS
    own = fixed[bearing] & (scans.ranges < usual[bearing] + 2 * STEADY)
    return replace(scans, ranges=np.where(own, np.float32('nan'), scans.ranges))

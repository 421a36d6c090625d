"""Signals as they were recorded: stamped, unscaled and with all their faults."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, SupportsInt

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, Mask
from ..errors import InputError
from ..findings import Finding
from ..models.roles import COMMAND
from .clouds import cloud_row

QUATERNION = ('qx', 'qy', 'qz', 'qw')
RANGES, OUTLINE = 'ranges', 'outline'  # columns that hold a whole row for each laser scan
CLOUD = 'cloud'  # and the one that holds a lidar's thinned cloud, as `cloud_row` gives it
Beacons = Mapping[str, Sequence[float]]  # x, y, z and the offset of each, as a survey found them
Tree = Mapping[str, tuple[str, tuple[float, ...]]]  # child: parent, and x, y, z, roll, pitch, yaw


@dataclass(frozen=True, eq=False)
class Stream:
    """One input's samples, in the order of their arrival. NaN marks what a sample lacks.

    Columns, by role:
      wheels, `speed`, `yaw_rate`   `position` (a running count) or `velocity`, or both. The last
                                    two may have the odometry's pose: `x`, `y` and `yaw`
      steering                      `position`
      `gyro`                        `velocity`; from an Imu also `about_x`, `about_y`, `about_z`
                                    and the forward `acceleration`
      `heading`                     `yaw`
      `reference`                   `x`, `y` and optionally `z`, `yaw`, the QUATERNION, `variance`,
                                    `on_wheels` and `in_odom`; or `latitude`, `longitude` (degrees)
                                    and optionally `altitude`; or a laser's `angle_min`,
                                    `angle_increment`, RANGES and optionally `time_increment` and
                                    `beams`
      `command`                     `forward`, `leftward` and `yaw_rate`
      a sensor's name               those of `reference`; or an Imu's `about_x` to `about_z`, and
                                    `force_x` to `force_z`
      `ranges/<receiver>`           `beacon` (index into `beacons.positions`; -1 if unknown,
                                    NaN if the reading is another receiver's) and `range`
    """

    stamp: Floats
    received: Floats
    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, time: ArrayLike, **columns: ArrayLike) -> 'Stream':
        """Make a stream from arrays of one length: `Stream.of(t, velocity=rates)`."""
        stamp = np.asarray(time, dtype=float)
        arrays = {name: _column_of(name, column) for name, column in columns.items()}
        for name, column in arrays.items():
            within = {RANGES: 1, CLOUD: 2}.get(name, 0)
            if stamp.ndim != 1 or column.shape[: column.ndim - within] != stamp.shape:
                raise InputError(
                    f'The column {name!r} has shape {column.shape} and its times {stamp.shape}. '
                    f'Give arrays of one length: two-dimensional for {RANGES}, and else flat.'
                )
        return cls(stamp, stamp, arrays)

    def __len__(self) -> int:
        return len(self.stamp)

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]


def _column_of(name: str, values: Any) -> Floats:
    """Clouds may differ in size and come from a generator, since each is thinned as it comes."""
    return np.array([*map(cloud_row, values)]) if name == CLOUD else np.asarray(values, dtype=float)


def select(stream: Stream, rows: Mask | Indices | slice) -> Stream:
    """Return some of a stream's samples."""
    columns = {name: column[rows] for name, column in stream.columns.items()}
    return Stream(stream.stamp[rows], stream.received[rows], columns)


def rows_of(column: Floats) -> list[Any]:
    """Return a column's entries: plain floats, or an array for each scan."""
    return column.tolist() if column.ndim == 1 else list(column)


def with_columns(stream: Stream, **columns: Floats) -> Stream:
    """Return a stream with these columns replaced or added."""
    return replace(stream, columns={**stream.columns, **columns})


def concatenate(streams: Sequence[Stream]) -> Stream:
    """Join streams that have the same columns."""
    return Stream(
        np.concatenate([stream.stamp for stream in streams]),
        np.concatenate([stream.received for stream in streams]),
        {name: np.concatenate([stream[name] for stream in streams]) for name in streams[0].columns},
    )


@dataclass(frozen=True, eq=False)
class Recording:
    """One drive: a stream for each input role."""

    streams: Mapping[str, Stream]
    name: str = 'drive'
    notes: tuple[str, ...] = ()  # what was lost or passed over in reading it
    later: bool = False  # it is a part of a long bag, and not the first
    frames: Mapping[str, str] = field(default_factory=dict)  # of the sensors, by their streams
    tree: Tree = field(default_factory=dict)  # the vehicle's fixed frames, from /tf_static
    stand_in: bool = False  # its reference is one of several sensors, which may come and go


def ranges_key(receiver: str) -> str:
    """Return the key of a receiver's ranges in `Recording.streams`."""
    return f'ranges/{receiver}'


@dataclass
class CleaningLog:
    """Counts what cleaning repaired and dropped, by input and cause."""

    repaired: Counter[tuple[str, str]] = field(default_factory=Counter)
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)
    samples: Counter[str] = field(default_factory=Counter)  # that were read, by input
    stamps: list[float] = field(default_factory=list)  # the first and last of each stream
    # Where the reference is ranges: these, as `Calibration` has them.
    beacons: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    scale_from: str = ''
    frames: Mapping[str, str] = field(default_factory=dict)  # these two as `Recording` has them
    tree: Tree = field(default_factory=dict)

    @property
    def doubts(self) -> list[Finding]:
        """The findings that question the result."""
        return [finding for finding in self.findings if finding.is_doubt]

    def count(self, recording: Recording) -> None:
        """Keep account of a recording, which need not be kept itself."""
        self.remark(recording.notes)
        self.frames = {**self.frames, **recording.frames}
        self.tree = {**self.tree, **recording.tree}
        for role, stream in recording.streams.items():
            self.samples[role] += len(stream)
            if role != COMMAND:  # which may have no stamps, or those of another computer
                self.stamps += [*stream.stamp[:1].tolist(), *stream.stamp[-1:].tolist()]

    def note(self, code: str, /, **fields: Any) -> None:
        """Keep a finding."""
        self.findings.append(Finding(code, fields))

    def remark(self, texts: Iterable[str]) -> None:
        """Keep what a reader of bags or a survey of beacons has said."""
        self.findings += [Finding.of('remark', text=text) for text in texts]

    def repair(self, role: str, what: str, count: SupportsInt = 1) -> None:
        """Count samples that were mended."""
        if int(count):
            self.repaired[role, what] += int(count)

    def drop(self, role: str, why: str, count: SupportsInt = 1) -> None:
        """Count samples that were left out."""
        if int(count):
            self.dropped[role, why] += int(count)

    def keep(self, role: str, stream: Stream, good: Mask, why: str) -> Stream:
        """Return the good samples, and count the rest as dropped."""
        self.drop(role, why, np.count_nonzero(~good))
        return stream if good.all() else select(stream, good)

"""A bounded store of live samples that keeps the varied driving and forgets the repetitive."""

import math
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats, accumulate
from ..errors import CalibrationError
from ..models.mounting import REFERENCE
from ..models.odometry import velocities
from ..models.parameters import Values
from ..models.wheels import Twist
from ..sensors import motion_sensor_of
from ..settings import Settings, model_of, vehicle_of
from .cleaning import clean_odometry
from .standstill import pace_of
from .streams import CLOUD, RANGES, CleaningLog, Recording, Stream, concatenate, ranges_key

EPISODE, GLIMPSE = 20.0, 0.5  # s
MOST_SAMPLES = 100_000  # in an episode: bounds memory whatever the rates and stamps
MOST_SCANNED = 5e7  # and the bytes of its scans and clouds
SCANS = (RANGES, CLOUD)  # the columns that hold those
RECENT = 3  # the newest episodes always stay
STANDSTILLS = 2  # episodes of standing that stay, for the gyro's bias
CURVATURES = (0.03, 0.1, 0.3)  # in vehicle sizes: the edges between kinds of bend
STANDING, USELESS = ('standing',), ('useless',)


@dataclass(frozen=True, eq=False)
class Episode:
    """Some seconds of raw samples."""

    number: int
    streams: Mapping[str, Stream]
    kind: tuple[object, ...] = USELESS  # its class of speed, and of bend to each side
    log: CleaningLog = field(default_factory=CleaningLog)  # of its odometry
    moving: float = 0.0  # s
    standing: float = 0.0  # s
    fixes: Mapping[str, int] = field(default_factory=dict)  # of each sensor, repeats aside
    motion: Twist | None = None  # every GLIMPSE of its driving

    @property
    def driving(self) -> float:
        """The seconds of movement with any sensor of the position."""
        return 0.0 if self.motion is None else self.moving

    @property
    def scans(self) -> dict[str, Stream]:
        """The lasers' scans and the lidars' clouds, until they have been matched."""
        return {key: own for key, own in self.streams.items() if own.columns.keys() & SCANS}


def recording_of(episodes: Sequence[Episode]) -> Recording:
    """Join episodes. Cleaning finds the gaps between them, as it finds any other."""
    keys = dict.fromkeys(key for episode in episodes for key in episode.streams)
    streams = {
        key: concatenate([episode.streams[key] for episode in episodes if key in episode.streams])
        for key in keys
    }
    return Recording(streams, 'live')


class DriveBuffer:
    """Collects samples into episodes, and evicts the oldest of the commonest kind."""

    def __init__(self, settings: Settings) -> None:
        self.episodes: list[Episode] = []
        self._settings = settings
        self._model = model_of(settings)
        self._vehicle = vehicle_of(settings)
        self._capacity = round(settings.buffer.duration / EPISODE)
        self._master = self._model.travel_roles[0]
        self._rows: dict[str, array[float]] = {}
        self._columns: dict[str, tuple[str, ...]] = {}
        self._scans: dict[str, list[Floats]] = {}
        self._number = self._count = self._scanned = 0
        self._began = math.nan

    def append(
        self,
        key: str,
        columns: tuple[str, ...],
        stamp: float,
        arrival: float,
        values: Sequence[Any],
    ) -> bool:
        """Store a sample. Returns whether the open episode is due to be closed."""
        if key not in self._rows:
            self._rows[key], self._columns[key] = array('d'), columns
        if columns[-1] in SCANS:
            *values, scan = values
            self._scans.setdefault(key, []).append(scan)
            self._scanned += scan.nbytes
        self._rows[key].extend((stamp, arrival, *values))
        self._count += 1
        if key == self._master:
            time = arrival if math.isnan(stamp) else stamp
            if math.isnan(self._began):
                self._began = time
            elif abs(time - self._began) >= EPISODE:
                return True
        return self._count >= MOST_SAMPLES or self._scanned >= MOST_SCANNED

    def close_episode(self, values: Values) -> Episode:
        """File the open episode, judged by these values, and make room for it."""
        episode = self.open_episode(values)
        self.episodes.append(episode)
        self._start_afresh()
        if len(self.episodes) > self._capacity:
            self.episodes.remove(self._least_informative())
        return episode

    def open_episode(self, values: Values) -> Episode:
        """Return a copy of the samples that are in no closed episode yet."""
        streams = {
            key: _stream(rows, self._columns[key], self._scans.get(key, ()))
            for key, rows in self._rows.items()
        }
        log = CleaningLog()
        try:
            steps, broken = clean_odometry(Recording(streams), self._settings, log)
        except CalibrationError:
            return Episode(self._number, streams)
        pace = pace_of(steps, self._model, self._vehicle) * ~broken
        moving, standing = (
            float(steps.duration[s].sum()) for s in (pace > 0, (pace == 0) & ~broken)
        )
        ranges = (streams.get(ranges_key(name), ()) for name in self._settings.beacons.receivers)
        fixes = {
            name: _distinct(streams.get(name)) for name in (REFERENCE, *self._settings.sensors)
        }
        fixes[REFERENCE] = max(fixes[REFERENCE], sum(map(len, ranges)))
        episode = Episode(self._number, streams, USELESS, log, moving, standing, fixes)
        if moving < 1 or max(fixes.values()) < 2:
            return replace(episode, kind=STANDING if moving < 1 else USELESS)
        twist = Twist(*(rate * (pace > 0) for rate in velocities(self._model, values, steps)))
        kind = self._kind(pace * steps.duration, twist.yaw_rate * steps.duration, moving)
        driven = accumulate(steps.duration * (pace > 0))
        marks = np.arange(0, moving, GLIMPSE)
        sums = (np.interp(marks, driven, accumulate(rate * steps.duration)) for rate in twist)
        return replace(episode, kind=kind, motion=Twist(*(np.diff(s) / GLIMPSE for s in sums)))

    def update(self, episode: Episode) -> None:
        """Put an episode in the place of the one with its number, if that is still there."""
        self.episodes = [episode if old.number == episode.number else old for old in self.episodes]

    def forget_through(self, number: int) -> None:
        """Drop this episode and all before it."""
        self.episodes = [episode for episode in self.episodes if episode.number > number]

    def clear(self) -> None:
        """Drop everything."""
        self.episodes = []
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._rows, self._scans, self._began = {}, {}, math.nan
        self._count = self._scanned = 0
        self._number += 1

    def _kind(self, distances: Floats, turns: Floats, moving: float) -> tuple[int, ...]:
        along = accumulate(distances) / self._vehicle.size
        marks = np.linspace(0, along[-1], 9)
        curvature = np.diff(np.interp(marks, along, accumulate(turns))) / np.diff(marks)
        bends = np.searchsorted(CURVATURES, (curvature.max(), -curvature.min()))
        return (round(math.log2(along[-1] / moving)), *bends.tolist())

    def _least_informative(self) -> Episode:
        counts = Counter(episode.kind for episode in self.episodes)

        def surplus(episode: Episode) -> float:
            idle = episode.kind == STANDING and counts[STANDING] > STANDSTILLS
            return math.inf if idle or episode.kind == USELESS else counts[episode.kind]

        return max(self.episodes[:-RECENT], key=surplus)  # of equals, the first and so the oldest


def _stream(rows: Sequence[float], columns: tuple[str, ...], scans: Sequence[Floats]) -> Stream:
    numbers = [name for name in columns if name not in SCANS]
    stamp, received, *values = np.array(rows).reshape(-1, 2 + len(numbers)).T
    wide = {name: np.array(scans) for name in columns if name in SCANS}
    return Stream(stamp, received, {**dict(zip(numbers, values, strict=True)), **wide})


def _distinct(reference: Stream | None) -> int:
    """Count the fixes that differ from the one before."""
    if reference is None or motion_sensor_of(reference.columns):
        return 0
    for name in reference.columns.keys() & SCANS:
        rows = reference[name].reshape(len(reference), -1)
        sums = rows.sum(axis=1, where=np.isfinite(rows))
        return int(np.count_nonzero(np.diff(sums, prepend=0)))
    first, second, *_ = reference.columns.values()
    places = (first + 1j * second)[np.isfinite(first + second)]
    return int(np.count_nonzero(np.diff(places, prepend=np.nan)))

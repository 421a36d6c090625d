"""Match scans and clouds in the worker, and thin them where the computer cannot keep up."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import CalibrationError
from ..frontends.laser.beams import AS_STATED, Beams
from ..frontends.laser.odometry import beams_in, moves_of
from ..frontends.laser.scans import period_of, usable_rows
from ..frontends.sources import matched
from ..papers.method import Progress
from ..signals.buffer import Episode
from ..signals.streams import RANGES, Stream, select

BUSIEST = 0.5  # of the time in which scans arrive: the most that matching them may take
EXAMINED = 120.0  # s of driving
SLOWEST = 2.5  # Hz: fewer scans than this no longer match
MOST_WAITING = 1e8  # bytes: over two minutes of a lidar's clouds at 10 Hz

log = logging.getLogger(__name__)


class Matched(NamedTuple):
    """One sensor's moves in one episode, and the seconds that it took to find them."""

    moves: Stream
    seconds: float
    beams: Beams


@dataclass(frozen=True)
class Matching:
    """The worker's task."""

    beams: Mapping[str, Beams]  # as they were found, for each laser
    examine: frozenset[str]  # the lasers for which to try other accounts, which takes far longer

    def run(self, episodes: Sequence[Episode], progress: Progress) -> dict[str, Matched | str]:
        """Return the moves of each sensor in the only episode, or why it has none."""
        return self._of(episodes[0])

    def applied(self, episode: Episode) -> Episode:
        """Return the episode with no more scans or clouds, but the moves that those show."""
        return _with_moves(episode, self._of(episode))

    def _of(self, episode: Episode) -> dict[str, Matched | str]:
        return {name: self._match(name, scans) for name, scans in episode.scans.items()}

    def _match(self, sensor: str, scans: Stream) -> Matched | str:
        beams, laser = self.beams.get(sensor, AS_STATED), RANGES in scans.columns
        try:
            beams = beams_in(scans, beams) if laser and sensor in self.examine else beams
            began = time.monotonic()
            moves = moves_of(scans, beams) if laser else matched(scans)
        except CalibrationError as error:
            return str(error)
        return Matched(moves, time.monotonic() - began, beams)


def _with_moves(episode: Episode, found: Mapping[str, Matched | str]) -> Episode:
    others = {key: stream for key, stream in episode.streams.items() if key not in episode.scans}
    moves = {name: own.moves for name, own in found.items() if isinstance(own, Matched)}
    return replace(episode, streams=others | moves)


class Thinning:
    """Chooses how many of one laser's scans to match."""

    def __init__(self) -> None:
        self.every = 1

    def applied(self, scans: Stream) -> Stream:
        """Return those to match."""
        return select(scans, usable_rows(scans)[:: self.every])

    def learn(self, scans: Stream, seconds: float, every: int) -> None:
        """Take in how long some scans took, of which one in `every` was kept."""
        arriving = float(np.ptp(scans.received)) if len(scans) > 1 else 0.0
        if not arriving:
            return
        needed = seconds * every / (BUSIEST * arriving)
        most = max(int(1.01 * every / (SLOWEST * period_of(scans.stamp))), 1)
        if needed > self.every or needed < self.every / 2:  # between the two it would flicker
            self.every = min(max(math.ceil(needed), 1), most)


class Matcher:
    """Keeps the episodes that wait to be matched, and what was found of each laser."""

    def __init__(self) -> None:
        self.waiting: dict[int, Episode] = {}  # by number
        self.full = False  # so much waits that no more scans or clouds may be taken
        self._kept: dict[int, dict[str, int]] = {}  # in those: one scan in so many, of each laser
        self._thinning: dict[str, Thinning] = defaultdict(Thinning)
        self._beams: dict[str, Beams] = {}
        self._driven: dict[str, float] = defaultdict(float)  # s that each has seen
        self._errors: dict[str, str] = {}
        self._said = ''

    @property
    def remark(self) -> str:
        """What to tell the user, if anything."""
        slow = 'This computer cannot keep up with'
        thinned = [
            f'{slow} the laser {name}, so one scan in {own.every} is matched.'
            for name, own in self._thinning.items()
            if own.every > 1
        ]
        skipped = [f'{slow} the scans or clouds, so the newest are skipped.'] * self.full
        return ' '.join(dict.fromkeys((*self._errors.values(), *thinned, *skipped)))

    def task(self, episode: Episode) -> Matching:
        """Return the task that matches it. A laser's beams are examined in its first driving."""
        new = (name for name in episode.scans if episode.driving and self._driven[name] < EXAMINED)
        return Matching(dict(self._beams), frozenset(new))

    def admit(self, episode: Episode) -> Episode:
        """Let an episode wait. Returns it with just the scans to match."""
        lasers = {name: own for name, own in episode.scans.items() if RANGES in own.columns}
        thinned = {name: self._thinning[name].applied(own) for name, own in lasers.items()}
        for name in lasers:
            self._driven[name] += episode.driving
        self._kept[episode.number] = {name: self._thinning[name].every for name in lasers}
        self.waiting[episode.number] = replace(episode, streams={**episode.streams, **thinned})
        self._take_stock()
        return self.waiting[episode.number]

    def finish(self, number: int, found: Mapping[str, Matched | str]) -> Episode:
        """Return a waiting episode with the moves that were found, and with no scans."""
        episode, kept = self.waiting.pop(number), self._kept.pop(number)
        self._errors = {name: own for name, own in found.items() if isinstance(own, str)}
        for name, every in kept.items():
            if isinstance(own := found.get(name), Matched):  # each has its share of the worker
                self._thinning[name].learn(episode.streams[name], own.seconds * len(found), every)
                self._beams[name] = own.beams
        self._take_stock()
        return _with_moves(episode, found)

    def _take_stock(self) -> None:
        streams = (own for episode in self.waiting.values() for own in episode.scans.values())
        self.full = sum(c.nbytes for own in streams for c in own.columns.values()) > MOST_WAITING
        if self._said != (remark := self.remark):
            self._said, level = remark, logging.WARNING if remark else logging.INFO
            log.log(level, '%s', remark or 'Every scan is matched again.')

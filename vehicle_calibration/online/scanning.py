"""Match a laser's scans in the worker, and thin them where the computer cannot keep up."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..frontends.laser.beams import AS_STATED, Beams
from ..frontends.laser.odometry import beams_in, moves_of
from ..frontends.laser.scans import period_of, usable_rows
from ..papers.method import Progress
from ..signals.buffer import Episode
from ..signals.streams import Stream, select

BUSIEST = 0.5  # of the time in which scans arrive: the most that matching them may take
EXAMINED = 120.0  # s of driving
SLOWEST = 2.5  # Hz: fewer scans than this no longer match

log = logging.getLogger(__name__)


class Matched(NamedTuple):
    """One episode's moves, and the seconds that it took to find them."""

    moves: Stream
    seconds: float
    beams: Beams


@dataclass(frozen=True)
class Matching:
    """The worker's task."""

    beams: Beams = AS_STATED
    examine: bool = False  # whether to try other accounts of the beams, which takes far longer

    def run(self, episodes: Sequence[Episode], progress: Progress) -> Matched:
        """Match the only episode's scans."""
        scans = episodes[0].streams['reference']
        beams = beams_in(scans, self.beams) if self.examine else self.beams
        began = time.monotonic()
        return Matched(moves_of(scans, beams), time.monotonic() - began, beams)


def with_moves(episodes: Sequence[Episode]) -> list[Episode]:
    """Return episodes that hold no more scans, but the moves that those show."""
    return [e if e.scans is None else e.with_reference(moves_of(e.scans)) for e in episodes]


class Thinning:
    """Chooses how many of the scans to match, and keeps what was found of the beams."""

    def __init__(self) -> None:
        self.every, self.beams, self._driven = 1, AS_STATED, 0.0

    def task(self, episode: Episode) -> Matching:
        """Return the task that matches it. The beams are examined in the first driving alone."""
        self._driven += episode.driving
        return Matching(self.beams, episode.driving > 0 and self._driven < EXAMINED)

    @property
    def remark(self) -> str:
        """What to tell the user, if anything."""
        text = (
            f'This computer cannot keep up with the laser, so one scan in {self.every} is matched.'
        )
        return text if self.every > 1 else ''

    def applied(self, episode: Episode, scans: Stream) -> Episode:
        """Return the episode with just the scans to match."""
        return episode.with_reference(select(scans, usable_rows(scans)[:: self.every]))

    def learn(self, scans: Stream, seconds: float, every: int) -> None:
        """Take in how long some scans took, of which one in `every` was kept."""
        arriving = float(np.ptp(scans.received)) if len(scans) > 1 else 0.0
        if not arriving:
            return
        needed = seconds * every / (BUSIEST * arriving)
        most = max(int(1.01 * every / (SLOWEST * period_of(scans.stamp))), 1)
        if needed > self.every or needed < self.every / 2:  # between the two it would flicker
            before, self.every = self.every, min(max(math.ceil(needed), 1), most)
            if self.every != before:
                level = logging.WARNING if self.remark else logging.INFO
                log.log(level, '%s', self.remark or 'Every scan is matched again.')

"""Put the odometry's live samples in the order of their stamps, however their topics arrive."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .clocks import BACKLOG, STEP

SILENCE = 0.2  # s to wait for an input of which nothing arrives
LONGEST_WAIT = 2.0  # s, and for one that arrives and does not catch up: it is on another clock
STALL = 0.1  # s: of a longer pause, no more counts, since it may be the listener's own


class Sample(NamedTuple):
    """As `Odometer.add` takes it."""

    role: str
    columns: Sequence[str]
    time: float
    values: Sequence[float]


@dataclass(eq=False)
class _Lane:
    """One input's samples, each with its time of arrival."""

    queue: deque[tuple[Sample, float]] = field(default_factory=deque)
    periods: deque[float] = field(default_factory=lambda: deque(maxlen=8))
    newest: float = math.nan  # stamp
    heard: float = -math.inf
    apart: bool = False  # silent or on another clock: it neither waits nor is waited for

    def is_complete(self, time: float) -> bool:
        """Whether its next sample will be after this time. So a slow input delays nothing."""
        return self.newest + 0.9 * min(self.periods, default=0.0) >= time


class Sorter:
    """Holds each sample of the leading input until the others are complete up to its stamp."""

    def __init__(self, roles: Sequence[str]) -> None:
        """The last of the roles leads. Others may join later."""
        self._others = {role: _Lane() for role in roles[:-1]}
        self._leader, self._leading = roles[-1], _Lane()
        self._reached = self._now = math.nan
        self._listened = 0.0  # s: the clock of all waiting

    def add(self, sample: Sample, now: float) -> Iterator[Sample]:
        """Take a sample that arrived just now, on any steady clock, and yield what is `due`."""
        self._tick(now)
        leads = sample.role == self._leader
        lane = self._leading if leads else self._others.setdefault(sample.role, _Lane())
        period, ahead = sample.time - lane.newest, abs(sample.time - self._reached)
        if period > 0:
            lane.periods.append(period)
        lane.apart = period < -STEP or ahead > BACKLOG or (lane.apart and not ahead < STEP)
        lane.newest, lane.heard = sample.time, self._listened
        lane.queue.append((sample, self._listened))
        return self.due(now)

    def due(self, now: float) -> Iterator[Sample]:
        """Yield the samples that need wait no longer."""
        self._tick(now)
        while self._leading.queue:
            sample, arrival = self._leading.queue[0]
            if any([self._holds_up(lane, sample.time, arrival) for lane in self._others.values()]):  # noqa: C419
                break
            yield from self._until(sample.time)
            self._reached = sample.time
            yield self._leading.queue.popleft()[0]
        for lane in self._others.values():
            if lane.queue and self._listened - lane.queue[0][1] > LONGEST_WAIT:
                lane.apart |= not self._leading.queue
        yield from self._until(-math.inf)

    def _tick(self, now: float) -> None:
        if now > self._now:
            self._listened += min(now - self._now, STALL)
        self._now = max(now, self._now)

    def _holds_up(self, lane: _Lane, time: float, arrival: float) -> bool:
        if lane.apart or lane.is_complete(time):
            return False
        silent = self._listened - max(arrival, lane.heard) > SILENCE
        behind = self._listened - arrival > LONGEST_WAIT or time - lane.newest > BACKLOG
        lane.apart = silent or behind
        return not lane.apart

    def _until(self, time: float) -> Iterator[Sample]:
        for lane in self._others.values():
            while lane.queue and (lane.apart or lane.queue[0][0].time <= time):
                yield lane.queue.popleft()[0]

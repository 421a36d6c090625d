"""A drive's samples, gathered about knots that are evenly spaced in time."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Indices, Mask, Points, accumulate
from ...models.odometry import chord
from ..clock import TOLERANCE
from ..intake import Intake
from ..samples import GYRO, WHEELS

STEP = 0.2  # s from knot to knot
GAP, SILENCE = 5.0, 0.5  # s without any sample, which cuts the track; and without one sensor's
PIECE = 50  # knots


@dataclass(frozen=True, eq=False)
class Ranges:
    """The mean of each receiver's ranges to each beacon within a step."""

    at: Floats  # in knots, with the share of the step as its fraction
    receiver: Indices
    beacon: Indices
    distance: Floats
    count: Floats

    def __getitem__(self, rows: Mask | Indices) -> 'Ranges':
        return Ranges(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def step(self) -> Indices:
        """The knot before each."""
        return self.at.astype(np.intp)

    @cached_property
    def cycle(self) -> float:
        """The usual time from one range to the next of the same receiver and beacon, in s."""
        order = np.lexsort((self.at, self.pair))
        waits = np.diff(self.at[order])[np.diff(self.pair[order]) == 0]
        return STEP * float(np.median(waits)) if len(waits) else 0.0

    @cached_property
    def pair(self) -> Indices:
        """A number for each receiver and beacon, counted from 0."""
        return np.unique(self.beacon * 1000 + self.receiver, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Log:
    """What was measured. Whatever a step has none of is NaN."""

    time: Floats  # of each knot, on the ranges' clock
    arrival: Floats  # when its samples came
    ranges: Ranges
    cut: Mask  # for each step: it bridges a gap, and nothing is known of it
    gyro: Floats  # the turn in each step
    move: Points  # the wheels', as seen from the step's start
    turn: Floats  # the wheels'

    def unaided(self) -> 'Log':
        """Return the ranges alone."""
        nothing = np.full(len(self.cut), np.nan)
        return replace(self, gyro=nothing, move=nothing + 0j, turn=nothing)

    def of_beacons(self, kept: Mask) -> 'Log':
        """Return only the ranges to some beacons, which are numbered anew."""
        ranges = self.ranges[kept[self.ranges.beacon]]
        return replace(self, ranges=replace(ranges, beacon=(np.cumsum(kept) - 1)[ranges.beacon]))

    def excerpt(self, most: int) -> 'Log':
        """Return pieces from all over the drive, with at most so many knots."""
        every = -(-len(self.time) // most)
        knots = np.flatnonzero(np.arange(len(self.time)) // PIECE % every == 0)
        whole, first = np.diff(knots) == 1, knots[:-1]
        ranges = self.ranges[np.isin(self.ranges.step, first[whole])]
        ranges = replace(ranges, at=np.searchsorted(knots, ranges.step) + ranges.at % 1)
        aids = (np.where(whole, aid[first], np.nan) for aid in (self.gyro, self.move, self.turn))
        return Log(self.time[knots], self.arrival[knots], ranges, self.cut[first] | ~whole, *aids)


def log_of(samples: Floats, intake: Intake) -> Log | None:
    """Screen the samples as the localiser does. Returns None if they hold no range."""
    rows: list[tuple[float, ...]] = []
    for stamp, received, source, one, two, three, four in samples.tolist():
        if source == GYRO:
            if turning := intake.gyro(stamp, received, one):
                rows.append((turning[0], GYRO, 0, 0, 0, turning[1], received))
        elif source == WHEELS:
            if (time := intake.time_of('the wheels', stamp, received)) is not None:
                rows.append((time, WHEELS, one, two, three, four, received))
        elif sample := intake.range(stamp, received, int(source), one, two):
            intake.reception.add(*sample, used=True)
            rows.append((*sample, 0, 0, received))
    if not rows:
        return None
    table = np.array(rows)
    times, at, cut = _knots(table[:, 0])
    table[:, 0] = at
    table = table[np.argsort(at, kind='stable')]
    gyro, wheels = (table[table[:, 1] == source] for source in (GYRO, WHEELS))
    heard = table[table[:, 1] >= 0]
    arrival = np.interp(np.arange(len(times)), heard[:, 0], heard[:, 6])
    return Log(times, arrival, _means(heard), cut, _turns(gyro, cut), *_moves(wheels, cut))


def _knots(time: Floats) -> tuple[Floats, Floats, Mask]:
    """Return the knots' times, each sample's place among them, and the steps that are cuts."""
    change = np.diff(time)
    firsts = np.flatnonzero(np.append(True, (change < -TOLERANCE) | (change > GAP)))
    starts, ends = np.minimum.reduceat(time, firsts), np.maximum.reduceat(time, firsts)
    counts = ((ends - starts) / STEP).astype(int) + 2
    offsets, sizes = np.cumsum(counts) - counts, np.diff(firsts, append=len(time))
    knots = np.repeat(starts, counts) + STEP * (
        np.arange(counts.sum()) - np.repeat(offsets, counts)
    )
    at = np.repeat(offsets, sizes) + (time - np.repeat(starts, sizes)) / STEP
    return knots, at, np.isin(np.arange(1, len(knots)), offsets)


def _means(heard: Floats) -> Ranges:
    at, receiver, beacon, distance = heard.T[:4]
    keys = (np.floor(at) * 1000 + beacon) * 1000 + receiver
    _, first, group, count = np.unique(keys, True, True, True)
    at, distance = (np.bincount(group, column) / count for column in (at, distance))
    return Ranges(at, receiver[first].astype(int), beacon[first].astype(int), distance, count * 1.0)


def _turns(gyro: Floats, cut: Mask) -> Floats:
    at, rate = gyro[:, 0], gyro[:, 5]
    if len(at) < 2:
        return np.full(len(cut), np.nan)
    angle = accumulate(STEP * np.diff(at) * (rate[1:] + rate[:-1]) / 2)
    turns = np.diff(np.interp(np.arange(len(cut) + 1), at, angle))
    return np.where(_covered(at, cut), turns, np.nan)


def _moves(wheels: Floats, cut: Mask) -> tuple[Points, Floats]:
    if len(wheels) < 2:
        return np.full(len(cut), np.nan + 0j), np.full(len(cut), np.nan)
    at, knots = wheels[:, 0], np.arange(len(cut) + 1)
    forward, leftward, turn = wheels[1:, 2] * wheels[1:, 3:6].T
    yaw = accumulate(turn)
    place = np.interp(knots, at, accumulate(chord(yaw[:-1], forward, leftward, turn)))
    yaw, known = np.interp(knots, at, yaw), np.where(_covered(at, cut), 1.0, np.nan)
    return known * np.diff(place) * np.exp(-1j * yaw[:-1]), known * np.diff(yaw)


def _covered(at: Floats, cut: Mask) -> Mask:
    """Mark the steps throughout which a sensor was heard."""
    waits = np.diff(at)
    heard = waits * (waits < max(SILENCE / STEP, 3 * float(np.median(waits))))
    return (np.diff(np.interp(np.arange(len(cut) + 1), at, accumulate(heard))) > 0.99) & ~cut

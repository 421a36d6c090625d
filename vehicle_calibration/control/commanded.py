"""Put a drive's commands and its wheels' signals on one clock, and pick the liveliest pieces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Floats, Mask, accumulate, spread
from ..models.odometry import Steps
from ..models.roles import COMMAND, COMMAND_COLUMNS
from ..settings import Settings
from ..signals.cleaning import Cleaner
from ..signals.streams import CleaningLog, Recording, Stream, select

PIECE, RUN_IN = 20.0, 3.0  # s: what is compared, and what comes before it to settle the model
MOST_PIECES = 6
SHORTEST_STEP = 0.035  # s: over less, an encoder's counts are mostly rounding
LONGEST_LATENCY = 0.25  # s: wheels that seem to arrive later than this have another clock
USUAL_LATENCY = 0.003  # s, of any message
FASTEST = 1e3  # m/s or rad/s: more is no command


@dataclass(frozen=True, eq=False)
class Piece:
    """RUN_IN and PIECE seconds of driving. Times count from its start."""

    began: float  # s into its recording
    steps: Steps
    sound: Mask  # the steps after the run-in and the first command that have every signal
    time: Floats  # of each command
    commands: Floats  # a row for each of COMMAND_COLUMNS
    period: float  # s between the wheels' samples
    clock_sigma: float  # s: how well the two clocks are matched

    @property
    def liveliness(self) -> Floats:
        """How much each command changes."""
        newest = np.searchsorted(self.time, self.steps.time[1:][self.sound]) - 1
        held = self.commands[:, newest[newest >= 0][:: round(1 / max(self.period, 0.05)) or 1]]
        return np.sum(np.abs(np.diff(held)), axis=1)


def pieces_of(recording: Recording, settings: Settings) -> list[Piece]:
    """Cut up the part of a recording that has commands."""
    given = recording.streams[COMMAND]
    given = select(given, np.all([np.abs(given[c]) < FASTEST for c in COMMAND_COLUMNS], axis=0))
    if not len(given):
        return []
    cleaner = Cleaner(settings, CleaningLog())  # the calibration has reported the repairs
    streams = cleaner.streams(recording, cleaner.model.odometry_roles, cleaner.usable)
    wheels = streams[cleaner.master]
    period = float(np.median(np.diff(wheels.stamp)))
    steps, broken = cleaner.steps(streams, wheels.stamp[:: int(np.ceil(SHORTEST_STEP / period))])
    time, sigma = _on_wheels_clock(given, wheels, period)
    commands = settings.inputs[COMMAND].scale * np.array([given[c] for c in COMMAND_COLUMNS])
    pieces = []
    for number in np.unique((steps.middle - steps.time[0]) // PIECE):
        start = steps.time[0] + number * PIECE - RUN_IN
        ends = start, start + RUN_IN + PIECE
        (first, stop), (since, until) = (np.searchsorted(t, ends) for t in (steps.time, time))
        if stop - first > 2 and until:
            own, sent = slice(first, stop - 1), slice(max(since - 1, 0), until)
            signals = {role: signal[own] for role, signal in steps.signals.items()}
            cut = Steps(steps.time[first:stop] - start, signals)
            sound = ~broken[own] & (cut.middle > max(RUN_IN, time[0] - start))
            began = start - steps.time[0]
            pieces.append(
                Piece(began, cut, sound, time[sent] - start, commands[:, sent], period, sigma)
            )
    return pieces


def liveliest(pieces: Sequence[Piece]) -> list[Piece]:
    """Keep the pieces in which the commands change most, in their order."""
    if len(pieces) <= MOST_PIECES:
        return list(pieces)
    changes = np.array([piece.liveliness for piece in pieces])
    shares = (changes / (changes.sum(axis=0) + 1e-9)).sum(axis=1)
    return [pieces[index] for index in np.sort(np.argsort(-shares)[:MOST_PIECES])]


def held(time: Floats, values: Floats, grid: Floats, timeout: float) -> Floats:
    """Return the mean between a grid's times of commands that each hold for at most `timeout`."""
    lasting = np.minimum(np.diff(time, append=max(grid[-1], time[-1])), timeout)
    sums = accumulate(values * lasting)
    knots, integral = np.c_[time, time + lasting].ravel(), np.c_[sums[:-1], sums[1:]].ravel()
    return np.diff(np.interp(grid, knots, integral)) / np.diff(grid)


def _on_wheels_clock(commands: Stream, wheels: Stream, period: float) -> tuple[Floats, float]:
    """Return what the wheels' clock read when each command arrived, and the sigma of that.

    Wheels that arrive a little after their stamps were either slow on the way, or have a clock that
    is behind. Nothing tells which, so the interval takes in both.
    """
    arrival, waited = commands.received, commands.received - commands.stamp
    if np.isfinite(waited).all() and spread(waited) < period:  # stamps have less jitter
        arrival = np.minimum(commands.stamp + np.median(waited), arrival + period)
    late = wheels.received - wheels.stamp
    trend = median_filter(late, 2 * round(2 / max(period, 0.005)) + 1, mode='nearest')
    least = trend + np.quantile(late - trend, 0.1)
    usual = float(np.median(least))
    unclear = usual if 0 < usual < LONGEST_LATENCY else 0.0
    time = arrival - np.interp(arrival, wheels.received, least) + unclear / 2
    return np.maximum.accumulate(time), float(np.hypot(unclear / 3.5, USUAL_LATENCY))

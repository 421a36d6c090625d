"""Dead reckoning against the reference, in the forms that the report draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Points, wrap
from ..dataset.alignment import align, predict
from ..dataset.windows import MIN_FIXES, Windows
from ..models.odometry import Track, dead_reckon
from ..pipeline.outcome import Outcome

MOST_SAMPLES, MOST_STRETCHES = 20_000, 100
SPAN = (1.0, 8.0)  # s: the least and the most over which a rate is measured
SPAN_IN_NOISES = 60  # within those limits, the vehicle covers this many times the noise


@dataclass(frozen=True, eq=False)
class Stretch:
    """One held-back window, with dead reckoning laid over it as validation does."""

    length: float
    turn: float  # rad
    reference: Points
    before: Points  # dead reckoning minus reference
    after: Points


@dataclass(frozen=True, eq=False)
class Rates:
    """The motion over short spans all through the driving."""

    speed: Floats
    yaw_rate: Floats
    steering: Floats | None  # the signal of the first steering input
    # Dead reckoning minus reference, before and after
    speed_errors: tuple[Floats, Floats]
    turn_errors: tuple[Floats, Floats]


class Evidence:
    """An outcome's drive, dead-reckoned once with each set of values."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.dataset = outcome.windows.dataset
        model, steps, fixes = outcome.model, self.dataset.steps, self.dataset.fixes
        # As in validation, the values before get the mounting that was found.
        before = outcome.after.updated({name: outcome.before[name] for name in model.parameters})
        self.base_before, self.base = (
            dead_reckon(model, v, steps) for v in (before, outcome.after)
        )
        self.before = predict(self.base_before, before, fixes)
        self.after = predict(self.base, outcome.after, fixes)

    def errors(self, predicted: Track, windows: Windows) -> Floats:
        """Return each window's RMS position error after a rigid alignment."""
        squares = np.abs(self._misfit(predicted, windows)) ** 2
        return np.sqrt(windows.each_window(squares) / windows.sizes)

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The held-back windows; "after" is the fit that did not see them."""
        trial, position = self.outcome.trial, self.dataset.fixes.position
        before, after = (
            np.split(r, trial.windows.offsets[1:-1]) for r in (trial.before, trial.after)
        )
        return [
            Stretch(length, float(np.ptp(self.after.yaw[rows])), position[rows], *misfits)
            for rows, length, *misfits in zip(
                trial.windows, trial.windows.lengths, before, after, strict=True
            )
        ]

    @cached_property
    def held_back(self) -> list[Track]:
        """Dead reckoning in those windows, before and after, at each of the dataset's fixes."""
        trial, fixes = self.outcome.trial, self.dataset.fixes
        positions = np.tile(fixes.position, (2, 1))
        positions[:, trial.windows.rows] += (trial.before, trial.after)
        return [Track(fixes.time, position, fixes.yaw) for position in positions]

    def beginnings(self, distance: float) -> Windows:
        """Return this much of the start of each held-back window that is as long."""
        windows = self.outcome.trial.windows
        first, stop = windows.bounds[:: len(windows) // MOST_STRETCHES + 1].T
        travelled = self.dataset.travelled
        reached = np.searchsorted(travelled, travelled[first] + distance) + 1
        usable = (reached <= stop) & (reached - first >= MIN_FIXES)
        return Windows.between(self.dataset, np.column_stack((first, reached))[usable])

    @cached_property
    def rates(self) -> Rates:
        """Errors in speed and turning: unlike one in position, each points to a parameter."""
        spans = self._spans()
        time = self.dataset.fixes.time[spans]
        duration = time[2] - time[0]
        speed, yaw_rate = self.motion(time[0], time[2])
        model = self.outcome.model
        steps, steered = self.dataset.steps, () if model.sideways else model.steering_roles
        before, after = (self._rate_errors(track, spans) for track in (self.before, self.after))
        return Rates(
            speed,
            yaw_rate,
            np.interp(time[1], steps.middle, steps.signals[steered[0]]) if steered else None,
            (before[0] / duration, after[0] / duration),
            (before[1] / duration, after[1] / duration),
        )

    def motion(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Return base_link's mean speed and yaw rate between these times."""
        first, last = self.base.at(start), self.base.at(end)
        ahead = (last.position - first.position) * np.exp(-0.5j * (first.yaw + last.yaw))
        travel = np.abs(ahead) if self.outcome.model.sideways else ahead.real
        return travel / (end - start), (last.yaw - first.yaw) / (end - start)

    @cached_property
    def noise(self) -> float:
        """The reference's scatter, in metres."""
        return self.outcome.calibration.data.noise.get('reference') or self.dataset.reference_noise

    def _misfit(self, predicted: Track, windows: Windows) -> Points:
        measured, weight = self.dataset.fixes.position[windows.rows], np.ones(len(windows.rows))
        error, _ = align(predicted.position[windows.rows], measured, weight, windows.offsets)
        return error

    def _spans(self) -> Indices:
        """Return the first, middle and last fix of spans that lie within one window."""
        windows, time = self.outcome.windows, self.dataset.fixes.time
        period = float(np.median(np.diff(time)))
        step = max(float(np.median(np.abs(np.diff(self.after.position)))), 1e-9)
        seconds = np.clip(SPAN_IN_NOISES * self.noise / step * period, *SPAN)
        half = max(min(round(seconds / period / 2), int(np.median(windows.sizes)) // 4), 1)
        stops = np.repeat(windows.bounds[:, 1], windows.sizes)
        first = windows.rows[windows.rows + 2 * half < stops]
        duration = time[first + 2 * half] - time[first]
        first = first[duration <= 2 * np.median(duration)]  # the others hold a stop
        return first[:: len(first) // MOST_SAMPLES + 1] + half * np.arange(3)[:, None]

    def _rate_errors(self, predicted: Track, spans: Indices) -> tuple[Floats, Floats]:
        """Return by how much each span's length and turn exceed the reference's."""
        fixes = self.dataset.fixes
        ours, theirs = (np.diff(p[spans], axis=0) for p in (predicted.position, fixes.position))
        length = np.abs(ours.sum(axis=0)) - np.abs(theirs.sum(axis=0))
        yaw = predicted.yaw[spans] - fixes.yaw[spans]
        # With no yaw in the reference, the bend between two chords is half the span's turn.
        bend = np.angle(ours[1] * ours[0].conj() * theirs[1].conj() * theirs[0])
        bend[np.abs(theirs).min(axis=0) < 5 * self.noise] = np.nan
        turn = yaw[2] - yaw[0]
        return length, np.where(np.isnan(turn), 2 * bend, wrap(np.nan_to_num(turn)))

"""Dead reckoning against the reference, in the forms that the report draws."""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np

from ..arrays import Floats, Indices, Points, wrap
from ..dataset.alignment import laid_on, predict
from ..dataset.windows import MIN_FIXES, Windows
from ..models.mounting import REFERENCE, as_reference
from ..models.odometry import Track, dead_reckon
from ..models.parameters import Values
from ..pipeline.outcome import Outcome
from .chart import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, YELLOW

MOST_SAMPLES, MOST_STRETCHES = 20_000, 100
SCRAP = 0.02  # of the driving
SPAN = (1.0, 8.0)  # s: the least and the most over which a rate is measured
SPAN_IN_NOISES = 60  # within those limits, the vehicle covers this many times the noise


@dataclass(frozen=True, eq=False)
class Stretch:
    """One held-back window, with dead reckoning laid over it as validation does."""

    sensor: str  # that was the reference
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
    speed_errors: tuple[Floats, Floats]  # NaN where the reference has no scale
    turn_errors: tuple[Floats, Floats]


def standing_in(sensor: str, values: Values) -> Values:
    """Return the values with a sensor's mounting as the reference's."""
    return values.updated({name: values[own] for name, own in as_reference(sensor).items()})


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
        """Return each window's RMS position error, aligned as in validation."""
        misfit, _ = laid_on(windows, predicted.position[windows.rows], np.ones(len(windows.rows)))
        return np.sqrt(windows.each_window(np.abs(misfit) ** 2) / windows.sizes)

    def predicted(self, sensor: str) -> Track:
        """Return what one sensor should report at its own fixes, by the values after."""
        after, fixes = self.outcome.after, self.outcome.sensors[sensor].dataset.fixes
        return predict(self.base, standing_in(sensor, after), fixes)

    @cached_property
    def references(self) -> dict[str, Windows]:
        """The windows in which each sensor was the reference."""
        windows = self.outcome.windows
        whose = self._sensor_of(windows)
        return {name: windows[whose == name] for name in dict.fromkeys(whose.tolist())}

    @cached_property
    def shares(self) -> dict[str, float]:
        """For how much of the driving. Those that only bridge a short gap are left out."""
        whole = self.outcome.windows.lengths.sum()
        shares = {name: float(own.lengths.sum() / whole) for name, own in self.references.items()}
        return {name: share for name, share in shares.items() if share > SCRAP}

    @cached_property
    def colours(self) -> dict[str, str]:
        """Each sensor's. Orange and blue come last, since they mean before and after."""
        palette = cycle((GREEN, PURPLE, YELLOW, SKY, INK, ORANGE, BLUE))
        return dict(zip(self.outcome.sensors, palette, strict=False))

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The held-back windows; "after" is the fit that did not see them."""
        trial, position = self.outcome.trial, self.dataset.fixes.position
        before, after = (
            np.split(r, trial.windows.offsets[1:-1]) for r in (trial.before, trial.after)
        )
        windows = trial.windows
        return [
            Stretch(sensor, length, float(np.ptp(self.after.yaw[rows])), position[rows], *misfits)
            for rows, sensor, length, *misfits in zip(
                windows, self._sensor_of(windows), windows.lengths, before, after, strict=True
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
        parts = {name: self._spans(own, self.noise(name)) for name, own in self.references.items()}
        spans, counts = np.hstack(list(parts.values())), [own.shape[1] for own in parts.values()]
        noise = np.repeat([self.noise(name) for name in parts], counts)
        scale_free = [self.outcome.sensors[name].dataset.scale_free for name in parts]
        unit = np.repeat(np.where(scale_free, np.nan, 1.0), counts)
        time = self.dataset.fixes.time[spans]
        duration = time[2] - time[0]
        speed, yaw_rate = self.motion(time[0], time[2])
        model = self.outcome.model
        steps, steered = self.dataset.steps, () if model.sideways else model.steering_roles
        before, after = (self._rate_errors(t, spans, noise) for t in (self.before, self.after))
        return Rates(
            speed,
            yaw_rate,
            np.interp(time[1], steps.middle, steps.signals[steered[0]]) if steered else None,
            (unit * before[0] / duration, unit * after[0] / duration),
            (before[1] / duration, after[1] / duration),
        )

    def motion(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Return base_link's mean speed and yaw rate between these times."""
        first, last = self.base.at(start), self.base.at(end)
        ahead = (last.position - first.position) * np.exp(-0.5j * (first.yaw + last.yaw))
        travel = np.abs(ahead) if self.outcome.model.sideways else ahead.real
        return travel / (end - start), (last.yaw - first.yaw) / (end - start)

    def noise(self, sensor: str) -> float:
        """Return its scatter, in metres."""
        return self.outcome.sensors[sensor].dataset.reference_noise

    def _sensor_of(self, windows: Windows) -> np.ndarray:
        whose = self.dataset.fixes.sensor
        return np.full(len(windows), REFERENCE) if whose is None else whose[windows.bounds[:, 0]]

    def _spans(self, windows: Windows, noise: float) -> Indices:
        """Return the first, middle and last fix of spans that lie within one window."""
        time = self.dataset.fixes.time
        period = float(np.median(np.diff(time[windows.rows])))
        step = max(float(np.median(np.abs(np.diff(self.after.position[windows.rows])))), 1e-9)
        seconds = np.clip(SPAN_IN_NOISES * noise / step * period, *SPAN)
        half = max(min(round(seconds / period / 2), int(np.median(windows.sizes)) // 4), 1)
        stops = np.repeat(windows.bounds[:, 1], windows.sizes)
        first = windows.rows[windows.rows + 2 * half < stops]
        duration = time[first + 2 * half] - time[first]
        first = first[duration <= 2 * np.median(duration)]  # the others hold a stop
        return first[:: len(first) // MOST_SAMPLES + 1] + half * np.arange(3)[:, None]

    def _rate_errors(
        self, predicted: Track, spans: Indices, noise: Floats
    ) -> tuple[Floats, Floats]:
        """Return by how much each span's length and turn exceed the reference's."""
        fixes = self.dataset.fixes
        ours, theirs = (np.diff(p[spans], axis=0) for p in (predicted.position, fixes.position))
        length = np.abs(ours.sum(axis=0)) - np.abs(theirs.sum(axis=0))
        yaw = predicted.yaw[spans] - fixes.yaw[spans]
        # With no yaw in the reference, the bend between two chords is half the span's turn.
        bend = np.angle(ours[1] * ours[0].conj() * theirs[1].conj() * theirs[0])
        bend[np.abs(theirs).min(axis=0) < 5 * noise] = np.nan
        turn = yaw[2] - yaw[0]
        return length, np.where(np.isnan(turn), 2 * bend, wrap(np.nan_to_num(turn)))

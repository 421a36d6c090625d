"""The residuals' derivatives by each parameter.

A drive type gives only its motion, so that is differentiated numerically, step by step. The rest
is closed form: a change of motion moves and turns the whole track behind it, and each window's
alignment takes up what a rigid movement can. Nothing is dead-reckoned again.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...models.parameters import SENSOR_PARAMETERS
from ...models.priors import Priors
from ..alignment import about_middle, align, along, blind_aboard
from .residuals import POSITION, Errors, Prediction, Residuals

NUDGE = 1e-5  # of a parameter's default prior
# A Jacobian only steers the fit, so on a long drive it may be taken over merged steps.
EXACT_STEPS, MOST_MERGED = 8000, 5


@dataclass(frozen=True, eq=False)
class Change:
    """How a prediction changes at each fix, before the windows are aligned."""

    antenna: Any = 0j
    reference_yaw: Any = 0.0
    heading: Any = 0.0
    drifts: Errors = field(default_factory=dict)
    ranges: Any = 0.0  # beyond what the antenna's move does to them


class Sampler:
    """Linear interpolation of many series from one set of times to another."""

    def __init__(self, known: Floats, wanted: Floats) -> None:
        self.step = np.clip(np.searchsorted(known, wanted, 'right') - 1, 0, len(known) - 2)
        share = (wanted - known[self.step]) / (known[self.step + 1] - known[self.step])
        self._rest = 1 - share.clip(0, 1)

    def total(self, increments: np.ndarray, sums: np.ndarray | None = None) -> np.ndarray:
        """Return the running sum of what each step adds. `sums` is that at the steps' ends."""
        sums = np.cumsum(increments) if sums is None else sums
        return sums[self.step] - self._rest * increments[self.step]


class Jacobian:
    """The derivatives of `Residuals.errors` at one prediction."""

    def __init__(
        self, residuals: Residuals, prediction: Prediction, trust: Floats, priors: Priors
    ) -> None:
        self.residuals, self.priors = residuals, priors
        self._prediction, self._trust = prediction, trust
        self._windows = windows = residuals.windows
        steps, values = windows.drive.steps, prediction.values
        self._steps = steps.merged(min(1 + len(steps.time) // EXACT_STEPS, MOST_MERGED))
        self._track = prediction.track.at(self._steps.time)
        self._signals = self._steps.lagged(values.steering_lag)
        self._twist = residuals.model.motion(values, self._signals)
        self._mismatches = residuals.mismatches(values, self._signals, self._twist)
        self._at_stamps = Sampler(self._steps.time, windows.fixes.time)
        self._at_fixes = Sampler(self._steps.time, windows.fixes.time - values.reference_delay)
        self._ahead = np.exp(1j * (prediction.reference.yaw - values.reference_yaw))
        self._lever = complex(values.reference_x, values.reference_y) * self._ahead

        self._laid = residuals.on_ranges(prediction, trust)
        predicted, measured = prediction.reference.position, windows.fixes.position
        self._rotation = windows.each_fix(align(predicted, measured, trust, windows.offsets)[1])
        self._arms = about_middle(predicted, trust, windows.offsets)
        seen = trust * about_middle(measured, trust, windows.offsets).conj()
        overlap = windows.each_window(seen * self._arms)
        self._torque = seen / windows.each_fix(np.where(overlap == 0, 1, overlap))

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """For each sensor, free parameter x fix: the derivatives by one prior sigma."""
        priors, count = self.priors, len(self._windows.rows)
        # Single precision halves the largest array of a long drive; the sums are in double.
        found = {
            sensor: np.zeros((len(priors.free), count), 'c8' if sensor == POSITION else 'f4')
            for sensor in (POSITION, 'reference_yaw', 'heading', *self._prediction.drifts)
            if self.residuals.has(sensor)
        }
        for row, name in enumerate(priors.free):
            change = self._of_sensor(name) if name in SENSOR_PARAMETERS else self._of_odometry(name)
            for sensor, slope in self.aligned(change).items():
                found[sensor][row] = slope * priors.sigma[name]
        return found

    def aligned(self, change: Change) -> Errors:
        """Return how the errors change once each window has a new start pose."""
        windows, residuals = self._windows, self.residuals
        slopes = {sensor: windows.centred(drift) for sensor, drift in change.drifts.items()}
        turn: Any = 0.0
        if self._laid:
            moves = change.antenna, change.reference_yaw, change.ranges
            slopes[POSITION], turn = self._laid.after(*moves)
        elif np.ndim(change.antenna):
            antenna = change.antenna - self._unseen(change)
            turn = -windows.each_fix(windows.each_window(self._torque * antenna).imag)
            moved = about_middle(antenna, self._trust, windows.offsets)
            slopes[POSITION] = self._rotation * (moved + 1j * turn * self._arms)
        slopes['reference_yaw'], slopes['heading'] = (
            change.reference_yaw + turn,
            change.heading + turn,
        )
        return {s: slope * residuals.present(s) for s, slope in slopes.items() if residuals.has(s)}

    def _unseen(self, change: Change) -> Any:
        """Return the part of a change that lies along the directions in which a laser was blind."""
        fixes = self._windows.fixes
        if fixes.sight is None or not fixes.blind.any():
            return 0.0
        blind = blind_aboard(fixes.sight, self._prediction.values) * self._ahead
        swing = 1j * change.reference_yaw * np.diff(self._prediction.reference.position, prepend=0)
        return np.cumsum(blind * along(blind, np.diff(change.antenna, prepend=0) - swing))

    def _of_odometry(self, name: str) -> Change:
        steps, before = self._steps, self._prediction.values
        nudge = NUDGE * self.priors.default_sigma(name)
        values = before.updated({name: before[name] + nudge})
        signals = steps.lagged(values.steering_lag) if name == 'steering_lag' else self._signals
        twist = self.residuals.model.motion(values, signals)
        scale = steps.duration / nudge
        forward, leftward, turn = (
            (new - old) * scale for new, old in zip(twist, self._twist, strict=True)
        )
        yaw = np.cumsum(turn)
        moves = self._courses * (forward + 1j * leftward) + (yaw - turn / 2) * self._swings
        at_fixes, at_stamps = self._at_fixes.total(turn, yaw), self._at_stamps.total(turn, yaw)
        drifts: Errors = {
            sensor: self._at_stamps.total((rate - self._mismatches[sensor]) * scale)
            for sensor, rate in self.residuals.mismatches(values, signals, twist).items()
        }
        drifts['gyro'] = at_stamps / values.gyro_scale
        antenna = self._at_fixes.total(moves) + 1j * at_fixes * self._lever
        return Change(antenna, at_fixes, at_stamps, drifts)

    def _of_sensor(self, name: str) -> Change:
        values, drive, time = self._prediction.values, self._windows.drive, self._windows.fixes.time
        match name:
            case 'reference_x':
                return Change(antenna=self._ahead)
            case 'reference_y':
                return Change(antenna=1j * self._ahead)
            case 'reference_yaw':
                return Change(0 * self._ahead if drive.fixes.sight else 0j, reference_yaw=1.0)
            case 'heading_offset':
                return Change(heading=1.0)
            case 'range_scale':
                return Change(ranges=self._laid.distance if self._laid else 0.0)
            case 'range_offset':
                return Change(ranges=1.0)
            case 'gyro_bias':
                return Change(drifts={'gyro': time})
            case 'gyro_scale':
                return Change(drifts={'gyro': -self._prediction.yaw / values.gyro_scale**2})
            case 'gyro_delay':
                step = Sampler(drive.steps.time, time + values.gyro_delay).step
                return Change(drifts={'gyro': -np.nan_to_num(drive.gyro[step])})
            case 'reference_delay':
                step = self._at_fixes.step
                yaw_rate = self._twist.yaw_rate[step]
                across = self._swings[step] / self._steps.duration[step] - yaw_rate * self._lever
                return Change(antenna=1j * across, reference_yaw=-yaw_rate)
        raise KeyError(name)

    @cached_property
    def _courses(self) -> np.ndarray:
        """The body's direction in the middle of each step."""
        yaw = self._track.yaw
        return np.exp(0.5j * (yaw[:-1] + yaw[1:]))

    @cached_property
    def _swings(self) -> np.ndarray:
        """How each step's end moves for each radian that its start turns."""
        return 1j * np.diff(self._track.position)

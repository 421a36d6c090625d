"""The residuals' derivatives by each parameter.

A drive type gives only its motion, so that is differentiated numerically, step by step. The rest
is closed form: a change of motion moves and turns the whole track behind it, and each window's
alignment takes up what a rigid movement can. Nothing is dead-reckoned again.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, accumulate
from ...models.parameters import SENSOR_PARAMETERS
from ...models.priors import Priors
from ..alignment import about_middle, align
from .residuals import POSITION, Errors, Prediction, Residuals

NUDGE = 1e-5  # of a parameter's default prior


@dataclass(frozen=True, eq=False)
class Change:
    """How a prediction changes at each fix, before the windows are aligned."""

    antenna: Any = 0j
    reference_yaw: Any = 0.0
    heading: Any = 0.0
    drifts: Errors = field(default_factory=dict)


class Sampler:
    """Linear interpolation of many series from one set of times to another."""

    def __init__(self, known: Floats, wanted: Floats) -> None:
        self.step = np.clip(np.searchsorted(known, wanted, 'right') - 1, 0, len(known) - 2)
        share = (wanted - known[self.step]) / (known[self.step + 1] - known[self.step])
        self._share = share.clip(0, 1)

    def total(self, increments: np.ndarray) -> np.ndarray:
        """Return the running sum of what each step adds."""
        return accumulate(increments)[self.step] + self._share * increments[self.step]


class Jacobian:
    """The derivatives of `Residuals.errors` at one prediction."""

    def __init__(self, residuals: Residuals, prediction: Prediction, trust: Floats) -> None:
        self._residuals, self._prediction, self._trust = residuals, prediction, trust
        self._windows = windows = residuals.windows
        self._steps, values = windows.drive.steps, prediction.values
        self._signals = self._steps.lagged(values.steering_lag)
        self._mismatches = residuals.mismatches(values, self._signals, prediction.twist)
        self._at_stamps = Sampler(self._steps.time, windows.fixes.time)
        self._at_fixes = Sampler(self._steps.time, windows.fixes.time - values.reference_delay)
        self._ahead = np.exp(1j * (prediction.reference.yaw - values.reference_yaw))
        self._lever = complex(values.reference_x, values.reference_y) * self._ahead

        predicted, measured = prediction.reference.position, windows.fixes.position
        self._rotation = windows.each_fix(align(predicted, measured, trust, windows.offsets)[1])
        self._arms = about_middle(predicted, trust, windows.offsets)
        seen = trust * about_middle(measured, trust, windows.offsets).conj()
        overlap = windows.each_window(seen * self._arms)
        self._torque = seen / windows.each_fix(np.where(overlap == 0, 1, overlap))

    def column(self, name: str, priors: Priors) -> Errors:
        """Return each sensor's derivative by one parameter. A sensor left out has none."""
        if name in SENSOR_PARAMETERS:
            return self.aligned(self._of_sensor(name))
        return self.aligned(self._of_odometry(name, NUDGE * priors.default_sigma(name)))

    def aligned(self, change: Change) -> Errors:
        """Return how the errors change once each window has a new start pose."""
        windows, residuals = self._windows, self._residuals
        slopes = {sensor: windows.centred(drift) for sensor, drift in change.drifts.items()}
        turn: Any = 0.0
        if np.ndim(change.antenna):
            turn = -windows.each_fix(windows.each_window(self._torque * change.antenna).imag)
            moved = about_middle(change.antenna, self._trust, windows.offsets)
            slopes[POSITION] = self._rotation * (moved + 1j * turn * self._arms)
        slopes['reference_yaw'], slopes['heading'] = (
            change.reference_yaw + turn,
            change.heading + turn,
        )
        return {s: slope * residuals.present(s) for s, slope in slopes.items() if residuals.has(s)}

    def _of_odometry(self, name: str, nudge: float) -> Change:
        steps, before = self._steps, self._prediction
        values = before.values.updated({name: before.values[name] + nudge})
        signals = steps.lagged(values.steering_lag) if name == 'steering_lag' else self._signals
        twist = self._residuals.model.motion(values, signals)
        scale = steps.duration / nudge
        forward, leftward, turn = (
            (new - old) * scale for new, old in zip(twist, before.twist, strict=True)
        )
        yaw = np.cumsum(turn) - turn / 2  # in the middle of each step
        moves = self._courses * (forward + 1j * leftward) + yaw * self._swings
        at_fixes, at_stamps = self._at_fixes.total(turn), self._at_stamps.total(turn)
        drifts: Errors = {
            sensor: self._at_stamps.total((rate - self._mismatches[sensor]) * scale)
            for sensor, rate in self._residuals.mismatches(values, signals, twist).items()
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
                return Change(reference_yaw=1.0)
            case 'heading_offset':
                return Change(heading=1.0)
            case 'gyro_bias':
                return Change(drifts={'gyro': time})
            case 'gyro_scale':
                return Change(drifts={'gyro': -self._prediction.yaw / values.gyro_scale**2})
            case 'gyro_delay':
                step = Sampler(self._steps.time, time + values.gyro_delay).step
                return Change(drifts={'gyro': -np.nan_to_num(drive.gyro[step])})
            case 'reference_delay':
                step = self._at_fixes.step
                yaw_rate = self._prediction.twist.yaw_rate[step]
                across = self._swings[step] / self._steps.duration[step] - yaw_rate * self._lever
                return Change(antenna=1j * across, reference_yaw=-yaw_rate)
        raise KeyError(name)

    @cached_property
    def _courses(self) -> np.ndarray:
        """The body's direction in the middle of each step."""
        yaw = self._prediction.track.yaw
        return np.exp(0.5j * (yaw[:-1] + yaw[1:]))

    @cached_property
    def _swings(self) -> np.ndarray:
        """How each step's end moves for each radian that its start turns."""
        return 1j * np.diff(self._prediction.track.position)

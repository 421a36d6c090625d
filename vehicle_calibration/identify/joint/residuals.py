"""How far each sensor is from dead reckoning, with every window's start pose solved for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Mask, Points, accumulate, wrap
from ...models.model import Model
from ...models.odometry import Track, integrate
from ...models.parameters import Values
from ...models.wheels import Signals, Twist
from ...signals.windows import Windows
from ..alignment import align, predict
from .ranging import RangeAlignment

POSITION = 'position'

Errors = dict[str, Floats | Points]  # for each sensor, an error at each of `Windows.rows`


@dataclass(frozen=True, eq=False)
class Prediction:
    """Dead reckoning with one set of values, and what the sensors should have read."""

    values: Values
    track: Track  # of base_link, at each wheel sample
    reference: Track  # at each fix, in the track's frame
    yaw: Floats  # of base_link, at the fixes' stamps
    drifts: Errors  # of the gyro and of spare wheels, whose errors need no start pose


@dataclass(frozen=True, eq=False)
class Residuals:
    """The errors of one set of windows, as a function of the parameters."""

    windows: Windows
    model: Model
    ranged: bool = True  # if the fixes stand for ranges, compare with those

    def present(self, sensor: str) -> Mask:
        """Say at which fixes a sensor has a reading."""
        return self._readings.get(sensor, self._readings[POSITION])

    def has(self, sensor: str) -> bool:
        """Whether a sensor has any reading."""
        return bool(self.present(sensor).any())

    def predict(self, values: Values) -> Prediction:
        """Dead-reckon the whole drive."""
        drive, time = self.windows.drive, self.windows.fixes.time
        steps, signals = drive.steps, drive.steps.lagged(values.steering_lag)
        twist = self.model.motion(values, signals)
        track = integrate(twist, steps)
        yaw = np.interp(time, track.time, track.yaw)
        # These are in the sensors' own units, or shrinking every turn would lower them.
        drifts = {
            sensor: np.interp(time, steps.time, accumulate(rate * steps.duration))
            for sensor, rate in self.mismatches(values, signals, twist).items()
        }
        if self.has('gyro'):
            angle = np.interp(time + values.gyro_delay, steps.time, drive.gyro_angle)
            drifts['gyro'] = yaw / values.gyro_scale - (angle - values.gyro_bias * time)
        centred = {sensor: self.windows.centred(drift) for sensor, drift in drifts.items()}
        return Prediction(values, track, predict(track, values, self.windows.fixes), yaw, centred)

    def mismatches(self, values: Values, signals: Signals, twist: Twist) -> dict[str, Floats]:
        """Return how fast each spare wheel parts from dead reckoning, if it can roll freely."""
        return {} if self.windows.drive.locked else self.model.mismatches(values, signals, twist)

    def errors(self, prediction: Prediction, trust: Floats) -> Errors:
        """Return predicted minus measured. `trust` weights the fixes in each window's alignment."""
        windows, fixes, seen = self.windows, self.windows.fixes, prediction.reference
        if laid := self.on_ranges(prediction, trust):
            position, turn = laid.error, laid.turn
        else:
            position, rotation = align(seen.position, fixes.position, trust, windows.offsets)
            turn = windows.each_fix(np.angle(rotation))
        errors: Errors = {POSITION: position, **prediction.drifts}
        if self.has('reference_yaw'):
            errors['reference_yaw'] = wrap(seen.yaw + turn - np.nan_to_num(fixes.yaw))
        if self.has('heading'):
            heading = prediction.yaw + turn + prediction.values.heading_offset
            errors['heading'] = wrap(heading - np.nan_to_num(fixes.heading))
        return {sensor: error * self.present(sensor) for sensor, error in errors.items()}

    def on_ranges(self, prediction: Prediction, trust: Floats) -> RangeAlignment | None:
        """Lay the windows on the ranges, if those are the reference."""
        if not (self.ranged and (ranging := self.windows.fixes.ranging)):
            return None
        return RangeAlignment(self.windows, ranging, prediction.reference, prediction.values, trust)

    @cached_property
    def _readings(self) -> dict[str, Mask]:
        windows, fixes = self.windows, self.windows.fixes
        return {
            POSITION: np.ones(len(fixes.time), bool),
            'reference_yaw': np.isfinite(fixes.yaw) & (fixes.ranging is None),  # or it counts twice
            'heading': np.isfinite(fixes.heading),
            'gyro': windows.each_fix(windows.with_gyro),
        }

"""How far each sensor is from dead reckoning, with every window's start pose solved for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask, Points, accumulate, wrap
from ..models.kinematics import lateral_acceleration, rim_speeds
from ..models.model import Model
from ..models.odometry import Track, dead_reckon
from ..models.parameters import Values
from ..signals.drive import Fixes
from ..signals.windows import Windows
from .alignment import align, predict

POSITION = 'position'
# The parameters of sensors that take no part in dead reckoning.
SENSOR_PARAMETERS = tuple(
    n for n in Values._fields if n.startswith(('gyro', 'reference', 'heading'))
)

Errors = dict[str, Floats | Points]  # for each sensor, an error at each of `Windows.rows`


@dataclass(frozen=True, eq=False)
class Residuals:
    """The errors of one set of windows, as a function of the parameters."""

    windows: Windows
    model: Model

    @cached_property
    def fixes(self) -> Fixes:
        """The windows' fixes, one window after another."""
        return self.windows.drive.fixes[self.windows.rows]

    @cached_property
    def present(self) -> dict[str, Mask]:
        """For each sensor that the drive has, where it has a reading."""
        drive, everywhere = self.windows.drive, np.ones(len(self.fixes.time), bool)
        masks = {
            POSITION: everywhere,
            'reference_yaw': np.isfinite(self.fixes.yaw),
            'heading': np.isfinite(self.fixes.heading),
            'gyro': self.each_fix(self.windows.with_gyro),
            'wheels': everywhere & (self.model.has_spare_wheel and not drive.locked),
        }
        return {sensor: mask for sensor, mask in masks.items() if mask.any()}

    def track(self, values: Values) -> Track:
        """Dead-reckon the whole drive."""
        return dead_reckon(self.model, values, self.windows.drive.steps)

    def errors(self, values: Values, track: Track, trust: Floats) -> Errors:
        """Return predicted minus measured. `trust` weights the fixes in each window's alignment."""
        fixes, present = self.fixes, self.present
        predicted = predict(track, values, fixes.time)
        position, rotation = align(predicted.position, fixes.position, trust, self.windows.offsets)
        turn = self.each_fix(np.angle(rotation))
        errors: Errors = {POSITION: position}
        if 'reference_yaw' in present:
            errors['reference_yaw'] = wrap(predicted.yaw + turn - np.nan_to_num(fixes.yaw))
        yaw = np.interp(fixes.time, track.time, track.yaw) if len(present) > len(errors) else turn
        if 'heading' in present:
            errors['heading'] = wrap(
                yaw + turn + values.heading_offset - np.nan_to_num(fixes.heading)
            )
        # These two are in the sensor's own units, or shrinking every turn would lower them.
        if 'gyro' in present:
            errors['gyro'] = self.centred(yaw / values.gyro_scale - self._gyro_yaw(values))
        if 'wheels' in present:
            errors['wheels'] = self.centred(yaw * values.track - self._wheel_lead(values, track))
        return {sensor: error * present[sensor] for sensor, error in errors.items()}

    def each_fix(self, per_window: np.ndarray) -> np.ndarray:
        """Repeat each window's entry for all its fixes."""
        return np.repeat(per_window, self.windows.sizes)

    def each_window(self, per_fix: np.ndarray) -> np.ndarray:
        """Sum over each window's fixes."""
        return np.add.reduceat(per_fix, self.windows.offsets[:-1])

    def centred(self, error: Floats) -> Floats:
        """Subtract each window's mean."""
        return error - self.each_fix(self.each_window(error) / self.windows.sizes)

    def _gyro_yaw(self, values: Values) -> Floats:
        drive, time = self.windows.drive, self.fixes.time
        angle = np.interp(time + values.gyro_delay, drive.steps.time, drive.gyro_angle)
        return angle - values.gyro_bias * time

    def _wheel_lead(self, values: Values, track: Track) -> Floats:
        steps = self.windows.drive.steps
        speed = (
            values.wheel_radius_left * steps.first + values.wheel_radius_right * steps.second
        ) / 2
        lateral = lateral_acceleration(speed, np.diff(track.yaw) / steps.duration)
        left, right = rim_speeds(values, steps.first, steps.second, lateral)
        rate = right - left
        if 'steering_rear' in self.model.steering_roles:  # the wheels roll askew to the body
            rate /= np.cos(
                values.steering_rear_gain * steps.steering_rear + values.steering_rear_offset
            )
        return np.interp(self.fixes.time, steps.time, accumulate(rate * steps.duration))

"""An IMU at any angle. Turning shows which way is up in it, and acceleration which way is ahead."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Points, wrap
from ..gaussian import Gaussian
from ..models.mounting import roll_and_pitch, rotation
from ..models.parameters import SHARED, Values
from .motion import MotionSensor
from .sensor import Reckoning, Residuals

RATES, FORCES = ([f'{quantity}_{axis}' for axis in 'xyz'] for quantity in ('about', 'force'))
BIASES = [f'bias_{axis}' for axis in 'xyz']
SLOPE = 0.03  # rad: by how much the ground and an accelerometer's bias lean the mean force
SAME = 1e-6  # rad/s or s, between two names for one thing


class Imu(MotionSensor):
    """Its sensitivities are nuisance variables, so it cannot pull the size of the wheels."""

    message = 'Imu'
    fields: ClassVar = {
        **{name: f'angular_velocity.{name[-1]}' for name in RATES},
        **{name: f'linear_acceleration.{name[-1]}' for name in FORCES},
    }
    extras: ClassVar = {
        name: replace(
            SHARED['gyro_bias'], meaning=f'what its {name[-1]} gyro reads with no turning'
        )
        for name in BIASES
    }

    def misses(self, p: Values, track: Reckoning) -> Residuals:
        """The vehicle turns about its z axis alone, and feels the changes of its velocity."""
        read = [self.drift(rate, p.delay) for rate in RATES] - np.outer(p.pick(BIASES), self._time)
        about_x, about_y, about_z = rotation(p.roll, p.pitch) @ read
        misses = {'tilt': about_x + 1j * about_y}
        if self.gyro_axis is None:
            misses['turn'] = self._unexplained(about_z, self.windows.centred(track.yaw()))
        if self._gravity.any():
            gained, facing = self._gained(p, track), np.exp(-1j * p.yaw)
            ahead, aside = facing * gained.real, 1j * facing * gained.imag
            misses['force'] = self._unexplained(self._sensed(p), ahead, aside)
        return misses

    def initial(self, p: Values, track: Reckoning) -> dict[str, float]:
        """Some drivers give the force the wrong sign, which makes a mirror image of it."""
        turn, tried = self._without_trend(track.yaw()) * self.covered, []
        axis = np.array([self.drift(rate, p.delay) @ turn for rate in RATES])
        for sign in (1, -1) if self._gravity.any() else (1,):
            up = sign * self._gravity if self._gravity.any() else axis
            level = p.updated(dict(zip(('roll', 'pitch'), roll_and_pitch(up), strict=True)))
            agreement = np.vdot(sign * self._sensed(level) * self.covered, self._gained(p, track))
            # A mirror image must agree twice as well: a drive may show only one axis.
            tried.append(
                (abs(agreement) * (3 + sign), level.roll, level.pitch, np.angle(agreement))
            )
        angles = zip(('roll', 'pitch', 'yaw'), max(tried)[1:], strict=True)
        return {name: p[name] + wrap(angle - p[name]) for name, angle in angles}

    def known(self, p: Values) -> Gaussian:
        """Gravity shows roughly which way is up. As the gyro, it has that one's bias and delay."""
        found = Gaussian()
        if self._gravity.any():
            up = self._gravity * np.sign(rotation(p.roll, p.pitch)[2] @ self._gravity)
            roll, pitch = roll_and_pitch(up)
            means = {f'{self.name}_roll': p.roll + wrap(roll - p.roll), f'{self.name}_pitch': pitch}
            sigmas = SLOPE / max(np.cos(pitch), SLOPE), SLOPE
            found = Gaussian.independent(means, dict(zip(means, sigmas, strict=True)))
        if (axis := self.gyro_axis) is not None:
            names = 'gyro_delay', 'gyro_bias', *(f'{self.name}_{n}' for n in ('delay', *BIASES))
            found *= Gaussian(
                names, np.array([[-1, 0, 1, 0, 0, 0, 0], [0, -1, 0, *axis, 0]]) / SAME
            )
        return found

    def _gained(self, p: Values, track: Reckoning) -> Points:
        """Return the integral of its acceleration by the wheels, along base_link's axes."""
        velocity = track.twist.at(complex(p.x, p.y))
        own = np.interp(self.windows.fixes.time, track.steps.middle, velocity)
        return self._without_trend(own + track.drift(1j * track.twist.yaw_rate * velocity))

    def _sensed(self, p: Values) -> Points:
        """Return the same by its own readings, along its own axes laid level."""
        ahead, aside, _ = rotation(p.roll, p.pitch) @ [self.drift(f, p.delay) for f in FORCES]
        return self._without_trend(ahead + 1j * aside)

    def _without_trend(self, series: np.ndarray) -> np.ndarray:
        """A bias, or the slope of the ground, adds a straight line in each window."""
        windows, time = self.windows, self._time
        slope = windows.each_window(series * time) / windows.each_window(time**2)
        return windows.centred(series) - windows.each_fix(slope) * time

    def _unexplained(self, series: np.ndarray, *causes: np.ndarray) -> np.ndarray:
        """Subtract the best multiple of each cause. They must be at right angles to each other."""
        for cause in (cause * self.covered for cause in causes):
            series = series - cause * np.vdot(cause, series).real / (
                np.vdot(cause, cause).real + 1e-30
            )
        return series

    @cached_property
    def _time(self) -> Floats:
        return self.windows.centred(self.windows.fixes.time)

    @cached_property
    def _gravity(self) -> Floats:
        """The direction of the mean force; zero without an accelerometer."""
        total = np.array([np.nansum(self.readings[force]) for force in FORCES])
        return total / max(float(np.linalg.norm(total)), 1e-30)

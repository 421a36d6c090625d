"""An IMU at any angle. Turning shows which way is up in it, and acceleration which way is ahead."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Points, accumulate, wrap
from ..findings import Finding
from ..gaussian import Gaussian
from ..models.mounting import roll_and_pitch, rotation
from ..models.parameters import SHARED, Values
from ..models.wheels import Twist
from .motion import MotionSensor
from .sensor import Reckoning, Residuals

RATES, FORCES = ([f'{quantity}_{axis}' for axis in 'xyz'] for quantity in ('about', 'force'))
BIASES = [f'bias_{axis}' for axis in 'xyz']
SLOPE = 0.03  # rad: by how much the ground and an accelerometer's bias lean the mean force
SPAN = (-0.5, 0.5)  # s about each row: a mean force over so long is free of shaking
EDGE = (-0.2, 0.2)  # s: it fades in and out, or the noise of single samples would show a delay
SAME = 1e-6  # rad/s or s, between two names for one thing


class Imu(MotionSensor):
    """Its sensitivities are nuisance variables, so it cannot pull the size of the wheels."""

    message = 'Imu'
    fields: ClassVar = {
        **{name: f'angular_velocity.{name[-1]}' for name in RATES},
        **{name: f'linear_acceleration.{name[-1]}' for name in FORCES},
    }
    extras: ClassVar = {
        name: replace(SHARED['gyro_bias'], meaning=f'its gyro bias about {name[-1]}', minor=True)
        for name in BIASES
    }
    systematic: ClassVar = {'yaw': 0.003}  # an accelerometer's axes are no squarer than that

    def misses(self, p: Values, track: Reckoning) -> Residuals:
        """The vehicle turns about its z axis alone, and feels the changes of its velocity."""
        if any(np.isnan(self.readings[rate]).all() for rate in RATES):
            return {}
        about_x, about_y, about_z = self._turned(p)
        misses = {'tilt': about_x + 1j * about_y}
        turn = self.windows.centred(track.yaw()) * self.covered
        if self.gyro_axis is None:
            misses['turn'] = about_z - turn * (about_z @ turn) / (turn @ turn + 1e-30)
        if self._gravity.any():
            # Noise in the wheels' yaw rate would shorten its lever arm, and so shift its delay.
            gain = (about_z @ turn) / (about_z**2 @ self.covered + 1e-30)
            sensed, own = self._sensed(p), self._acceleration(p, track, gain * self._yaw_rate(p))
            axes = np.exp(-1j * p.yaw) * np.array([own.real, 1j * own.imag])
            biases = np.outer((1, 1j), np.ones(len(own)))
            misses['force'] = self._unexplained(sensed, *axes)
            leaning = 1j * (rotation(p.roll, p.pitch)[2] @ self._gravity) * misses['tilt']
            steady = [self._along(track, force) for force in (sensed, *axes, *biases)]
            misses['force on slopes'] = self._unexplained(steady[0] - leaning, *steady[1:])
        return misses

    def initial(self, p: Values, track: Reckoning) -> dict[str, float]:
        """If gravity and the turns disagree on up, one way makes a mirror image of the bends."""
        axis, tried = self._axis(p, track), []
        if not (up := self._gravity if self._gravity.any() else axis).any():
            return {}
        own = self._without_trend(self._along(track, self._acceleration(p, track))) * self.covered
        for sign in (1, -1) if axis @ self._gravity < 0 else (1,):
            roll, pitch = roll_and_pitch(sign * up)
            level = p.updated({'roll': roll, 'pitch': pitch})
            leaning = 1j * np.linalg.norm(self._gravity) * ((1, 1j, 0) @ self._turned(level))
            sensed = self._without_trend(sign * self._along(track, self._sensed(level)) - leaning)
            agreement = np.vdot(sensed, own) / (np.linalg.norm(sensed * self.covered) + 1e-30)
            tried.append((abs(agreement), roll, pitch, np.angle(agreement)))
        angles = zip(('roll', 'pitch', 'yaw'), max(tried)[1:], strict=True)
        return {name: p[name] + wrap(angle - p[name]) for name, angle in angles}

    def doubts(self, p: Values, track: Reckoning) -> list[Finding]:
        """A driver may give the force, or the rates, the wrong sign."""
        axis = self._axis(p, track)
        if not axis @ self._gravity < 0:
            mirrored = self._gravity.any() and self._is_mirrored(p, track)
            return [
                Finding('imu_mirrored', {'sensor': self.name}, {f'{self.name}_yaw': np.pi})
            ] * int(mirrored)
        wrong = 'accelerometer' if rotation(p.roll, p.pitch)[2] @ axis > 0 else 'gyro'
        return [Finding.of('imu_signs', sensor=self.name, wrong=wrong)]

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
            differences = np.array([[-1, 0, 1, 0, 0, 0, 0], [0, -1, 0, *axis, 0]])
            found *= Gaussian(names, differences / SAME)
        return found

    def _is_mirrored(self, p: Values, track: Reckoning) -> bool:
        """Whether its force clearly follows the wheels' along one axis, and opposes the other."""
        both = self._sensed(p) * np.exp(1j * p.yaw), self._acceleration(p, track)
        sensed, own = (self._without_trend(force) * self.covered for force in both)
        ahead, aside = (
            a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-30)
            for a, b in ((sensed.real, own.real), (sensed.imag, own.imag))
        )
        return bool(ahead * aside < -1 / 4)

    def _axis(self, p: Values, track: Reckoning) -> Floats:
        """Return which way is up by its gyros; zero unless they follow the vehicle's turning."""
        turn = self._without_trend(track.yaw()) * self.covered
        read = np.array([self._without_trend(self.drift(r, p.delay)) * self.covered for r in RATES])
        axis = read @ turn
        return axis * (axis @ axis > np.sum(read**2) * (turn @ turn) / 2)

    def _turned(self, p: Values) -> Floats:
        """Return the angles that it has turned through, about its own axes laid level."""
        read = [self.drift(rate, p.delay) for rate in RATES] - np.outer(p.pick(BIASES), self._time)
        return rotation(p.roll, p.pitch) @ read

    def _yaw_rate(self, p: Values) -> Floats:
        """Return what its gyros read about the vertical, in each step."""
        steps = self.windows.dataset.steps
        up, rates = rotation(p.roll, p.pitch)[2], np.nan_to_num([self.readings[r] for r in RATES])
        return steps.means(up @ rates, steps.time + p.delay) - up @ p.pick(BIASES)

    def _sensed(self, p: Values) -> Points:
        """Return the level part of the force, along those axes."""
        return self._mean((1, 1j, 0) @ rotation(p.roll, p.pitch) @ self._forces, p.delay)

    def _acceleration(self, p: Values, track: Reckoning, yaw_rate: Floats | None = None) -> Points:
        """Return that of its place along base_link's axes, by the wheels or with this yaw rate."""
        steps = self.windows.dataset.steps
        twist = Twist(*(np.interp(steps.middle, track.steps.middle, own) for own in track.twist))
        twist = twist if yaw_rate is None else twist._replace(yaw_rate=yaw_rate)
        velocity = twist.at(complex(p.x, p.y))
        change = np.diff(np.interp(steps.time, steps.middle, velocity)) / steps.duration
        return self._mean(change + 1j * twist.yaw_rate * velocity)

    def _mean(self, force: Points, delay: float = 0.0) -> Points:
        """Return a force's mean about each row, from that in each step."""
        steps, times = self.windows.dataset.steps, self.windows.fixes.time + delay
        smooth = steps.means(force, np.add.outer(steps.middle, EDGE))[:, 0]
        return steps.means(smooth, np.add.outer(times, SPAN))[:, 0]

    def _along(self, track: Reckoning, force: Points) -> Points:
        """Undo what turning does to a force that is fixed in the world, as a slope's is."""
        return force + accumulate(0.5j * np.diff(track.yaw()) * (force[1:] + force[:-1]))

    def _without_trend(self, series: np.ndarray) -> np.ndarray:
        """A gyro's bias, as it is in each window, adds a straight line."""
        windows, time = self.windows, self._time
        slope = windows.each_window(series * time) / windows.each_window(time**2)
        return windows.centred(series) - windows.each_fix(slope) * time

    def _unexplained(self, series: np.ndarray, *causes: np.ndarray) -> np.ndarray:
        """Subtract the best multiple of each cause, over the whole drive."""
        series, *others = (self._without_trend(own) * self.covered for own in (series, *causes))
        terms = np.array(others)
        products = (terms.conj() @ terms.T).real, (terms.conj() @ series).real
        return series - np.linalg.lstsq(*products, rcond=1e-12)[0] @ terms

    @cached_property
    def _time(self) -> Floats:
        return self.windows.centred(self.windows.fixes.time)

    @cached_property
    def _forces(self) -> Floats:
        return np.nan_to_num([self.readings[force] for force in FORCES])

    @cached_property
    def _gravity(self) -> Floats:
        """The mean force; zero without an accelerometer."""
        forces = np.array([self.readings[force] for force in FORCES])
        return np.nansum(forces, axis=1) / max(np.isfinite(forces[0]).sum(), 1)

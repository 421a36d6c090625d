"""What a vehicle's sensors report of a trace: noisy, quantised, biased, late and with outages."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, wrap
from ..frontends.geodesy import to_geodetic
from ..models.odometry import Track
from ..models.parameters import Values
from ..models.roles import is_steering
from ..signals.streams import Stream
from .driver import TICK
from .laser import Scanner
from .mounting import Mounting
from .plant import Trace

SITE = (48.0, 11.0, 500.0)  # latitude, longitude and altitude of the simulated world's origin


@dataclass(frozen=True)
class Sensors:
    """Rates in Hz, which divide 100; noises are standard deviations in SI units."""

    wheel_rate: float = 50.0  # also the steering's
    ticks: int = 4096  # in a turn of an encoder; 0 reports velocity in place of position
    wheel_noise: float = 0.003  # relative, on velocities
    rate_noise: float = 0.0  # rad/s, on velocities, whatever the speed
    steering_noise: float = 5e-4
    steering_step: float = 2e-4
    gyro_rate: float = 50.0  # also the heading's
    gyro_noise: float = 0.003
    accelerometer_noise: float | None = None  # None: the Imu has no accelerometer
    heading_noise: float = 0.02
    reference_rate: float = 10.0
    reference_noise: float = 0.02
    reference_yaw_noise: float | None = None  # None: GNSS fixes; else poses
    outages: tuple[tuple[float, float], ...] = ()  # of the reference: start and end, in s
    laser: Scanner | None = None  # the reference, in place of fixes

    def observe(
        self, trace: Trace, roles: Collection[str], truth: Values, rng: np.random.Generator
    ) -> dict[str, Stream]:
        """Return each role's samples during the trace, which may be a short part of a drive."""
        return {role: self._stream(role, trace, truth, rng) for role in roles}

    def _stream(self, role: str, trace: Trace, truth: Values, rng: np.random.Generator) -> Stream:
        rates = {
            'gyro': self.gyro_rate,
            'heading': self.gyro_rate,
            'reference': self.reference_rate,
        }
        due = trace.ticks % round(1 / (TICK * rates.get(role, self.wheel_rate))) == 0
        time = trace.track.time[due]
        if role == 'reference':
            time = in_view(time, self.outages)
            return self._reference(trace.track, time, Mounting.of(role, truth), rng)
        noise = rng.standard_normal(len(time))
        if role == 'gyro':
            rate = trace.yaw_rate[due] / truth.gyro_scale + truth.gyro_bias
            columns = {'velocity': rate + self.gyro_noise * noise}
            if self.accelerometer_noise is not None:
                columns['acceleration'] = rng.normal(
                    trace.acceleration[due], self.accelerometer_noise
                )
            return _late(time, truth.gyro_delay, **columns)
        if role == 'heading':
            yaw = trace.track.yaw[due] + truth.heading_offset
            return Stream.of(time, yaw=wrap(yaw + self.heading_noise * noise))
        if is_steering(role):  # the wheels follow later, so the signal is early
            angle = trace.commands.get(role, 0 * trace.ticks)[due] + self.steering_noise * noise
            return _late(time, -truth.steering_lag, position=_round(angle, self.steering_step))
        if role in trace.angle and self.ticks:
            angle = trace.angle[role][due]
            return Stream.of(time, position=_round(angle, 2 * np.pi / self.ticks))
        rate = _travel_rate(role, trace.spin, truth)[due]
        sigma = np.hypot(self.wheel_noise * rate, self.rate_noise)
        return Stream.of(time, velocity=rate + noise * np.copysign(sigma, rate))

    def _reference(
        self, track: Track, time: Floats, at: Mounting, rng: np.random.Generator
    ) -> Stream:
        if self.laser:
            return self.laser.scans(track, time, 1 / self.reference_rate, at, rng)
        seen = located(track.at(time), at, self.reference_noise, self.reference_yaw_noise or 0, rng)
        if self.reference_yaw_noise is None:
            return _late(time, at.delay, **gnss_columns(seen, at))
        x, y = seen.position.real, seen.position.imag
        return _late(time, at.delay, x=x, y=y, yaw=wrap(seen.yaw))


def in_view(time: Floats, outages: Iterable[tuple[float, float]]) -> Floats:
    """Return the times that lie in no outage."""
    for start, end in outages:
        time = time[(time < start) | (time > end)]
    return time


def located(
    base: Track, at: Mounting, noise: float, yaw_noise: float, rng: np.random.Generator
) -> Track:
    """Return a sensor's track, with noise."""
    true, (east, north, turn) = at.along(base), rng.standard_normal((3, len(base.time)))
    position = true.position + noise * (east + 1j * north)
    return Track(true.time, position, true.yaw + yaw_noise * turn)


def gnss_columns(seen: Track, at: Mounting) -> dict[str, Floats]:
    """Return a track as the fixes of an antenna."""
    columns = to_geodetic(seen.position, SITE)
    return {**columns, 'altitude': columns['altitude'] + at.z}


def _travel_rate(role: str, spin: Mapping[str, Floats], truth: Values) -> Floats:
    """Return a wheel's rate, or a speed or yaw rate as a vehicle makes it from two wheels."""
    idle = 0 * next(iter(spin.values()))  # the settings may name a wheel that this model lacks
    if role.startswith('wheel'):
        return spin.get(role, idle)
    left, right = (
        truth[f'wheel_radius_{side}'] * spin.get(f'wheel_{side}', idle)
        for side in ('left', 'right')
    )
    if role == 'speed':
        return (left + right) / 2 / truth.speed_scale
    turning = (right - left) / truth.track - truth.curvature_offset * (left + right) / 2
    return turning / truth.yaw_rate_scale + truth.yaw_rate_bias


def _late(time: Floats, delay: float, **columns: Floats) -> Stream:
    return Stream.of(time + delay, **columns)


def _round(values: Floats, step: float) -> Floats:
    return np.round(values / step) * step if step else values

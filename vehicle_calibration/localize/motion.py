"""Carry the range filter's state forward: by the wheels while they are heard, else by inertia."""

import cmath
import math

import numpy as np

from ..arrays import Floats
from ..models.wheels import Twist
from . import heading
from .kalman import correct
from .noise import Wander
from .range_model import (
    COS,
    EAST,
    GYRO_BIAS,
    NORTH,
    RANGE_SCALE,
    RATE,
    SIN,
    WHEEL_SCALE,
    X,
    Y,
    Z,
    advance,
    normalise,
    set_velocity,
)

# The variance that the velocity gains in a second. It starts as a multiple of the ranges'.
SPEEDING, CALMEST, BRISKEST = 150.0, 0.002, 0.5
SWERVING = 0.025  # of the squared speed, besides, where no sensor shows a turn coming
CLIMBING = 0.001  # the height's, as a share of the velocity's
WEAR = 1e-9  # of the wheels' errors: 0.2 % in an hour
SCALE_DRIFT = 1e-9  # the speed of sound moves 0.18 % for each kelvin
# The variance that a vehicle of size 1 gains in each metre on its wheels, at first.
SLIPPING, VEERING = 1e-3, 2e-5
BEND = 2.0  # s: for how long a turn that no gyro shows is expected to go on
SILENCE = 0.5  # s
MOVING = 3.0  # the squared speed over its variance, from which the velocity has a direction
SIDESLIP, SLIP_ANGLE = 0.01, 0.02  # m/s and rad, over a second, where the course gives the heading


class Motion:
    """Shares the filter's state and covariance. On wheels, these are of the last wheel sample."""

    def __init__(
        self, state: Floats, covariance: Floats, noise: float, size: float, climbs: bool
    ) -> None:
        self._state, self._covariance, self._size = state, covariance, size
        speeding, climbing = min(SPEEDING * noise**2, BRISKEST), CLIMBING * climbs
        self._speeding = Wander(speeding, CALMEST)
        self._climbing = Wander(climbing * speeding, climbing * CALMEST / 4)
        self._turning = Wander(heading.TURNING, heading.TURNING / 5)
        self._slipping, self._veering = (
            Wander(v, v / 30) for v in (SLIPPING * size, VEERING / size)
        )
        self._wander, self._slopes = np.zeros((2, len(state)))
        self._wander[[GYRO_BIAS, RANGE_SCALE]] = heading.BIAS_DRIFT, SCALE_DRIFT
        self._wander[WHEEL_SCALE:RANGE_SCALE] = WEAR
        self._slopes[[RATE, GYRO_BIAS]] = 1.0
        self.by_course = False  # the receivers that are heard show no heading
        self.restart(-math.inf, 0j)

    def restart(self, time: float, middle: complex) -> None:
        """Take the state to be of this time, and of this point in base_link."""
        self.time, self.middle = time, middle
        self._wheels_until = self._gyro_at = -math.inf
        self._rates: list[float] = []  # the gyro's, since the last wheel sample
        self._rate = self._forwards = 0.0
        self._followed_at = time + SILENCE  # so that the wheels are heard first, if there are any

    @property
    def facing(self) -> complex:
        """exp(i yaw), or a shorter vector while that is unsure."""
        return complex(self._state[COS], self._state[SIN])

    @property
    def velocity(self) -> complex:
        """That of the receivers' middle, in the map."""
        return complex(self._state[EAST], self._state[NORTH])

    def on_wheels(self, time: float) -> bool:
        """Whether the wheels' next sample is yet to be expected."""
        return time < self._wheels_until

    def coast(self, time: float, agility: float) -> None:
        """Advance at a velocity that wanders, `agility` times as much as usual."""
        wander, has_gyro = self._wander, self._has_gyro(time)
        unseen = self.by_course and not has_gyro
        swerving = SWERVING * abs(self.velocity) ** 2 * unseen
        wander[:EAST] = 0.0
        wander[EAST] = wander[NORTH] = (self._speeding.variance + swerving) * agility
        wander[Z], wander[RATE] = self._climbing.variance, self._turning.variance * agility
        kept = 1.0 if has_gyro else math.exp((self.time - time) / BEND)
        if unseen and self._clarity < MOVING:  # a vehicle that stands is taken not to turn
            kept = wander[RATE] = 0.0
        self._advance(time, kept)

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        self._gyro_at, self._rate = time, rate
        if self.on_wheels(time):
            self._rates.append(rate)
        else:
            self._measure_gyro(rate, heading.GYRO_NOISE**2)

    def add_wheels(self, time: float, duration: float, twist: Twist, agility: float) -> None:
        """Advance by the wheels' mean motion. A gyro gives the turning, unless they stand."""
        self._wheels_until = time + max(SILENCE, 3 * duration)
        if time <= self.time:
            return
        move, has_gyro = complex(twist.forward, twist.leftward), self._has_gyro(time)
        pace = abs(move) + abs(twist.yaw_rate) * self._size / 2
        by_gyro = bool(has_gyro and pace > 0)
        set_velocity(self._state, self._covariance, move, twist.yaw_rate, self.middle, by_gyro)
        if has_gyro:
            rates = self._rates or [self._rate]
            self._measure_gyro(sum(rates) / len(rates), heading.GYRO_NOISE**2 / len(rates))
        self._rates = []
        self._wander[EAST:GYRO_BIAS] = 0.0
        self._wander[X] = self._wander[Y] = self._slipping.variance * pace * agility
        self._wander[COS] = self._wander[SIN] = self._veering.variance * pace * agility
        self._advance(time, 1.0)

    def learn(self, time: float, surprise: float, sigmas: Floats) -> None:
        """Take a range's correction of the state, which is `surprise` x `sigmas`."""
        x, y, z, cos, sin, east, north, rate = sigmas[:GYRO_BIAS].tolist()
        variances, aboard = self._covariance.diagonal().tolist(), self.facing.conjugate()
        if self.on_wheels(time):
            along, turn = (complex(x, y) * aboard).real, (complex(cos, sin) * aboard).imag
            self._slipping.learn(surprise, along, (variances[X] + variances[Y]) / 2)
            self._veering.learn(surprise, turn, variances[COS] + variances[SIN])
        else:
            self._speeding.learn(surprise, complex(east, north), variances[EAST] + variances[NORTH])
            self._climbing.learn(surprise, z, variances[Z])
            self._turning.learn(surprise, rate, variances[RATE])

    def hold_heading(self, time: float) -> None:
        """Keep the heading a unit vector. If no sensor shows it, the vehicle goes where it points.

        Only with a gyro does the heading steer the velocity in return. Without one it lags in each
        bend, and the position would swing wide after it.
        """
        known, interval = normalise(self._state, self._covariance), time - self._followed_at
        if interval <= 0:
            return
        self._followed_at = time
        if not self.by_course or self.on_wheels(time):
            return
        clarity, swing = self._clarity, self._state[RATE] * self.middle.real
        held = known and self._has_gyro(time)
        if clarity > MOVING:
            course = self._course(swing, interval)
            if not held or (course * self.facing.conjugate()).real < 0:
                self._state[COS], self._state[SIN] = course.real, course.imag
                self._covariance[COS:EAST] = self._covariance[:, COS:EAST] = 0.0
                self._covariance[COS, COS] = self._covariance[SIN, SIN] = 0.5 / clarity
                return
        if held:
            self._forbid_sideslip(swing, interval)

    @property
    def _clarity(self) -> float:
        variance = self._covariance[EAST, EAST] + self._covariance[NORTH, NORTH]
        return float(abs(self.velocity) ** 2 / (variance + 1e-12))

    def _course(self, swing: float, interval: float) -> complex:
        """Return the heading that the velocity shows, for a vehicle that mostly drives forwards."""
        velocity, aboard = self.velocity, self.facing.conjugate()
        aside = cmath.exp(1j * math.asin(min(max(swing / abs(velocity), -1.0), 1.0)))
        ahead, astern = velocity / abs(velocity) / aside, -velocity / abs(velocity) * aside
        reversing = (velocity * aboard).real < 0
        # The seconds driven forwards count for less as the course jumps about.
        steadiness = math.cos(cmath.phase((astern if reversing else ahead) * aboard)) ** 2
        self._forwards = steadiness * self._forwards + (-interval if reversing else interval)
        reversing, self._forwards = reversing and self._forwards > 0, abs(self._forwards)
        return astern if reversing else ahead

    def _forbid_sideslip(self, swing: float, interval: float) -> None:
        facing, velocity, slopes = self.facing, self.velocity, np.zeros(len(self._state))
        slopes[COS:RATE] = velocity.imag, -velocity.real, -facing.imag, facing.real
        slopes[RATE] = -self.middle.real
        slip = (velocity * facing.conjugate()).imag - swing
        variance = (SIDESLIP**2 + abs(SLIP_ANGLE * velocity) ** 2) / interval
        correct(self._state, self._covariance, slopes, -slip, variance)

    def _has_gyro(self, time: float) -> bool:
        return time - self._gyro_at < SILENCE

    def _advance(self, time: float, kept: float) -> None:
        advance(self._state, self._covariance, time - self.time, self._wander, kept)
        self.time = time

    def _measure_gyro(self, rate: float, variance: float) -> None:
        innovation = rate - self._state[RATE] - self._state[GYRO_BIAS]
        correct(self._state, self._covariance, self._slopes, innovation, variance)

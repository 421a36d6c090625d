"""Carry the range filter's state forward: by the wheels while they are heard, else by inertia."""

import cmath
import math

import numpy as np

from ..arrays import Floats
from ..models.wheels import Twist
from . import heading
from .constellation import Constellation
from .kalman import correct
from .noise import Wander
from .opening import Opening
from .range_model import (
    FORWARD,
    GYRO_BIAS,
    LEFTWARD,
    OFFSETS,
    RANGE_SCALE,
    RATE,
    WHEEL_SCALE,
    YAW,
    X,
    Y,
    Z,
    advance,
    set_velocity,
)

# The variance that the speed gains in a second. It starts as a multiple of the ranges'.
SPEEDING, CALMEST, BRISKEST = 150.0, 0.005, 0.5
CLIMBING = 0.003  # the height's, as a share of that
OFFSET_DRIFT = 1e-4  # of the ranges' variance
WEAR = 1e-8  # of the wheels' errors: 0.6 % in an hour
SCALE_DRIFT = 1e-9  # the speed of sound moves 0.18 % for each kelvin
# The variance that a vehicle of size 1 gains in each metre on its wheels, at first.
SLIPPING, VEERING = 1e-3, 3e-5
BEND = 3.0  # s: for how long a turn that no gyro shows is expected to go on
SILENCE = 0.5  # s


class Motion:
    """Shares the filter's state and covariance. On wheels, these are of the last wheel sample."""

    def __init__(
        self,
        state: Floats,
        covariance: Floats,
        constellation: Constellation,
        opening: Opening,
        size: float,
    ) -> None:
        self._state, self._covariance, self._size = state, covariance, size
        speeding = min(SPEEDING * opening.misfit**2, BRISKEST)
        climbing = CLIMBING * (constellation.base_height is None)
        self._free = {
            FORWARD: Wander(speeding, CALMEST),
            Z: Wander(climbing * speeding, climbing * CALMEST / 10),
            RATE: Wander(heading.TURNING, heading.TURNING / 5),
        }
        self._slipping, self._veering = (
            Wander(v, v / 30) for v in (SLIPPING * size, VEERING / size)
        )
        self._wander, self._slopes = np.zeros((2, len(state)))
        self._wander[[GYRO_BIAS, RANGE_SCALE]] = heading.BIAS_DRIFT, SCALE_DRIFT
        self._wander[WHEEL_SCALE:RANGE_SCALE] = WEAR
        self._slopes[[RATE, GYRO_BIAS]] = 1.0
        self.restart(-math.inf)

    def restart(self, time: float) -> None:
        """Take the state to be of this time."""
        self.time, self._wheels_until, self._gyro_at = time, -math.inf, -math.inf
        self._rates: list[float] = []  # the gyro's, since the last wheel sample
        self._rate = 0.0

    def on_wheels(self, time: float) -> bool:
        """Whether the wheels' next sample is yet to be expected."""
        return time < self._wheels_until

    def has_gyro(self, time: float) -> bool:
        """Whether a gyro is heard."""
        return time - self._gyro_at < SILENCE

    def coast(self, time: float, agility: float, range_sigma: float) -> None:
        """Advance at a velocity that wanders, `agility` times as much as usual."""
        for index, wander in self._free.items():
            self._wander[index] = wander.variance * agility
        self._wander[LEFTWARD] = self._wander[FORWARD]
        self._wander[OFFSETS:] = OFFSET_DRIFT * range_sigma**2
        self._wander[X] = self._wander[Y] = self._wander[YAW] = 0.0
        self._advance(time, 1.0 if self.has_gyro(time) else math.exp((self.time - time) / BEND))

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
        pace = math.hypot(twist.forward, twist.leftward) + abs(twist.yaw_rate) * self._size / 2
        by_gyro = self.has_gyro(time) and pace > 0
        set_velocity(self._state, self._covariance, *twist, by_gyro)
        if self.has_gyro(time):
            rates = self._rates or [self._rate]
            self._measure_gyro(sum(rates) / len(rates), heading.GYRO_NOISE**2 / len(rates))
        self._rates = []
        self._wander[[FORWARD, LEFTWARD, RATE]] = 0.0
        self._wander[X] = self._wander[Y] = self._slipping.variance * pace * agility
        self._wander[YAW] = self._veering.variance * pace * agility
        self._advance(time)

    def learn(self, time: float, surprise: float, sigmas: Floats) -> None:
        """Take a range's correction of the state, which is `surprise` x `sigmas`."""
        covariance = self._covariance
        if self.on_wheels(time):
            along = (complex(sigmas[X], sigmas[Y]) * cmath.exp(-1j * self._state[YAW])).real
            self._slipping.learn(surprise, along, (covariance[X, X] + covariance[Y, Y]) / 2)
            self._veering.learn(surprise, sigmas[YAW], covariance[YAW, YAW])
            return
        for index, wander in self._free.items():
            wander.learn(surprise, sigmas[index], covariance[index, index])

    def _advance(self, time: float, turning: float = 1.0) -> None:
        advance(self._state, self._covariance, time - self.time, self._wander, turning)
        self.time = time

    def _measure_gyro(self, rate: float, variance: float) -> None:
        innovation = rate - self._state[RATE] - self._state[GYRO_BIAS]
        correct(self._state, self._covariance, self._slopes, innovation, variance, RANGE_SCALE)

"""A Kalman filter that takes each range as it comes, and learns how the ranges err."""

import cmath
import math

import numpy as np

from ..arrays import Floats, wrap
from . import heading
from .constellation import Constellation
from .course import Course
from .fix_tracker import FixTracker
from .kalman import correct, variance_along
from .noise import RangeNoise
from .pose import NO_HEADING, Pose
from .range_model import (
    FORWARD,
    GYRO_BIAS,
    LEFTWARD,
    OFFSETS,
    RANGE_SCALE,
    RATE,
    YAW,
    X,
    Y,
    Z,
    advance,
    predict_range,
)
from .surprises import SILENCE, Surprises

# How fast things wander, as the variance gained in a second. The first three are multiples of
# the ranges' variance, so that the filter is as quick with coarse ranges as with fine ones.
SPEEDING = 150.0
CLIMBING = 0.5
OFFSET_DRIFT = 1e-4
SCALE_DRIFT = 1e-9  # the speed of sound moves 0.18 % for each kelvin

# Sigmas before anything is learned. Offsets are in units of the first fixes' misfit.
SHARED_OFFSET, RECEIVER_OFFSET, BEACON_OFFSET = 1.5, 0.5, 0.3
SCALE_DOUBT = 0.005
GYRO_SCALE_DOUBT = 0.01

BLIND = 0.5  # m: with a larger sigma, a range's direction is too unsure to linearise
PARKED, ELSEWHERE = 5.0, 15.0  # s within this many of the ranges' sigmas of one place
AT_REST = 1e-3  # rad/s
SIDESLIP = 0.01  # m/s, averaged over a second, where the heading must come from the course


class RangeFilter:
    """Pose, velocity and the sensors' errors in one state, started from Newton-Raphson fixes."""

    def __init__(
        self, constellation: Constellation, fixes: FixTracker, start: Pose, learned: Floats | None
    ) -> None:
        """`learned` is an earlier filter's `errors`."""
        receivers, beacons = len(constellation.mounts), len(constellation.beacons)
        self.time = start.time
        self.noise = RangeNoise(fixes.noise.sigma)
        self.first_misfit = fixes.noise.sigma
        self._constellation = constellation
        self._course = Course(constellation)
        self._state = _first_state(OFFSETS + receivers + beacons, fixes, start, learned)
        self._covariance = _first_covariance(receivers, beacons, start, fixes.noise.sigma)
        self._slopes, self._wander = np.zeros((2, len(self._state)))
        self._wander[[RATE, GYRO_BIAS]] = heading.TURNING, heading.BIAS_DRIFT
        self._wander[RANGE_SCALE] = SCALE_DRIFT
        self._surprises = Surprises(receivers, beacons)
        self._place, self._arrived_at = start.position, start.time
        self._used_at, self._gyro_at = [start.time] * receivers, -math.inf

    @property
    def errors(self) -> Floats:
        """All that has been learned of the sensors."""
        return self._state[GYRO_BIAS:]

    @property
    def gyro_bias(self) -> float:
        """What the gyro reads at rest."""
        return float(self._state[GYRO_BIAS])

    @property
    def range_scale(self) -> float:
        """The scale in: measured = scale x true + offset."""
        return 1 + float(self._state[RANGE_SCALE])

    @property
    def range_offsets(self) -> Floats:
        """The offset for each receiver (rows) and beacon (columns)."""
        return np.add.outer(*np.split(self._state[OFFSETS:], [len(self._used_at)]))

    @property
    def blind(self) -> bool:
        """Whether it has coasted too far to take up ranges by itself."""
        return bool(self._covariance[X, X] + self._covariance[Y, Y] > BLIND**2)

    @property
    def doubtful(self) -> bool:
        """Whether it may have lost the vehicle."""
        return self._surprises.lost or self.blind

    def reassure(self) -> None:
        """Lay the doubt on the ranges: a fresh fix agrees with this filter."""
        self._surprises.forgive()

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        self._advance(time)
        self._gyro_at = time
        innovation = rate - self._state[RATE] - self._state[GYRO_BIAS]
        self._measure_sum((RATE, GYRO_BIAS), innovation, heading.GYRO_NOISE**2)

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether it was used."""
        self._advance(time)
        if self.blind:
            return False
        innovation = distance - self._predict(receiver, beacon, self.time - time)
        variance = self.noise.sigma**2
        doubt = variance_along(self._covariance, self._slopes)
        surprise = innovation**2 / (doubt + variance)
        distrust = self._surprises.add(time, receiver, beacon, surprise)
        if distrust is None:
            return False
        # The scale's slope is the distance. The predicted one shares its error with the
        # innovation, which would shrink the scale; the corrected one does not.
        self._slopes[RANGE_SCALE] += innovation * doubt / (doubt + variance * distrust)
        self._correct(innovation, variance * distrust)
        self.noise.learn(surprise)
        self._hold_course(receiver)
        return True

    def pose(self) -> Pose:
        """Return the pose now."""
        x, y, z, yaw = self._state[:FORWARD].tolist()
        covariance = self._covariance[:FORWARD, :FORWARD].copy()
        skew, doubt = self._course.skew(self.noise.sigma)
        covariance[YAW, YAW] = min(covariance[YAW, YAW] + doubt, NO_HEADING)
        return Pose(self.time, complex(x, y), z, wrap(yaw + skew), covariance)

    @property
    def _parked(self) -> bool:
        return self.time - self._arrived_at > PARKED

    def _advance(self, time: float) -> None:
        if time <= self.time:
            return
        agility, variance = self._surprises.agility(self.time), self.noise.sigma**2
        self._wander[FORWARD] = self._wander[LEFTWARD] = SPEEDING * agility * variance
        self._wander[Z] = CLIMBING * agility * variance * (self._constellation.base_height is None)
        self._wander[OFFSETS:] = OFFSET_DRIFT * variance
        if self.blind:
            self._state[[FORWARD, LEFTWARD]] = 0.0  # by now as good a guess as any, and bounded
        advance(self._state, self._covariance, time - self.time, self._wander)
        self._course.add(complex(self._state[FORWARD], self._state[LEFTWARD]), time - self.time)
        self.time, place = time, complex(self._state[X], self._state[Y])
        if abs(place - self._place) > ELSEWHERE * self.noise.sigma:
            self._place, self._arrived_at = place, time

    def _predict(self, receiver: int, beacon: int, age: float) -> float:
        layout = self._constellation
        offsets = OFFSETS + receiver, OFFSETS + len(layout.mounts) + beacon
        mount = layout.mounts[receiver], layout.mount_heights[receiver]
        return predict_range(
            self._state, *mount, layout.beacons[beacon], offsets, age, self._slopes
        )

    def _hold_course(self, receiver: int) -> None:
        """While one receiver alone is heard, take it that the vehicle does not move sideways."""
        interval, self._used_at[receiver] = self.time - self._used_at[receiver], self.time
        heard = [index for index, time in enumerate(self._used_at) if self.time - time < SILENCE]
        if interval > 0 and not self._constellation.gives_azimuth(heard):
            self._measure_sum((LEFTWARD,), -self._state[LEFTWARD], SIDESLIP**2 / interval)
            if self._parked and self.time - self._gyro_at > SILENCE:  # nor turn, while it stands
                self._measure_sum((RATE,), -self._state[RATE], AT_REST**2)

    def _measure_sum(self, states: tuple[int, ...], innovation: float, variance: float) -> None:
        self._slopes[:] = 0.0
        for index in states:
            self._slopes[index] = 1.0
        self._correct(innovation, variance)

    def _correct(self, innovation: float, variance: float) -> None:
        # One place soon teaches all that it can of the ranges' errors. After that, the filter
        # would take its own jitter for new geometry, and creep away.
        free = RANGE_SCALE if self._parked else len(self._state)
        correct(self._state, self._covariance, self._slopes, innovation, variance, free)


def _first_state(size: int, fixes: FixTracker, start: Pose, learned: Floats | None) -> Floats:
    velocity = fixes.velocity * cmath.exp(-1j * start.yaw)
    state = np.zeros(size)
    state[:FORWARD] = start.position.real, start.position.imag, start.height, start.yaw
    state[FORWARD:GYRO_BIAS] = velocity.real, velocity.imag, fixes.heading.rate
    if learned is not None:
        state[GYRO_BIAS:] = learned
    return state


def _first_covariance(receivers: int, beacons: int, start: Pose, misfit: float) -> Floats:
    offsets = [RECEIVER_OFFSET * misfit] * receivers + [BEACON_OFFSET * misfit] * beacons
    motion = [0.0, 0.0, 0.0, 0.0, 0.3, 0.2, 0.3]
    errors = [heading.GYRO_BIAS, GYRO_SCALE_DOUBT, SCALE_DOUBT, *offsets]
    covariance = np.diag(np.square(motion + errors))
    own = slice(OFFSETS, OFFSETS + receivers)
    covariance[own, own] += (SHARED_OFFSET * misfit) ** 2
    # The fixes know nothing of offsets, so are further off than they think.
    sigmas = np.minimum(3 * np.sqrt(np.diag(start.covariance)), [BLIND / 2, BLIND / 2, 1.0, 1.0])
    covariance[:FORWARD, :FORWARD] = np.diag(sigmas**2)
    return covariance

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

GATE = 4.0  # sigmas: a range further from its prediction is rejected
KNEE = 1.5  # sigmas: a range further from its prediction counts for less
MEMORY = 0.3  # s for which an echo or an obstruction lasts, so that ranges err alike
ALERTNESS = 0.25  # the newest range's weight in judging whether the vehicle manoeuvres
BLIND = 0.5  # m: with a larger sigma, a range's direction is too unsure to linearise
SILENCE = 2.0  # s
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
        # Squared innovations in sigmas, lately: of each receiver, and of each pair.
        self._surprise = [1.0] * receivers
        self._pair_surprise = [[0.0] * beacons for _ in range(receivers)]
        self._pair_time = [[-math.inf] * beacons for _ in range(receivers)]
        self._rejecting = [0.0] * receivers  # the share of its latest ranges
        self._heard_at, self._used_at = [start.time] * receivers, [start.time] * receivers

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
        return max(self._rejecting) > 0.45 or self.blind

    def reassure(self) -> None:
        """Lay the doubt on the ranges: a fresh fix agrees with this filter."""
        self._rejecting = [0.0] * len(self._rejecting)

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        self._advance(time)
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
        distrust = self._distrust(time, receiver, beacon, surprise)
        rejected = surprise > GATE**2
        self._rejecting[receiver] += 0.1 * (rejected - self._rejecting[receiver])
        self._surprise[receiver] += ALERTNESS * (min(surprise, GATE**2) - self._surprise[receiver])
        self._heard_at[receiver] = time
        if not rejected:
            # The scale's slope is the distance. The predicted one shares its error with the
            # innovation, which would shrink the scale; the corrected one does not.
            self._slopes[RANGE_SCALE] += innovation * doubt / (doubt + variance * distrust)
            correct(self._state, self._covariance, self._slopes, innovation, variance * distrust)
            self.noise.learn(surprise)
            self._hold_course(receiver)
        return not rejected

    def pose(self) -> Pose:
        """Return the pose now."""
        x, y, z, yaw = self._state[:FORWARD].tolist()
        covariance = self._covariance[:FORWARD, :FORWARD].copy()
        skew, doubt = self._course.skew(self.noise.sigma)
        covariance[YAW, YAW] = min(covariance[YAW, YAW] + doubt, NO_HEADING)
        return Pose(self.time, complex(x, y), z, wrap(yaw + skew), covariance)

    def _advance(self, time: float) -> None:
        if time <= self.time:
            return
        # An echo surprises one receiver. When all are surprised, the vehicle is manoeuvring.
        surprises = (self._surprise[receiver] for receiver in self._lately(self._heard_at))
        agility, variance = max(min(surprises, default=1.0), 1.0) ** 2, self.noise.sigma**2
        self._wander[FORWARD] = self._wander[LEFTWARD] = SPEEDING * agility * variance
        self._wander[Z] = CLIMBING * agility * variance * (self._constellation.base_height is None)
        self._wander[OFFSETS:] = OFFSET_DRIFT * variance
        if self.blind:
            self._state[[FORWARD, LEFTWARD]] = 0.0  # by now as good a guess as any, and bounded
        advance(self._state, self._covariance, time - self.time, self._wander)
        self._course.add(complex(self._state[FORWARD], self._state[LEFTWARD]), time - self.time)
        self.time = time

    def _predict(self, receiver: int, beacon: int, age: float) -> float:
        layout = self._constellation
        offsets = OFFSETS + receiver, OFFSETS + len(layout.mounts) + beacon
        mount = layout.mounts[receiver], layout.mount_heights[receiver]
        return predict_range(
            self._state, *mount, layout.beacons[beacon], offsets, age, self._slopes
        )

    def _distrust(self, time: float, receiver: int, beacon: int, surprise: float) -> float:
        """Return the factor on a range's variance, from how this pair has fared lately."""
        interval = max(abs(time - self._pair_time[receiver][beacon]), 1e-3)
        self._pair_time[receiver][beacon] = time
        lately = self._pair_surprise[receiver]
        lately[beacon] += -math.expm1(-interval / MEMORY) * (min(surprise, 100) - lately[beacon])
        return max(1.0, max(surprise, lately[beacon]) / KNEE**2) * max(1.0, MEMORY / interval)

    def _hold_course(self, receiver: int) -> None:
        """While one receiver alone is heard, take it that the vehicle does not move sideways."""
        interval, self._used_at[receiver] = self.time - self._used_at[receiver], self.time
        if interval > 0 and not self._constellation.gives_azimuth(self._lately(self._used_at)):
            self._measure_sum((LEFTWARD,), -self._state[LEFTWARD], SIDESLIP**2 / interval)

    def _lately(self, times: list[float]) -> list[int]:
        return [receiver for receiver, time in enumerate(times) if self.time - time < SILENCE]

    def _measure_sum(self, states: tuple[int, ...], innovation: float, variance: float) -> None:
        self._slopes[:] = 0.0
        for index in states:
            self._slopes[index] = 1.0
        correct(self._state, self._covariance, self._slopes, innovation, variance)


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

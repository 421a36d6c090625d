"""A Kalman filter that takes each range as it comes, and learns how the ranges err."""

import cmath
import math

import numpy as np

from ..arrays import Floats, wrap
from ..models.wheels import Twist
from . import heading
from .constellation import Constellation
from .course import Course
from .kalman import correct, variance_along
from .motion import Motion
from .noise import LastingErrors, RangeNoise
from .opening import Opening
from .pose import NO_HEADING, Pose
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
    predict_range,
)
from .surprises import GATE, SILENCE, Surprises

# Sigmas before anything is learned. Offsets are in units of the opening's misfit, up to a limit.
SHARED_OFFSET, RECEIVER_OFFSET, BEACON_OFFSET, LARGEST_OFFSET = 1.5, 0.5, 0.2, 0.3
SCALE_DOUBT = 0.005  # or as much as would explain that misfit
GYRO_SCALE_DOUBT, WHEEL_DOUBT, TURN_DOUBT = 0.01, 0.03, 0.05
CURVATURE_DOUBT, PIVOT_DOUBT = 0.02, 0.2  # for a vehicle of size 1

BLIND = 0.2  # of the usual range: with a larger sigma, a range's direction is too unsure
ASTRAY = 0.08  # of it: ranges that keep missing by more fit no position
PARKED, ELSEWHERE = 5.0, 15.0  # s within this many of the ranges' sigmas of one place
AT_REST = 1e-3  # rad/s
SIDESLIP, SLIP_ANGLE = 0.01, 0.02  # m/s and rad, over a second, where the course gives the heading


class RangeFilter:
    """Pose, velocity and the sensors' errors in one state."""

    def __init__(self, constellation: Constellation, opening: Opening, size: float) -> None:
        """It has no pose until it is `placed`. `size` is the vehicle's."""
        receivers, beacons = len(constellation.mounts), len(constellation.beacons)
        self.noise = RangeNoise(opening.misfit)
        self.first_misfit, self._distance = opening.misfit, opening.distance
        self._constellation, self._size = constellation, size
        self._state = np.zeros(OFFSETS + receivers + beacons)
        self._covariance = _first_covariance(receivers, beacons, opening)
        self.relearn_wheels()
        self._slopes = np.zeros(len(self._state))
        self._motion = Motion(self._state, self._covariance, constellation, opening, size)

    def place(self, time: float, opening: Opening, yaw: float, yaw_sigma: float) -> None:
        """Start again from here, with all that has been learned of the sensors."""
        layout, facing = self._constellation, cmath.exp(1j * yaw)
        place, velocity = opening.position - opening.mount * facing, opening.velocity / facing
        state, covariance = self._state, self._covariance
        state[:GYRO_BIAS] = place.real, place.imag, opening.height, yaw, *_parts(velocity), 0
        # The opening knows nothing of offsets, so is further off than it thinks.
        x, y, z, east, north = np.minimum(3 * opening.sigmas[:5], BLIND / 3 * opening.distance)
        z, speed = z * (layout.base_height is None), max(east, north, 0.2) / 2
        covariance[:GYRO_BIAS] = covariance[:, :GYRO_BIAS] = 0.0
        sigmas = np.array([x, y, z, yaw_sigma, speed, speed, 0.3])
        covariance[:GYRO_BIAS, :GYRO_BIAS] = np.diag(sigmas**2)
        self._motion.restart(time)
        self._course, self._lasting = Course(layout), LastingErrors(layout.unknowns)
        self._surprises = Surprises(len(layout.mounts), len(layout.beacons))
        self._place, self._arrived_at = place, time
        self._used_at, self.time = [time] * len(layout.mounts), time
        self.evidence = 0.0  # the log likelihood of its ranges since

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
    def forwards(self) -> float:
        """By how many sigmas it drives forwards; 0 if the wheels tell which way it goes."""
        sigma = math.sqrt(abs(self._covariance[FORWARD, FORWARD])) + 1e-9
        return 0.0 if self._motion.on_wheels(self.time) else self._state[FORWARD] / sigma

    @property
    def moving(self) -> bool:
        """Whether it clearly moves."""
        velocity = slice(FORWARD, RATE)
        return bool(
            np.sum(self._state[velocity] ** 2) > 9 * self._covariance[velocity, velocity].trace()
        )

    @property
    def blind(self) -> bool:
        """Whether it has coasted too far to take up ranges by itself."""
        return not self._blur < (BLIND * self._distance) ** 2

    @property
    def doubtful(self) -> bool:
        """Whether it may have lost the vehicle."""
        return self._surprises.suspicious or self.lost

    @property
    def lost(self) -> bool:
        """Whether the ranges no longer hold its pose."""
        astray = self._lasting.variance > (ASTRAY * self._distance) ** 2
        return self.blind or astray or self._surprises.lost(self.time)

    def reassure(self) -> None:
        """Lay the doubt on the ranges: they show no better pose."""
        self._surprises.forgive()

    def relearn_wheels(self) -> None:
        """Forget what was learned of the wheels' errors."""
        own = slice(WHEEL_SCALE, RANGE_SCALE)
        self._state[own] = self._covariance[own] = self._covariance[:, own] = 0.0
        sigmas = WHEEL_DOUBT, TURN_DOUBT, CURVATURE_DOUBT / self._size, PIVOT_DOUBT * self._size
        self._covariance[own, own] = np.diag(np.square(sigmas))

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        self._advance(time)
        self._motion.add_gyro(time, rate)

    def add_wheels(self, time: float, duration: float, twist: Twist) -> None:
        """Take the wheels' mean motion over the time up to this."""
        self._motion.add_wheels(time, duration, twist, self._surprises.agility(time))
        self._advance(time)

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether it was used."""
        self._advance(time)
        if self.blind:
            return False
        predicted = self._predict(receiver, beacon, self._motion.time - time)
        innovation = distance - predicted
        # Seen from an unsure place, a range is not straight.
        variance = self.noise.sigma**2 + (self._blur / max(predicted, 1e-3)) ** 2 / 8
        doubt = variance_along(self._covariance, self._slopes)
        surprise = innovation**2 / (doubt + variance)
        distrust = self._surprises.add(time, receiver, beacon, surprise)
        self.evidence -= (math.log(abs(doubt) + variance) + 5 * math.log1p(surprise / 4)) / 2
        if distrust or self.lost:
            self.noise.learn(surprise)
        gain = doubt / (doubt + variance * distrust) if distrust else 0.0
        residual = innovation * (1 - gain) / math.sqrt(max(surprise / GATE, 1.0))
        self._lasting.add(time, receiver, beacon, residual, complex(*self._slopes[:Z].tolist()))
        if distrust is None:
            return False
        self._distance += 0.02 * (distance - self._distance)
        # The scale's slope is the distance. The predicted one shares its error with the
        # innovation, which would shrink the scale; the corrected one does not.
        self._slopes[RANGE_SCALE] += innovation * gain
        sigmas = self._correct(innovation, variance * distrust)
        if not self.parked:
            self._motion.learn(time, innovation / math.sqrt(doubt + variance * distrust), sigmas)
        self._hold_course(receiver)
        return True

    def pose(self) -> Pose:
        """Return the pose now."""
        x, y, z, yaw, forward, leftward, rate = self._state[:GYRO_BIAS].tolist()
        covariance, ahead = (
            self._covariance[:FORWARD, :FORWARD].copy(),
            self.time - self._motion.time,
        )
        place = complex(x, y) + ahead * complex(forward, leftward) * cmath.exp(1j * yaw)
        xx, xy, yy = self._lasting.covariance()
        lost = self.lost
        anywhere = (BLIND * self._distance) ** 2 * lost
        if (unplaced := self._constellation.unplaced) is not None:
            anywhere, covariance[YAW, YAW] = anywhere + unplaced**2 / 2, NO_HEADING
        covariance[:Z, :Z] += (xx + anywhere, xy), (xy, yy + anywhere)
        skew, doubt = self._course.skew(self.noise.sigma)
        covariance[YAW, YAW] = min(covariance[YAW, YAW] + doubt, NO_HEADING)
        return Pose(self.time, place, z, wrap(yaw + ahead * rate + skew), covariance, lost)

    @property
    def _blur(self) -> float:
        return float(self._covariance[X, X] + self._covariance[Y, Y])

    @property
    def parked(self) -> bool:
        return self.time - self._arrived_at > PARKED

    def _advance(self, time: float) -> None:
        if time <= self.time:
            return
        if not self._motion.on_wheels(time):
            if self.blind:
                self._state[[FORWARD, LEFTWARD]] = 0.0  # as good a guess as any, and bounded
            self._motion.coast(time, self._surprises.agility(self.time), self.noise.sigma)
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
        if self._motion.on_wheels(self.time) or not self._constellation.follows_course(heard):
            return
        if interval > 0:
            slip = SIDESLIP**2 + (SLIP_ANGLE * self._state[FORWARD]) ** 2
            self._hold_still(LEFTWARD, slip / interval)
            if self.parked and not self._motion.has_gyro(self.time):  # nor turn, while it stands
                self._hold_still(RATE, AT_REST**2)

    def _hold_still(self, index: int, variance: float) -> None:
        self._slopes[:] = 0.0
        self._slopes[index] = 1.0
        self._correct(-self._state[index], variance)

    def _correct(self, innovation: float, variance: float) -> Floats:
        # One place soon teaches all that it can of the ranges' errors. After that, the filter
        # would take its own jitter for new geometry, and creep away.
        free = RANGE_SCALE if self.parked else len(self._state)
        return correct(self._state, self._covariance, self._slopes, innovation, variance, free)


def _parts(value: complex) -> tuple[float, float]:
    return value.real, value.imag


def _first_covariance(receivers: int, beacons: int, opening: Opening) -> Floats:
    misfit = min(opening.misfit, LARGEST_OFFSET)
    sigmas = np.zeros(OFFSETS + receivers + beacons)
    sigmas[GYRO_BIAS:WHEEL_SCALE] = heading.GYRO_BIAS, GYRO_SCALE_DOUBT
    sigmas[RANGE_SCALE] = max(SCALE_DOUBT, opening.misfit / opening.distance)
    sigmas[OFFSETS:] = [RECEIVER_OFFSET * misfit] * receivers + [BEACON_OFFSET * misfit] * beacons
    covariance, own = np.diag(sigmas**2), slice(OFFSETS, OFFSETS + receivers)
    covariance[own, own] += (SHARED_OFFSET * misfit) ** 2
    return covariance

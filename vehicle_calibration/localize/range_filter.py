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
from .opening import FITTED, LARGEST_OFFSET, Opening
from .pose import NO_HEADING, Pose
from .range_model import (
    COS,
    EAST,
    GYRO_BIAS,
    NORTH,
    OFFSETS,
    RANGE_OFFSET,
    RANGE_SCALE,
    RATE,
    WHEEL_SCALE,
    X,
    Y,
    Z,
    predict_range,
)
from .surprises import ALARM, SILENCE, Surprises

# Sigmas before anything is learned.
RECEIVER_OFFSET, BEACON_OFFSET = 0.5, 0.2  # of the ranges' noise
RATE_DOUBT, GYRO_SCALE_DOUBT, WHEEL_DOUBT, TURN_DOUBT = 0.3, 0.01, 0.03, 0.05
CURVATURE_DOUBT, PIVOT_DOUBT = 0.01, 0.2  # for a vehicle of size 1

BLIND = 0.2  # of the usual range: with a larger sigma, a range's direction is too unsure
POOR = 5.0  # of the first opening's misfit: such noise is not the ranges' own
ASTRAY = 0.08  # of it: ranges that keep missing by more fit no position


class RangeFilter:
    """Pose, velocity and the sensors' errors in one state."""

    def __init__(self, layout: Constellation, time: float, opening: Opening, size: float) -> None:
        """`size` is the vehicle's."""
        self.noise = RangeNoise(opening.noise)
        self.first_misfit, self._distance = opening.misfit, opening.distance
        self._layout, self._size = layout, size
        offsets = [RECEIVER_OFFSET] * len(layout.mounts) + [BEACON_OFFSET] * len(layout.beacons)
        sigmas = np.append(np.zeros(OFFSETS), offsets) * min(opening.noise, LARGEST_OFFSET)
        sigmas[GYRO_BIAS:WHEEL_SCALE] = heading.GYRO_BIAS, GYRO_SCALE_DOUBT
        self._state, self._slopes = np.zeros((2, len(sigmas)))
        self._covariance = np.diag(sigmas**2)
        self.relearn_wheels()
        climbs = layout.base_height is None
        self._motion = Motion(self._state, self._covariance, opening.noise, size, climbs)
        self.place(time, opening, keep_heading=False)
        self._state[FITTED] = opening.values
        self._covariance[np.ix_(FITTED, FITTED)] = opening.covariance

    def place(self, time: float, opening: Opening, keep_heading: bool) -> None:
        """Start again from here, with all that has been learned of the sensors."""
        layout, state, covariance = self._layout, self._state, self._covariance
        anew = [k for k in range(RATE) if not (keep_heading and COS <= k < EAST)]
        covariance[[*anew, RATE]] = covariance[:, [*anew, RATE]] = 0.0
        covariance[np.ix_(anew, anew)] = opening.covariance[np.ix_(anew, anew)]
        state[anew], state[RATE], covariance[RATE, RATE] = opening.values[anew], 0.0, RATE_DOUBT**2
        self._motion.restart(time, opening.mount)
        self._course, self._lasting = Course(layout), LastingErrors(layout.unknowns)
        self._surprises = Surprises(len(layout.mounts))
        self._used_at, self.time = [-math.inf] * len(layout.mounts), time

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
        own = np.add.outer(*np.split(self._state[OFFSETS:], [len(self._used_at)]))
        return np.asarray(own + self._state[RANGE_OFFSET])

    @property
    def blind(self) -> bool:
        """Whether it has coasted too far to take up ranges by itself."""
        return not self._blur < (BLIND * self._distance) ** 2

    @property
    def doubtful(self) -> bool:
        """Whether it may have lost the vehicle."""
        noisy = self.noise.sigma > POOR * self.first_misfit  # as when it faces the wrong way
        return self._surprises.suspicious or noisy or self.lost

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
        blur = self._blur + 2 * float(self._covariance[Z, Z])
        variance = self.noise.sigma**2 + (blur / max(predicted, 1e-3)) ** 2 / 8
        doubt = variance_along(self._covariance, self._slopes)
        surprise = innovation**2 / (doubt + variance)
        variance *= self._surprises.add(time, receiver, beacon, surprise, innovation > 0)
        if variance < math.inf or self.lost:
            self.noise.learn(surprise)
        gain = doubt / (doubt + variance)
        residual = innovation * (1 - gain) / math.sqrt(max(surprise / ALARM, 1.0))
        self._lasting.add(time, receiver, beacon, residual, complex(*self._slopes[:Z].tolist()))
        if variance == math.inf:
            return False
        self._distance += 0.02 * (distance - self._distance)
        sigmas = correct(self._state, self._covariance, self._slopes, innovation, variance)
        self._motion.learn(time, innovation / math.sqrt(doubt + variance), sigmas)
        self._used_at[receiver] = self.time
        heard = [index for index, then in enumerate(self._used_at) if self.time - then < SILENCE]
        self._motion.by_course = self._layout.follows_course(heard)
        self._motion.hold_heading(self.time)
        return True

    def pose(self) -> Pose:
        """Return the pose now."""
        (x, y, z), motion, lost = self._state[:COS].tolist(), self._motion, self.lost
        ahead, middle = self.time - motion.time, self._layout.unplaced or motion.middle
        facing = motion.facing * cmath.exp(1j * ahead * self._state[RATE])
        place = complex(x, y) + ahead * motion.velocity - facing * middle
        turn = facing / (abs(facing) ** 2 + 1e-12)
        slopes = np.array([
            (1, 0, 0, -middle.real, middle.imag),
            (0, 1, 0, -middle.imag, -middle.real),
            (0, 0, 1, 0, 0),
            (0, 0, 0, -turn.imag, turn.real),
        ])  # fmt: skip
        covariance = slopes @ self._covariance[:EAST, :EAST] @ slopes.T
        xx, xy, yy = self._lasting.covariance()
        anywhere = (BLIND * self._distance) ** 2 * lost
        covariance[:Z, :Z] += (xx + anywhere, xy), (xy, yy + anywhere)
        skew, doubt = self._course.skew(self.noise.sigma)
        if not facing or (variance := covariance[3, 3] + doubt) > NO_HEADING:
            covariance[3] = covariance[:, 3] = 0.0
            variance = NO_HEADING
        covariance[3, 3] = variance
        return Pose(self.time, place, z, wrap(cmath.phase(facing) + skew), covariance, lost)

    @property
    def _blur(self) -> float:
        return float(self._covariance[X, X] + self._covariance[Y, Y])

    def _advance(self, time: float) -> None:
        if time <= self.time:
            return
        if not (motion := self._motion).on_wheels(time):
            if self.blind:
                self._state[[EAST, NORTH]] = 0.0  # as good a guess as any, and bounded
            motion.coast(time, self._surprises.agility(self.time))
            swing = 1j * float(self._state[RATE]) * motion.middle
            self._course.add(motion.velocity * motion.facing.conjugate() - swing, time - self.time)
        self.time = time

    def _predict(self, receiver: int, beacon: int, age: float) -> float:
        layout = self._layout
        offsets = OFFSETS + receiver, OFFSETS + len(layout.mounts) + beacon
        mount = layout.mounts[receiver] - self._motion.middle, layout.mount_heights[receiver]
        return predict_range(
            self._state, *mount, layout.beacons[beacon], offsets, age, self._slopes
        )

"""Heading from the receivers' positions, fused with a gyro (Lee, Park and Lee 2011, section 2)."""

import cmath
import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import wrap
from .constellation import SHORTEST_BASELINE
from .kalman import correct
from .pose import NO_HEADING

GATE = 4.0  # sigmas
TURNING = 0.05  # rad^2/s^3: how fast the yaw rate wanders, W in (9)
GYRO_NOISE = 0.01  # rad/s, with the vehicle's vibration
GYRO_BIAS = 0.02  # rad/s, before any is learned
BIAS_DRIFT = 1e-7  # rad^2/s^3
PATIENCE = 10  # azimuths refused in a row, before the filter doubts itself instead

_YAW, _RATE, _BIAS = range(3)
_SEES_YAW, _SEES_GYRO = np.array([1.0, 0.0, 0.0]), np.array([0.0, 1.0, 1.0])


class Azimuth(NamedTuple):
    """A measured yaw."""

    yaw: float
    variance: float


def azimuth_of(
    places: Sequence[complex], mounts: Sequence[complex], sigma: float
) -> Azimuth | None:
    """Return the rotation that best lays the mounts on the receivers' places: (2), for any number.

    `sigma` is a place's error along one axis. A pair whose measured separation (1) is not the
    known one is left out.
    """
    agreement, leverage = 0j, 0.0
    for first, second in combinations(range(len(places)), 2):
        seen, known = places[first] - places[second], mounts[first] - mounts[second]
        well_apart = abs(known) > SHORTEST_BASELINE
        if well_apart and abs(abs(seen) - abs(known)) < GATE * math.sqrt(2) * sigma:
            agreement += seen * known.conjugate()
            leverage += abs(known) ** 2
    return Azimuth(cmath.phase(agreement), len(places) * sigma**2 / leverage) if leverage else None


class HeadingFilter:
    """The Kalman filter (6) to (11), with the gyro's bias as a third state.

    A gyro sample measures rate plus bias, which makes the yaw its trapezoid integral (5). With no
    gyro, the rate is learned from the azimuths.
    """

    def __init__(self, learn_bias: bool = True, turning: float = TURNING) -> None:
        self.resets = -1  # how often the azimuths have overruled it; the first starts it
        self._drift, self._turning = BIAS_DRIFT * learn_bias, turning
        self._state = np.zeros(3)
        self._covariance = np.diag([NO_HEADING, 0.5**2, GYRO_BIAS**2 * learn_bias])
        self._refused = PATIENCE

    @property
    def yaw(self) -> float:
        """The heading, wrapped."""
        return float(wrap(self._state[_YAW]))

    @property
    def variance(self) -> float:
        """The heading's variance."""
        return min(float(self._covariance[_YAW, _YAW]), NO_HEADING)

    @property
    def rate(self) -> float:
        """The yaw rate."""
        return float(self._state[_RATE])

    @property
    def bias(self) -> float:
        """What the gyro reads at rest."""
        return float(self._state[_BIAS])

    def advance(self, duration: float) -> None:
        """Predict, by (8) and (9)."""
        covariance, wander = self._covariance, self._turning * duration
        self._state[_YAW] += duration * self._state[_RATE]
        covariance[_YAW] += duration * covariance[_RATE]
        covariance[:, _YAW] += duration * covariance[:, _RATE]
        covariance[_YAW, _YAW] += wander * duration**2 / 3
        covariance[_YAW, _RATE] += wander * duration / 2
        covariance[_RATE, _YAW] += wander * duration / 2
        covariance[_RATE, _RATE] += wander
        covariance[_BIAS, _BIAS] += self._drift * duration

    def add_gyro(self, rate: float) -> None:
        """Take a gyro's reading."""
        innovation = rate - self.rate - self.bias
        correct(self._state, self._covariance, _SEES_GYRO, innovation, GYRO_NOISE**2)

    def add_azimuth(self, azimuth: Azimuth) -> None:
        """Take a measured yaw, by (10) and (11), unless it is far from the predicted one."""
        innovation = wrap(azimuth.yaw - self.yaw)
        if self._refused >= PATIENCE:
            self.resets += 1
            self._state[_YAW] = azimuth.yaw
            self._covariance[_YAW] = self._covariance[:, _YAW] = 0.0
            self._covariance[_YAW, _YAW] = azimuth.variance
        elif innovation**2 > GATE**2 * (self.variance + azimuth.variance):
            self._refused += 1
            return
        else:
            correct(self._state, self._covariance, _SEES_YAW, innovation, azimuth.variance)
        self._refused = 0

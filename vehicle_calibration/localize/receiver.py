"""Follow one receiver by Newton-Raphson fixes, while its ranges arrive one at a time."""

import cmath
import math

import numpy as np

from ..arrays import Floats
from .constellation import Constellation
from .noise import RangeNoise
from .trilateration import Fix, trilaterate

FRESH = 1.0  # s: an older range or fix says too little about now
SMOOTHING = 0.6  # s, of the velocity
SPEED_DOUBT = 0.05  # m/s: how wrong the velocity may be, which counts against older ranges
FIRST_SPEED_DOUBT = 0.2  # m/s: added to that, until the velocity has been learned
SWERVE = 0.5  # m/s: how wrong it may be at worst
GATE = 3.0  # sigmas
WORST_MISFIT = 0.25  # of the mean range: beyond this, the readings are no distances


class Receiver:
    """Keeps the latest range to each beacon, and fixes the position anew as each arrives."""

    def __init__(self, constellation: Constellation, index: int, noise: RangeNoise) -> None:
        self.fix: Fix | None = None
        self.time = -math.inf  # of the fix
        self.velocity = 0j
        self.ranges_in_fix = 0
        self._constellation, self._noise = constellation, noise
        self._first_guess = constellation.first_guess(index)
        self._listening_since = self._tracking_since = math.inf
        self._ranges = np.zeros(len(constellation.beacons))
        self._times = np.full(len(constellation.beacons), -math.inf)

    def place_at(self, time: float) -> complex:
        """Return x + iy, carried on from the latest fix."""
        x, y, _ = self._first_guess if self.fix is None else self.fix.position
        return complex(x, y) + self.velocity * min(time - self.time, FRESH)

    def add(self, time: float, beacon: int, distance: float, now: float, turn: float) -> bool:
        """Take a range and fix the position `now`; `turn` is the yaw rate. Say if it was used."""
        self._ranges[beacon], self._times[beacon] = distance, time
        self._listening_since = min(self._listening_since, now)
        last = self.fix if now - self.time < FRESH else None
        if last is None:
            self.velocity, self._tracking_since = 0j, now
        ages = np.minimum(now - self._times, FRESH)
        doubt = SPEED_DOUBT + FIRST_SPEED_DOUBT * math.exp((self._tracking_since - now) / SMOOTHING)
        weights = (ages < FRESH) / (self._noise.sigma**2 + (doubt * ages) ** 2)
        # Only a spare range can check a first fix, so let every beacon have its turn.
        waiting = last is None and not weights.all() and now - self._listening_since < FRESH
        if np.count_nonzero(weights) < self._constellation.unknowns + waiting:
            return False
        # A range from where the receiver was is a range from here to a beacon moved along.
        moves = np.multiply.outer(ages, (self.velocity.real, self.velocity.imag, 0.0))
        fix = self._solve(self._constellation.beacons + moves, weights, now, last)
        if fix is None:
            return False
        if last is not None:
            self._learn_velocity(fix, now, turn)
        self.fix, self.time, self.ranges_in_fix = fix, now, int(np.count_nonzero(weights))
        return bool(weights[beacon])

    def _solve(self, beacons: Floats, weights: Floats, now: float, last: Fix | None) -> Fix | None:
        """Fix the position, zeroing the weights of the ranges that spoil it."""
        start, unknowns = self._first_guess.copy(), self._constellation.unknowns
        if last is not None:
            place = self.place_at(now)
            start[:2] = place.real, place.imag
        found = lesson = None
        # A range must be spare to tell which is bad, unless the last fix can tell.
        most = int(np.count_nonzero(weights)) - unknowns
        for spare in range(most, -1 if last is not None or most == 0 else 0, -1):
            fix = trilaterate(beacons, self._ranges, weights, start, unknowns == 2)
            lesson = (fix.chi_squared, spare) if spare else lesson
            vouched_for = last is None or spare > 1 or self._is_expected(fix, now)
            if vouched_for and self._is_consistent(fix, weights, spare):
                found = fix
                break
            trusted = fix.position if last is None else (*start[:2], last.position[2])
            misses = np.abs(self._ranges - np.linalg.norm(beacons - trusted, axis=1))
            weights[np.argmax(np.where(weights > 0, misses, -1.0))] = 0.0
        if lesson:
            self._noise.learn(*lesson)
        return found

    def _is_expected(self, fix: Fix, now: float) -> bool:
        blur = math.sqrt(fix.covariance[0, 0] + fix.covariance[1, 1])
        reach = 2 * GATE * min(blur, 3 * self._noise.sigma) + SWERVE * (now - self.time)
        return abs(complex(*fix.position[:2]) - self.place_at(now)) < reach

    def _is_consistent(self, fix: Fix, weights: Floats, spare: int) -> bool:
        total = weights.sum()
        plausible = (
            math.sqrt(fix.chi_squared / total) < WORST_MISFIT * (self._ranges @ weights) / total
        )
        return bool(plausible) and fix.chi_squared < GATE**2 + 3 * max(spare - 1, 0)

    def _learn_velocity(self, fix: Fix, now: float, turn: float) -> None:
        surprise = complex(*fix.position[:2]) - self.place_at(now)
        self.velocity *= cmath.exp(1j * turn * (now - self.time))
        self.velocity += surprise / max(SMOOTHING, now - self.time)

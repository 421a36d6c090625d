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
SWERVE = 0.5  # m/s: the same, at worst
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
        self._listening_since = math.inf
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
        ages = np.minimum(now - self._times, FRESH)
        weights = (ages < FRESH) / (self._noise.sigma**2 + (SPEED_DOUBT * ages) ** 2)
        # A range from where the receiver was is a range from here to a beacon moved along.
        velocity = self.velocity.real, self.velocity.imag, 0.0
        beacons = self._constellation.beacons + np.multiply.outer(ages, velocity)
        tracking = now - self.time < FRESH
        # Where the receiver is expected, no range need be spare to check a fix. Otherwise wait
        # for a spare one, unless the other beacons have had their turn and are silent.
        patient = not tracking and not weights.all() and now - self._listening_since < FRESH
        if np.count_nonzero(weights) < self._constellation.unknowns + patient:
            return False
        fix = self._solve(beacons, weights, now, self.fix if tracking else None)
        if fix is None:
            return False
        self._learn_velocity(fix, now, turn, tracking)
        self.fix, self.time, self.ranges_in_fix = fix, now, int(np.count_nonzero(weights))
        return bool(weights[beacon])

    def _solve(self, beacons: Floats, weights: Floats, now: float, last: Fix | None) -> Fix | None:
        """Fix the position, zeroing the weights of the ranges that spoil it."""
        start, unknowns = self._first_guess.copy(), self._constellation.unknowns
        if last is not None:
            place = self.place_at(now)
            start[:2] = place.real, place.imag
        spare = int(np.count_nonzero(weights)) - unknowns
        lesson = None
        while True:
            fix = trilaterate(beacons, self._ranges, weights, start, unknowns == 2)
            lesson = (fix.chi_squared, spare) if spare else lesson
            good = self._is_consistent(fix, weights, spare)
            if not spare and last is not None:  # only the last fix can vouch for this one
                reach = 2 * GATE * self._noise.sigma + SWERVE * (now - self.time)
                good = good and math.dist(fix.position[:2], start[:2]) < reach
            spare -= 1
            if good or spare < (last is None):
                break
            trusted = fix.position if last is None else (*start[:2], last.position[2])
            misses = np.abs(self._ranges - np.linalg.norm(beacons - trusted, axis=1))
            weights[np.argmax(np.where(weights > 0, misses, -1.0))] = 0.0
        if lesson:
            self._noise.learn(*lesson)
        return fix if good else None

    def _is_consistent(self, fix: Fix, weights: Floats, spare: int) -> bool:
        total = weights.sum()
        plausible = (
            math.sqrt(fix.chi_squared / total) < WORST_MISFIT * (self._ranges @ weights) / total
        )
        return bool(plausible) and fix.chi_squared < GATE**2 + 3 * max(spare - 1, 0)

    def _learn_velocity(self, fix: Fix, now: float, turn: float, tracking: bool) -> None:
        if not tracking:
            self.velocity = 0j
            return
        surprise = complex(*fix.position[:2]) - self.place_at(now)
        self.velocity = self.velocity * cmath.exp(1j * turn * (now - self.time))
        self.velocity += surprise / max(SMOOTHING, now - self.time)

"""Correct the receivers' heading by the direction of travel.

An antenna's delay depends on the bearing of the beacon, so each receiver seems to sit about one
range sigma from its mount. On a short baseline that skews the heading by degrees, and no number
of ranges reveals it. A vehicle that rolls on a floor does: on the whole it goes where it points.
"""

import cmath
import math

from .constellation import Constellation

CRABBING = math.radians(5)  # sigma of a rolling vehicle's mean slip angle
WORST_SKEW = 0.25  # rad, as a sigma
REACH = 2.0  # m over which the slip angle is averaged
CREEP = 0.1  # m/s: slower motion is mostly the filter's own jitter
BELIEVABLE = 2.5  # sigmas: with a larger slip angle, the vehicle truly moves sideways


class Course:
    """The mean angle between the estimated heading and the direction of travel."""

    def __init__(self, constellation: Constellation) -> None:
        mounts = constellation.mounts
        apart = constellation.gives_azimuth(range(len(mounts)))
        self._baseline = max(abs(a - b) for a in mounts for b in mounts) if apart else math.inf
        self._on_floor = constellation.base_height is not None and not constellation.sideways
        self._travel = 0j  # lately, in base_link, with reversing counted as forward

    def add(self, velocity: complex, duration: float) -> None:
        """Take a stretch of motion; the velocity is in base_link."""
        if self._on_floor and abs(velocity) > CREEP:
            step = velocity * math.copysign(duration, velocity.real)
            self._travel = self._travel * math.exp(-abs(step) / REACH) + step

    def skew(self, range_sigma: float) -> tuple[float, float]:
        """Return what to add to the heading, and the variance of the skew that remains."""
        doubt = min(range_sigma / self._baseline, WORST_SKEW) ** 2
        if abs(self._travel) <= range_sigma:
            return 0.0, doubt
        slip = cmath.phase(self._travel)
        total = doubt + CRABBING**2 + (2 * range_sigma / abs(self._travel)) ** 2
        rolling = 1 / (1 + math.exp(min(slip**2 / total - BELIEVABLE**2, 100) / 2))
        gain = rolling * doubt / total
        return gain * slip, (1 - gain) * doubt

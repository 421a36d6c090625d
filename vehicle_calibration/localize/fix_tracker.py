"""The pipeline of Lee, Park and Lee (2011): fixes, their azimuth, and a filter with the gyro."""

import cmath
import math

import numpy as np

from ..arrays import wrap
from .constellation import Constellation
from .heading import Azimuth, HeadingFilter, azimuth_of
from .noise import RangeNoise
from .pose import Pose
from .receiver import FRESH, Receiver

FIRST_NOISE = 0.05  # m, until it is learned
CHORD = 7.0  # sigmas of a fix: a shorter move says little of its direction
COASTING = 0.3  # m/s: how fast the position's error grows without fixes
ADRIFT = 0.5  # m of that


class FixTracker:
    """The `fixes` method. It takes samples whose times are on one clock."""

    def __init__(self, constellation: Constellation, time: float) -> None:
        self.time = time
        self.noise = RangeNoise(FIRST_NOISE)
        self.heading = HeadingFilter()
        self.azimuth: Azimuth | None = None  # the latest, unfiltered
        self._constellation = constellation
        self._receivers = [
            Receiver(constellation, index, self.noise) for index in range(len(constellation.mounts))
        ]
        self._unpaired: set[int] = set()  # receivers fixed since the latest azimuth
        self._turned = 0.0
        self._chord_start: tuple[int, complex, float] | None = None  # receiver, place, turned

    @property
    def losses(self) -> int:
        """How often the heading was lost."""
        return max(self.heading.resets, 0)

    def add_gyro(self, time: float, rate: float) -> None:
        """Take a yaw rate."""
        self._advance(time)
        self.heading.add_gyro(rate)

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether it was used."""
        self._advance(time)
        if not self._receivers[receiver].add(time, beacon, distance, self.time, self.heading.rate):
            return False
        self._unpaired.add(receiver)
        fresh = self._fresh()
        if self._unpaired.issuperset(fresh):
            self._unpaired.clear()
            self._measure_heading(fresh)
        return True

    def pose(self) -> Pose | None:
        """Return the pose now, or None before the first fix."""
        newest = max(range(len(self._receivers)), key=lambda index: self._receivers[index].time)
        chosen = self._fresh() or [newest]
        fixes = [fix for index in chosen if (fix := self._receivers[index].fix)]
        if not fixes:
            return None
        place = sum(self._receivers[index].place_at(self.time) for index in chosen) / len(chosen)
        mount = sum(self._constellation.mounts[index] for index in chosen) / len(chosen)
        above = sum(self._constellation.mount_heights[index] for index in chosen) / len(chosen)
        height = sum(fix.position[2] for fix in fixes) / len(fixes) - above
        yaw, doubt = self.heading.yaw, self.heading.variance
        # The mean of a lever arm shrinks as its direction grows uncertain.
        position = place - mount * cmath.exp(1j * yaw - doubt / 2)
        coasted = COASTING * (self.time - self._receivers[newest].time)
        blur = coasted**2 + abs(mount) ** 2 * min(doubt, 1.0) / 2
        covariance = np.diag([blur, blur, 0.0, doubt])
        covariance[:3, :3] += sum(fix.covariance for fix in fixes) / len(fixes)
        return Pose(self.time, position, float(height), yaw, covariance, coasted > ADRIFT)

    def _advance(self, time: float) -> None:
        if time > self.time:
            self._turned += self.heading.rate * (time - self.time)
            self.heading.advance(time - self.time)
            self.time = time

    def _fresh(self) -> list[int]:
        return [
            k for k, receiver in enumerate(self._receivers) if self.time - receiver.time < FRESH
        ]

    def _measure_heading(self, fresh: list[int]) -> None:
        receivers = [self._receivers[index] for index in fresh]
        places = [receiver.place_at(self.time) for receiver in receivers]
        mounts = [self._constellation.mounts[index] for index in fresh]
        variances = [r.fix.covariance[0, 0] + r.fix.covariance[1, 1] for r in receivers if r.fix]
        sigma = math.sqrt(max(variances) / 2)
        if not self._constellation.gives_azimuth(fresh):
            self._follow_course(fresh[0], places[0], sigma)
        elif azimuth := azimuth_of(places, mounts, sigma):
            self.azimuth, self._chord_start = azimuth, None
            # Each range enters as many fixes as a fix has ranges, yet must count only once.
            repeats = max(receiver.ranges_in_fix for receiver in receivers)
            self.heading.add_azimuth(azimuth._replace(variance=azimuth.variance * repeats))

    def _follow_course(self, receiver: int, place: complex, sigma: float) -> None:
        """With a single receiver, take the heading from the direction of travel."""
        if self._chord_start and self._chord_start[0] == receiver:
            chord, turn = place - self._chord_start[1], self._turned - self._chord_start[2]
            if abs(chord) < CHORD * sigma:
                return
            # A receiver ahead of base_link swings sideways in a turn.
            swing = self._constellation.mounts[receiver].real * 2 * math.sin(turn / 2) / abs(chord)
            aside = math.asin(min(max(swing, -1.0), 1.0))
            yaw = cmath.phase(chord) - aside + turn / 2
            if self.heading.variance < 0.5 and abs(wrap(yaw - self.heading.yaw)) > math.pi / 2:
                yaw += math.pi + 2 * aside  # reversing
            self.azimuth = Azimuth(wrap(yaw), 2 * (sigma / abs(chord)) ** 2 + (turn / 4) ** 2)
            self.heading.add_azimuth(self.azimuth)
        self._chord_start = receiver, place, self._turned

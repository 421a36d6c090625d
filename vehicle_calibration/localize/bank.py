"""Run a filter for each way that the vehicle may face, until the ranges leave one."""

import cmath
import math
from copy import deepcopy

import numpy as np

from .constellation import Constellation
from .opening import Opening
from .pose import NO_HEADING, Pose
from .range_filter import RangeFilter

HEADINGS = 6
KNOWN_HEADING = 0.4  # rad: a sigma small enough to linearise about
UNLIKELY = 12.0  # in log likelihood: a filter so far behind the best is dropped


class Bank:
    """A Gaussian sum (Alspach and Sorenson, 1972). Mostly it has one term."""

    def __init__(
        self,
        learned: RangeFilter,
        time: float,
        opening: Opening,
        coasted: Pose | None,
        layout: Constellation,
    ) -> None:
        """`coasted` may have kept the heading. Where the course gives it, that is forwards."""
        self.began, self._by_course = time, not (opening.facing or layout.sideways)
        yaw = cmath.phase(opening.facing)
        sigma = 2 * opening.sigmas[-1] / (abs(opening.facing) + 1e-9)
        if coasted is not None and coasted.yaw_sigma < sigma:
            yaw, sigma = coasted.yaw, coasted.yaw_sigma
        count = 1 if sigma < KNOWN_HEADING or layout.unplaced is not None else HEADINGS
        self.filters = [learned, *(deepcopy(learned) for _ in range(count - 1))]
        for index, each in enumerate(self.filters):
            each.place(time, opening, yaw + 2 * math.pi * index / count, min(sigma, KNOWN_HEADING))

    @property
    def best(self) -> RangeFilter:
        """The likeliest filter."""
        return self.filters[0]

    def add_range(self, time: float, receiver: int, beacon: int, distance: float) -> bool:
        """Take a range, and say whether the best filter used it."""
        used = [each.add_range(time, receiver, beacon, distance) for each in self.filters]
        if len(used) > 1 and self._by_course and not any(each.moving for each in self.filters):
            for each in self.filters:  # at rest, only chance tells them apart
                each.evidence = 0.0
        elif len(used) > 1:
            self.filters.sort(key=self._merit, reverse=True)
            least = self._merit(self.best) - UNLIKELY
            self.filters = [each for each in self.filters if self._merit(each) >= least]
            agreed = min(KNOWN_HEADING, math.sqrt(2) * self.best.pose().yaw_sigma)
            if self.pose().yaw_sigma < agreed:
                del self.filters[1:]
        return used[0]

    def pose(self) -> Pose:
        """Return the sum's mean and covariance."""
        if len(self.filters) == 1:
            return self.best.pose()
        merits = np.array([self._merit(each) for each in self.filters])
        weights = np.exp(merits - merits.max())
        weights /= weights.sum()
        poses = [each.pose() for each in self.filters]
        places, heights, yaws = (np.array([pose[k] for pose in poses]) for k in (1, 2, 3))
        place, height, facing = weights @ places, weights @ heights, weights @ np.exp(1j * yaws)
        turns = np.angle(np.exp(1j * yaws) * facing.conjugate())
        apart = np.array([(places - place).real, (places - place).imag, heights - height, turns])
        own = np.tensordot(weights, [pose.covariance for pose in poses], 1)
        covariance = own + weights * apart @ apart.T
        covariance[3, 3] = min(covariance[3, 3], NO_HEADING)
        return Pose(poses[0].time, place, height, cmath.phase(facing), covariance, poses[0].lost)

    def _merit(self, each: RangeFilter) -> float:
        backwards = min(each.forwards, 0.0) * self._by_course
        return each.evidence - backwards**2 / 2

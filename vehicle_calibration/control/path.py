"""A path of waypoints, and the switching between them (Lee, Park and Lee 2011, section 3.1)."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Points, accumulate, wrap
from ..errors import InputError

MAX_WAYPOINTS = 100_000
FARTHEST = 1e9  # m from the origin: beyond any map, and far from overflow
SAME_PLACE = 1e-3  # m
CLOSED = 0.05  # m between the ends of a path that can be lapped
ARRIVAL = 0.01  # m: the least radius about a waypoint


class Deviation(NamedTuple):
    """Where a vehicle is against the path. Positive errors call for a turn to the left."""

    distance: float  # L_e (13)
    angle: float  # theta_e (12)
    curvature: float  # of the path here
    curvature_ahead: float
    remaining: float  # m to the end


class Path:
    """Keeps track of the waypoint that a vehicle is making for."""

    def __init__(self, waypoints: Points, turning_radius: float, laps: int = 1) -> None:
        self.waypoints = _checked(waypoints, laps)
        self.target = 1
        self._least_reach = turning_radius / 2
        legs = np.diff(self.waypoints)
        self._directions = legs / np.abs(legs)
        self._along = accumulate(np.abs(legs))
        self._stretch = 2 * turning_radius
        # A waypoint's radius is where the vehicle's tightest arc would leave the leg towards it.
        turns = np.pad(np.abs(np.angle(legs[1:] / legs[:-1])), 1)
        self._radii = np.maximum(turning_radius * np.minimum(np.tan(turns / 2), 1.0), ARRIVAL)

    @property
    def finished(self) -> bool:
        """Whether the last waypoint has been reached or passed."""
        return self.target == len(self.waypoints)

    def deviation(self, position: complex, yaw: float) -> Deviation:
        """Move on from the waypoints that are done, and compare a pose with the current leg."""
        self._move_on(position)
        leg = min(self.target, len(self.waypoints) - 1) - 1
        offset = (position - self.waypoints[leg]) / self._directions[leg]
        # Direction and curvature come from points either side, which rounds the corners.
        reach = float(max(self._least_reach, self._radii[leg], self._radii[leg + 1]))
        along = max(self._along[leg] + offset.real, self._along[leg] - reach)
        behind, here, ahead, further = (self._at(along + k * reach) for k in (-1, 0, 1, 2))
        return Deviation(
            distance=float(-offset.imag),
            angle=float(wrap(cmath.phase(ahead - behind) - yaw)),
            curvature=_turn(behind, here, ahead) / reach,
            curvature_ahead=_turn(here, ahead, further) / reach,
            remaining=float(self._along[-1] - along),
        )

    def distance_from(self, position: complex) -> float:
        """Return how far a position is from the stretch that is being driven.

        That is the current leg, and either side of it as much as a corner may be cut by. Another
        part of the path may well be nearer, but the vehicle is not steered along that.
        """
        target = min(self.target, len(self.waypoints) - 1)
        ends = self._along[target - 1] - self._stretch, self._along[target] + self._stretch
        first, last = self._along.searchsorted(ends)
        legs = slice(max(first - 1, 0), min(last, len(self._directions)))
        offsets = (position - self.waypoints[legs]) / self._directions[legs]
        lengths = self._along[1:][legs] - self._along[legs]
        return float(np.abs(offsets - offsets.real.clip(0, lengths)).min())

    def _move_on(self, position: complex) -> None:
        """Pass the waypoints that are done, in growing batches: it may be most of the path."""
        count = 16
        while not self.finished:
            batch = slice(self.target, self.target + count)
            arriving = self._directions[batch.start - 1 : batch.stop - 1]
            offsets = (position - self.waypoints[batch]) / arriving
            within_radius, past_its_line = np.abs(offsets) <= self._radii[batch], offsets.real >= 0
            done = within_radius | past_its_line
            if not done.all():
                self.target += int(done.argmin())
                return
            self.target, count = self.target + len(done), 4 * count

    def _at(self, along: float) -> complex:
        """Return the point this far along, continuing straight beyond the ends."""
        leg = min(max(int(self._along.searchsorted(along)) - 1, 0), len(self._directions) - 1)
        return complex(self.waypoints[leg] + (along - self._along[leg]) * self._directions[leg])


def _turn(first: complex, second: complex, third: complex) -> float:
    return cmath.phase((third - second) * (second - first).conjugate())


def check_count(waypoints: int) -> None:
    """Refuse a path of too many waypoints."""
    if waypoints > MAX_WAYPOINTS:
        raise InputError(
            f'The path has more than {MAX_WAYPOINTS} waypoints, laps included. Thin it out.'
        )


def _checked(waypoints: Points, laps: int) -> Points:
    if not (np.abs(waypoints) < FARTHEST).all():
        raise InputError(
            'The path has a waypoint that is NaN, infinite or beyond any map. Correct or remove it.'
        )
    check_count(len(waypoints) * laps)
    if len(waypoints) and abs(waypoints[-1] - waypoints[0]) < CLOSED:
        waypoints = np.append(np.tile(waypoints[:-1], laps), waypoints[-1])
    distinct = waypoints[np.abs(np.diff(waypoints, prepend=math.inf)) > SAME_PLACE]
    if len(distinct) < 2:
        raise InputError('The path needs at least two different waypoints. Add some.')
    return distinct

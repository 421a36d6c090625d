"""One laser or lidar as a lookout: how it has moved, and what is free about the vehicle."""

from collections import deque
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Mask, Points
from ..frontends.laser.matching import Poses, match
from ..frontends.laser.scans import Scans
from ..frontends.laser.seeding import SLACKS
from ..frontends.laser.surfaces import surfaces_of
from ..signals.streams import CLOUD
from .placement import PLACED, Carried, Placement, Step
from .views import RAYS, bearing_of, ranges_by_bearing, scan_of, widened

KEY_STEP, POINTS = 0.25, 120  # footprints and rad from one key scan to the next; points to match
MEMORY, REMEMBERED = 20.0, 40  # s and key scans, for what lies outside the field of view
ROUND, ALL_ROUND = RAYS[::60], RAYS[::10]  # samples of a small doubt, and of an unknown direction


class View(NamedTuple):
    """A scan, and where it was taken."""

    time: float
    pose: Step  # of the scanner, since its first scan
    rolled: Step  # the wheels' pose
    scan: Scans
    free: Floats  # m at each bearing; NaN where it is unknown
    carried: Carried = Carried()  # of the pose


class Scanner:
    """It works in its own frame, so it needs no mounting to remember what it has seen."""

    def __init__(self, footprint: float, given: Mapping[str, float]) -> None:
        self._footprint, self._given = footprint, given
        self.placement = Placement(footprint, given)
        self.matched = True  # whether the latest scan showed its motion
        self._blind: list[complex] = []  # the directions in which it did not
        self._keys: deque[View] = deque(maxlen=REMEMBERED)
        self._own: Mask | None = None  # the bearings of the vehicle's own parts
        self._covered = np.zeros(len(RAYS), bool)  # the bearings at which it has seen out
        self._reach = 0.0  # the furthest that it has been seen to see

    def add(self, now: float, sample: Mapping[str, Any], rolled: Step) -> None:
        """Take a sweep, and the wheels' pose at its middle."""
        scan = scan_of(sample, self._given)
        if CLOUD in sample and not self._keys:  # it is laid level, so it is the right way up
            self.placement = Placement(self._footprint, {**self._given, 'roll': 0.0})
        ranges = self._without_own_parts(ranges_by_bearing(scan))
        self._reach = max(self._reach, ranges.max(initial=0.0, where=np.isfinite(ranges)))
        hits = ranges[np.isfinite(ranges)] * RAYS[np.isfinite(ranges)]
        self._obstacles = cKDTree(np.column_stack((hits.real, hits.imag)))
        self.view = View(now, Step(), rolled, scan, self._free(ranges))
        if not self._keys:
            self._keys.append(self.view)
            return
        key = self._keys[-1]
        step = rolled.since(key.rolled)
        seen, self._blind = self._matched(key.scan, scan, step)
        more = self.placement.made_up(step, seen.turn, self._blind, np.exp(1j * key.pose.turn))
        seen = Step(seen.shift + more.shift * np.exp(-1j * key.pose.turn), seen.turn)
        self.view = self.view._replace(pose=key.pose.then(seen), carried=key.carried.then(more))
        if abs(step.shift) / self._footprint + abs(step.turn) > KEY_STEP or not self.matched:
            self._keys.append(self.view)
            if self.matched:
                self.placement.learn(step, seen, sum(self._blind))

    def moved(self, pose: Step, carried: Carried) -> tuple[Step, float]:
        """Return its move since an earlier view, and how far the wheels' part in it may be off."""
        shift, doubt = self.placement.amends(self.view.carried.since(carried))
        return Step(self.view.pose.shift + shift, self.view.pose.turn).since(pose), doubt

    @property
    def adrift(self) -> bool:
        """Whether the wheels' travel may, for all that is known, be where the scans show none."""
        return bool(self._blind) and not self.placement.ahead

    def gaps(self, centres: Points) -> Floats:
        """Return the least gap that the footprint can have to an obstacle, at these places."""
        places, doubt = self.placement.in_scanner(centres)
        distance = self._obstacles.query(np.stack((places.real, places.imag), axis=-1))[0]
        return distance.min(axis=0) - doubt - self._footprint

    @property
    def touched(self) -> bool:
        """Whether something that is no part of the vehicle has surely come onto the footprint."""
        gap = self.gaps(np.zeros(1, complex))[0]
        return self._own is not None and bool(gap + 2 * self.placement.centre_doubt < 0)

    def sees_free(self, points: Points, clearance: float) -> Mask:
        """Mark the points of base_link that were free when they were last in view."""
        places, doubt = self.placement.in_scanner(points)
        ring = ROUND if self.placement.ahead else ALL_ROUND
        places = places[..., None] + doubt[:, None] * ring
        shape, places = places.shape, places.ravel()
        around = np.resize(ring, len(places))
        free, unknown = np.zeros(len(places), bool), np.arange(len(places))
        recent = (key for key in reversed(self._keys) if self.view.time - key.time < MEMORY)
        for view in (self.view, *recent):
            back, astray = self.moved(view.pose, view.carried)
            there = back.shift + (places[unknown] + astray * around[unknown]) * np.exp(
                1j * back.turn
            )
            spare = view.free[bearing_of(np.angle(there))] - np.abs(there)
            free[unknown] = spare > clearance * (view is not self.view)  # `gaps` keeps the latest's
            if not len(unknown := unknown[np.isnan(spare)]):
                break
        return np.asarray(free.reshape(shape).all(axis=(0, 2)))

    def _free(self, ranges: Floats) -> Floats:
        """A wedge of readings that has ceased may hide something too near or too dark."""
        free = np.minimum(widened(ranges), self._reach)
        self._covered |= free > 2 * self._footprint
        if self._own is not None:
            self._covered &= ~self._own
        return np.where(np.isnan(widened(free)) & self._covered, 0.0, free)

    def _matched(self, key: Scans, scan: Scans, rolled: Step) -> tuple[Step, list[complex]]:
        """Return what shows of the step from a key scan, and the directions in which none does."""
        guess = self.placement.expected(rolled)
        self.matched = key.ranges.shape == scan.ranges.shape
        if not self.matched:
            return Step(0j, guess.turn), [1, 1j]
        both = Scans(
            *(np.concatenate([getattr(s, f.name) for s in (key, scan)]) for f in fields(key))
        )
        both = replace(both, ranges=np.where(np.isinf(both.ranges), np.nan, both.ranges))
        starts = Poses(np.array([guess.shift, guess.shift, 0]), guess.turn * np.array([1, -1, 0]))
        found = match(surfaces_of(both), np.ones(3, int), np.zeros(3, int), starts, SLACKS, POINTS)
        best = int(np.argmax(found.agreement * ~found.lost * (1.05, 1, 1)))
        self.matched = not found.lost[best]
        if not self.matched:
            return Step(0j, guess.turn), [1, 1j]
        shift, turn = complex(found.poses.position[best]), float(found.poses.yaw[best])
        unseen = found.blind[best] * np.exp(1j * turn)
        return Step(shift - unseen * (shift * unseen.conj()).real, turn), [unseen] * bool(unseen)

    def _without_own_parts(self, ranges: Floats) -> Floats:
        """What is on the footprint when that is first known is a part of the vehicle."""
        placement = self.placement
        if not placement.located:
            return ranges

        def aboard(ranges: Floats) -> Mask:
            near = np.where(np.isfinite(ranges), ranges, np.nan) * RAYS - placement.centre
            return np.abs(near) < self._footprint + PLACED

        if self._own is None:
            earlier = (ranges_by_bearing(key.scan) for key in self._keys)
            self._own = widened(1.0 * ~np.any([*map(aboard, (ranges, *earlier))], axis=0)) == 0
        return np.where(self._own & aboard(ranges), np.nan, ranges)

"""Tell where the vehicle is, as seen from its start, by a scanner or by a position sensor."""

from collections import deque
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from ..arrays import Points, wrap
from ..frontends.geodesy import EARTH_RADIUS
from .placement import Carried, Step
from .scanner import Scanner

FIXES, SPACING = 16, 0.05  # that the wheels' track is laid on, and the footprints between them
FROZEN = 0.5  # footprints: a fix that stays the very same over such a move is stale, not coarse
FADING = 0.5  # rad: the wheels' turning is in doubt, so fixes from so far round count little


class Locator(Protocol):
    """The wheels alone will not do: their values are what is in question."""

    def home(self, rolled: Step) -> tuple[complex, float]:
        """Return the start in base_link, given the wheels' pose; and how far off that may be."""


class ByScanner:
    """Goes by the chain of a scanner's matches, and by the wheels where those show nothing."""

    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner

    def home(self, rolled: Step) -> tuple[complex, float]:
        """Return the start in base_link, and how far off that may be."""
        view, placement = self._scanner.view, self._scanner.placement
        moved, doubt = self._scanner.moved(Step(), Carried())
        pose = placement.in_base(moved).then(rolled.since(view.rolled))
        doubt += placement.centre_doubt * abs(np.exp(1j * pose.turn) - 1)
        home = Step().since(pose).shift
        return (home, doubt) if placement.ahead else (0j, doubt + abs(home))  # it may lie any way


class ByFixes:
    """Lays the wheels' latest track on the fixes of GNSS, motion capture or a localiser."""

    def __init__(self, footprint: float, given: Mapping[str, float]) -> None:
        self._footprint, self._lever = footprint, complex(given.get('x', 0), given.get('y', 0))
        self.doubt = 2 * (footprint / 10 if 'x' in given else footprint)  # by its lever arm
        self._first: Points | None = None
        self._pairs: deque[tuple[complex, complex, float]] = deque(maxlen=FIXES)  # and the turn
        self._turn = 1 + 0j  # from the wheels' frame to the fixes'
        self._start = 0j  # base_link's, from the sensor's; in the wheels' frame at the time
        self._latest, self._rolled = (0j, 0j), Step()
        self._repeated = b'', 0j  # the latest position, and the wheels' when it first came
        self.away = 0.0  # m of the sensor from its start, whichever of its axes is up

    def add(self, sample: Mapping[str, Any], rolled: Step) -> bool:
        """Take a fix, and the wheels' pose at its time. Returns whether it is a live position."""
        if 'latitude' in sample:
            place = np.radians([sample['longitude'], sample['latitude'], 0.0])
        else:
            place = np.array([sample['x'], sample['y'], np.nan_to_num(sample.get('z', 0.0))])
        if not np.isfinite(place).all():
            return False
        if self._repeated[0] != place.tobytes():
            self._repeated = place.tobytes(), rolled.shift
        elif abs(rolled.shift - self._repeated[1]) > FROZEN * self._footprint:
            return False
        self._first = place if self._first is None else self._first
        moved = place - self._first
        if 'latitude' in sample:
            moved = EARTH_RADIUS * wrap(moved) * (np.cos(self._first[1]), 1, 0)
        self.away, self._rolled = float(np.linalg.norm(moved)), rolled
        self._latest = rolled.then(Step(self._lever)).shift, complex(*moved[:2])
        if not self._pairs or abs(self._latest[0] - self._pairs[-1][0]) > SPACING * self._footprint:
            self._pairs.append((*self._latest, rolled.turn))
            *tracks, turns = np.transpose(self._pairs)
            weights = np.exp(-np.abs(turns - rolled.turn) / FADING)
            wheels, fixed = (track - np.average(track, weights=weights) for track in tracks)
            self._turn = np.exp(1j * np.angle(np.vdot(wheels, weights * fixed)))
            if len(self._pairs) < FIXES:  # the wheels' frame has not yet drifted
                self._start = -self._lever * self._turn
        return True

    @property
    def poses(self) -> tuple[Step, Step]:
        """The wheels' pose at the latest fix, and that fix."""
        return self._rolled, Step(self._latest[1])

    def home(self, rolled: Step) -> tuple[complex, float]:
        """Return the start in base_link, and how far off that may be."""
        wheels, fixed = self._latest
        start = Step(wheels + (self._start - fixed) / self._turn)
        return start.since(rolled).shift, self.doubt

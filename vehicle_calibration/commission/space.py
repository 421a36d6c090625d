"""Where the vehicle may go: within its area, clear of obstacles, and only where it has looked."""

import numpy as np

from ..arrays import Floats, Mask, Points
from ..models.odometry import chord
from ..settings.drive import Drive
from .placement import PLACED
from .senses import Senses

REACTION = 0.3  # s from a scan's arrival until the vehicle brakes
STRAY = 0.1  # of a path's length: how far the vehicle may part from what it was told
RIM = np.exp(2j * np.pi * np.arange(12) / 12)


class Space:
    """It judges places of base_link, as seen from where that is now."""

    def __init__(self, senses: Senses, limits: Drive, footprint: float, is_clear: bool) -> None:
        """In an area that `is_clear`, what no scanner has seen is free."""
        self._senses, self._limits = senses, limits
        self._footprint, self._is_clear = footprint, is_clear

    def stops(self, twists: Floats, share: Floats | float = 1.0) -> Points:
        """Return where the vehicle would come to rest, if it met something while it moved so.

        With a `share`, return the place that it passes so far along the way.
        """
        braking = np.hypot(twists[..., 0], twists[..., 1]) / (2 * self._limits.acceleration)
        seconds = share * (REACTION + self._senses.scan_age + braking)
        return chord(0.0, *np.moveaxis(twists * seconds[..., None], -1, 0))

    def ways_to_rest(self, twists: Floats) -> Points:
        """Return places all the way to the `stops`, so close that nothing fits between them."""
        count = int(np.abs(self.stops(twists)).max() / self._footprint) + 1
        return self.stops(twists, np.arange(1, count + 1)[:, None] / count)

    def allows(self, places: Points, spare: float = 0.0) -> Mask:
        """Mark the places to go to now."""
        allowed = self.has_room(places, spare, STRAY)
        allowed &= not any(own.touched for own in self._senses.scanners.values())
        if not self._is_clear:
            allowed[allowed] = self._seen(places[allowed])
        return allowed

    def has_room(self, places: Points, spare: float, stray: float = 0.0) -> Mask:
        """Mark those that are in the area, and clear of known obstacles.

        Where the vehicle is too near to either already, it may only get further away.
        """
        senses, limits, flat = self._senses, self._limits, np.append(0j, places.ravel())
        assert senses.locator
        home, doubt = senses.locator.home(senses.rolled)
        rooms = [limits.radius - PLACED - doubt - np.abs(flat - home)]
        rooms += [own.gaps(flat) - limits.clearance for own in senses.scanners.values()]
        enough = [room - stray * np.abs(flat) >= min(spare, room[0]) for room in rooms]
        return np.all(enough, axis=0)[1:].reshape(places.shape)

    def _seen(self, places: Points) -> Mask:
        """The footprint's rim must stay on its present ground, or on ground that was seen free."""
        rim = places[:, None] + self._footprint * RIM
        unseen = np.abs(rim) > self._footprint + PLACED
        for scanner in self._senses.scanners.values():
            unseen[unseen] = ~scanner.sees_free(rim[unseen], self._limits.clearance)
        return ~unseen.any(axis=1)

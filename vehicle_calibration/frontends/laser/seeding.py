"""Find roughly how the laser moved from each scan to the next, from the scans alone."""

import numpy as np
from scipy.ndimage import median_filter

from ...arrays import Indices, Mask
from .matching import Poses, match
from .scans import period_of
from .surfaces import Surfaces

SLACKS = (0.2, 0.1, 0.05, 0.025, 0.01, 0.005)  # m
POINTS = 80  # of each scan
TURNS = (0.25, -0.25, 0.5, -0.5)  # rad: further starts for a match that is poor
POOR = 0.8  # of the agreement that the better matches reach
NEIGHBOURS, ROUNDS = 5, 3
OUTAGE = 5  # periods without a scan
ANOTHER = 0.03  # m or rad: a start this far from the result may lead to another


def rough_moves(surfaces: Surfaces) -> tuple[Poses, Mask]:
    """Return each move, and which are unknown. Poor ones start again from their neighbours'."""
    search, count = _Search(surfaces), len(surfaces.scans) - 1
    search.attempt(np.arange(count), Poses(np.zeros(count, complex), np.zeros(count)))
    for turn in TURNS:
        poor = search.poor()
        search.attempt(poor, Poses(np.zeros(len(poor), complex), np.full(len(poor), turn)))
    for _ in range(ROUNDS):
        position, yaw = search.moves
        x, y, turn = (
            median_filter(c, NEIGHBOURS, mode='mirror') for c in (position.real, position.imag, yaw)
        )
        odd = np.flatnonzero(
            np.maximum(np.abs(x + 1j * y - position), np.abs(turn - yaw)) > ANOTHER
        )
        search.attempt(odd, Poses(x + 1j * y, turn).take(odd))
        for side in (-1, 1):
            poor = search.poor()
            search.attempt(poor, search.moves.take(np.clip(poor + side, 0, count - 1)))
    time = surfaces.scans.time
    unknown = search.lost | (np.abs(np.diff(time)) > OUTAGE * period_of(time))
    return Poses(search.moves.position * ~unknown, search.moves.yaw * ~unknown), unknown


class _Search:
    """Keeps the best match so far of each scan with the one before."""

    def __init__(self, surfaces: Surfaces) -> None:
        count, self._surfaces = len(surfaces.scans) - 1, surfaces
        self.moves = Poses(np.zeros(count, complex), np.zeros(count))
        self.lost = np.ones(count, bool)
        self._agreement = np.zeros(count)

    def poor(self) -> Indices:
        usual = np.quantile(self._agreement, 0.75)
        return np.flatnonzero(self.lost | (self._agreement < POOR * usual))

    def attempt(self, moves: Indices, start: Poses) -> None:
        if not len(moves):
            return
        found = match(self._surfaces, moves + 1, moves, start, SLACKS, POINTS)
        better = found.agreement > self._agreement[moves]
        kept = (*self.moves, self.lost, self._agreement)
        for old, new in zip(kept, (*found.poses, found.lost, found.agreement), strict=True):
            old[moves[better]] = new[better]

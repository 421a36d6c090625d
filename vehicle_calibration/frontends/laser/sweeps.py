"""Undo the laser's motion within each sweep."""

import numpy as np

from ...arrays import Floats, Points
from .matching import Poses
from .scans import Scans, period_of
from .surfaces import Surfaces

SAME = 0.3  # two timings that differ by less than this share of a turn's time are one


def unswept(surfaces: Surfaces, moves: Poses, beam_time: Floats) -> Surfaces:
    """Return each scan as it would be if it were taken at once, in the middle of its sweep.

    The motion is the parabola through the poses of the scans before and after.
    """
    if not beam_time.any():
        return surfaces
    scans, period = surfaces.scans, period_of(surfaces.scans.time)
    seconds = period * np.maximum(np.round(np.diff(scans.time) / period), 1)  # stamps jitter
    middle, pace = (np.float32(column[:, None]) for column in ((scans.beams - 1) / 2, beam_time))

    def parabola(arriving: np.ndarray, leaving: np.ndarray, kind: str) -> np.ndarray:
        before, after = arriving / seconds, leaving / seconds
        before, after = np.append(after[0], before), np.append(after, before[-1])
        return np.array([(after + before) / 2, (after - before) / period / 2], kind)[..., None]

    arriving = moves.position * np.exp(-1j * moves.yaw)  # in the frame that it leads to
    shift, turn = parabola(arriving, moves.position, 'c8'), parabola(moves.yaw, moves.yaw, 'f4')

    def motion(beam: Floats) -> tuple[Points, Floats]:
        late = (beam - middle) * pace
        return late * (shift[0] + late * shift[1]), late * (turn[0] + late * turn[1])

    return surfaces.moved(motion)


def timings(scans: Scans) -> list[Floats]:
    """Return the stated time from beam to beam, and then what it may be instead.

    Drivers reverse a clockwise scan and keep its timing, or give none, or that of another model.
    A simulator states a sweep and takes all beams at once.
    """
    spinning = np.abs(scans.increment) / (2 * np.pi) * period_of(scans.time)
    found = [scans.beam_time]
    for other in (spinning, -spinning, 0 * spinning, -scans.beam_time):
        if all(np.median(np.abs(other - known) / spinning) > SAME for known in found):
            found.append(other)
    return found

"""Undo the laser's motion within each sweep."""

import numpy as np

from ...arrays import Floats, Mask, Points
from .matching import Poses
from .scans import period_of
from .surfaces import Surfaces


def unswept(surfaces: Surfaces, moves: Poses, unknown: Mask) -> Surfaces:
    """Return each scan as it would be if it were taken at once, in the middle of its sweep.

    The motion is the parabola through the poses of the scans before and after. Beside an
    `unknown` move it is a line.
    """
    if not surfaces.scans.beam_time.any():
        return surfaces
    scans, period = surfaces.scans, period_of(surfaces.scans.time)
    seconds = period * np.maximum(np.round(np.diff(scans.time) / period), 1)  # stamps jitter
    middle, pace = (
        np.float32(column[:, None]) for column in ((scans.beams - 1) / 2, scans.beam_time)
    )

    def parabola(arriving: np.ndarray, leaving: np.ndarray, kind: str) -> np.ndarray:
        before, after = arriving / seconds, leaving / seconds
        before, after = np.append(0, before), np.append(after, 0)
        before = np.where(np.append(True, unknown), after, before)
        after = np.where(np.append(unknown, True), before, after)
        return np.array([(after + before) / 2, (after - before) / period / 2], kind)[..., None]

    arriving = moves.position * np.exp(-1j * moves.yaw)  # in the frame that it leads to
    shift, turn = parabola(arriving, moves.position, 'c8'), parabola(moves.yaw, moves.yaw, 'f4')

    def motion(beam: Floats) -> tuple[Points, Floats]:
        late = (beam - middle) * pace
        return late * (shift[0] + late * shift[1]), late * (turn[0] + late * turn[1])

    return surfaces.moved(motion)

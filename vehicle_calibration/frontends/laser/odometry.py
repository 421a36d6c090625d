"""Turn a stream of scans into the laser's moves from one scan to the next."""

from itertools import pairwise

import numpy as np

from ...arrays import Indices
from ...signals.streams import OUTLINE, RANGES, Stream, concatenate
from .beams import AS_STATED, Beams, beams_of
from .refining import refined
from .scans import Scans, half_sweep, scans_of, usable_rows
from .seeding import rough_moves
from .surfaces import surfaces_of

BATCH = 200  # scans: they fit the processor's cache, and show what belongs to the robot
RUN = 25  # scans in a row, in the batch that the beams are tried on
OUTLINE_POINTS = 120
COLUMNS = ('step_x', 'step_y', 'step_yaw', 'blind_x', 'blind_y', 'retimed', 'misstated')


def moves_of(stream: Stream, beams: Beams | None = None) -> Stream:
    """Return a sample for each scan that was matched, stamped at the middle of its sweep.

    `step_x`, `step_y` and `step_yaw` lead to it from the scan before, in that one's frame; they are
    NaN where matching failed. `blind_x` and `blind_y` are the direction, in its own frame, along
    which the step is unknown; or zero. OUTLINE holds some of its points. `retimed` is 1 if the
    stated timing was wrong, and `misstated` is the share by which the bearings were too large.
    """
    rows = usable_rows(stream)
    beams = beams or beams_in(stream)
    edges = np.linspace(0, len(rows) - 1, -(-len(rows) // BATCH) + 1).astype(int)
    late, parts = half_sweep(stream), [_unknown(stream, rows[:1])]
    for first, last in pairwise(edges if len(rows) > 1 else ()):
        batch = rows[first : last + 1]  # each shares a scan with the next
        columns = _columns(scans_of(stream, batch), beams)
        later = batch[1:]
        stamp = np.where(stream.stamp[later] > 0, stream.stamp[later] + late[later], np.nan)
        parts.append(Stream(stamp, stream.received[later], columns))
    return concatenate(parts)


def _unknown(stream: Stream, rows: Indices) -> Stream:
    columns = {name: np.full(len(rows), np.nan if 'step' in name else 0.0) for name in COLUMNS}
    outline = np.full((len(rows), OUTLINE_POINTS), np.nan, np.complex64)
    stamp = stream.stamp[rows] + half_sweep(stream)[rows] * (stream.stamp[rows] > 0)
    return Stream(stamp, stream.received[rows], {**columns, OUTLINE: outline})


def beams_in(stream: Stream, known: Beams = AS_STATED) -> Beams:
    """Try the beams on one batch, of runs that are spread over the time that the ranges change."""
    rows = usable_rows(stream)
    some = np.nan_to_num(stream[RANGES][:, ::16][rows], posinf=0.0, neginf=0.0)
    if len(rows) < 2 * RUN:
        return known
    changes = np.cumsum(np.mean(np.abs(np.diff(some, axis=0)) > some[1:] / 100, axis=1))
    marks = np.searchsorted(changes, np.linspace(0, changes[-1], BATCH // RUN + 2)[1:-1])
    chosen = np.unique((marks[:, None] + np.arange(RUN) - RUN // 2).clip(0, len(rows) - 1))
    return beams_of(scans_of(stream, rows[chosen]), known)


def _columns(scans: Scans, beams: Beams) -> dict[str, np.ndarray]:
    """Match each scan roughly with the one before, and then finely with a key scan."""
    surfaces = surfaces_of(beams.applied(scans))
    rough, broken = rough_moves(surfaces)
    still, steps = refined(surfaces, rough, broken)

    known = np.where(broken | steps.lost, np.nan, 1.0)
    position, yaw = steps.poses
    faults = np.outer((beams.spin is not None, 1 / beams.scale - 1), np.ones(len(known)))
    moved = known * position.real, known * position.imag, known * yaw
    values = (*moved, steps.blind.real, steps.blind.imag, *faults)
    shown = np.linspace(0, still.point.shape[1] - 1, OUTLINE_POINTS).astype(int)
    outline = np.where(np.isnan(still.scans.ranges), np.complex64('nan'), still.point)[1:, shown]
    return {**dict(zip(COLUMNS, values, strict=True)), OUTLINE: outline}

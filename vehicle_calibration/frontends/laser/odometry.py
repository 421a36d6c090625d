"""Turn a stream of scans into the laser's moves from one scan to the next."""

from itertools import pairwise

import numpy as np

from ...arrays import Floats, Indices, Mask
from ...signals.streams import OUTLINE, Stream, concatenate
from .matching import Poses
from .refining import refined
from .scans import half_sweep, period_of, scans_of, usable_rows
from .seeding import rough_moves
from .surfaces import Surfaces, surfaces_of
from .sweeps import timings

BATCH = 200  # scans: they fit the processor's cache, and show what belongs to the robot
OUTAGE = 5  # periods without a scan
LIVELY = 0.01  # rad: a turn within one scan's time that tells the sweep's timing
CLEARLY, TRIALS = 4.0, 4  # standard errors by which another timing must win; batches to try it on
TRIAL_POINTS, OUTLINE_POINTS = 80, 120
COLUMNS = ('step_x', 'step_y', 'step_yaw', 'blind_x', 'blind_y', 'retimed')


def moves_of(stream: Stream) -> Stream:
    """Return a sample for each scan that was matched, stamped at the middle of its sweep.

    `step_x`, `step_y` and `step_yaw` lead to it from the scan before, in that one's frame; they are
    NaN where matching failed. `blind_x` and `blind_y` are the direction, in its own frame, along
    which the step is unknown; or zero. OUTLINE holds some of its points.
    """
    rows, timing = usable_rows(stream), _Timing()
    edges = np.linspace(0, len(rows) - 1, -(-len(rows) // BATCH) + 1).astype(int)
    late, parts = half_sweep(stream), [_unknown(stream, rows[:1])]
    for first, last in pairwise(edges if len(rows) > 1 else ()):
        batch = rows[first : last + 1]  # each shares a scan with the next
        columns = _columns(surfaces_of(scans_of(stream, batch)), timing)
        later = batch[1:]
        stamp = np.where(stream.stamp[later] > 0, stream.stamp[later] + late[later], np.nan)
        parts.append(Stream(stamp, stream.received[later], columns))
    return concatenate(parts)


def _unknown(stream: Stream, rows: Indices) -> Stream:
    columns = {name: np.full(len(rows), np.nan if 'step' in name else 0.0) for name in COLUMNS}
    outline = np.full((len(rows), OUTLINE_POINTS), np.nan, np.complex64)
    stamp = stream.stamp[rows] + half_sweep(stream)[rows] * (stream.stamp[rows] > 0)
    return Stream(stamp, stream.received[rows], {**columns, OUTLINE: outline})


def _columns(surfaces: Surfaces, timing: '_Timing') -> dict[str, np.ndarray]:
    """Match each scan roughly with the one before, and then finely with a key scan."""
    time = surfaces.scans.time
    rough, broken = rough_moves(surfaces)
    broken |= np.abs(np.diff(time)) > OUTAGE * period_of(time)
    rough = Poses(rough.position * ~broken, rough.yaw * ~broken)
    still, steps = refined(surfaces, rough, broken, timing.of(surfaces, rough, broken))

    known = np.where(broken | steps.lost, np.nan, 1.0)
    (position, yaw), retimed = steps.poses, np.full(len(known), float(timing.retimed))
    moved = known * position.real, known * position.imag, known * yaw
    values = (*moved, steps.blind.real, steps.blind.imag, retimed)
    shown = np.linspace(0, still.point.shape[1] - 1, OUTLINE_POINTS).astype(int)
    outline = np.where(np.isnan(still.scans.ranges), np.complex64('nan'), still.point)[1:, shown]
    return {**dict(zip(COLUMNS, values, strict=True)), OUTLINE: outline}


class _Timing:
    """Believes the driver's timing of the beams, unless another clearly sharpens the matches."""

    def __init__(self) -> None:
        self._choice, self._trials = 0, 0

    @property
    def retimed(self) -> bool:
        return self._choice > 0

    def of(self, surfaces: Surfaces, rough: Poses, broken: Mask) -> Floats:
        options = timings(surfaces.scans)
        if self._trials < TRIALS and np.std(rough.yaw) > LIVELY:
            tried = [
                refined(surfaces, rough, broken, t, TRIAL_POINTS)[1].agreement for t in options
            ]
            best, second = np.argsort(np.sum(tried, axis=1))[::-1][:2].tolist()
            lead = tried[best] - tried[0 if best else second]
            clear = lead.mean() * np.sqrt(len(lead)) > CLEARLY * lead.std()
            self._choice, self._trials = (best, TRIALS) if clear else (0, self._trials + 1)
        return options[min(self._choice, len(options) - 1)]

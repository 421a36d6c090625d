"""Turn a stream of scans into the laser's moves from one scan to the next."""

from itertools import pairwise

import numpy as np

from ...arrays import Floats, Indices, Mask
from ...signals.streams import OUTLINE, Stream, concatenate
from .matching import Matches, Poses, match
from .scans import half_sweep, period_of, scans_of, usable_rows
from .seeding import rough_moves
from .surfaces import Surfaces, surfaces_of
from .sweeps import timings, unswept

BATCH = 200  # scans: they fit the processor's cache, and show what belongs to the robot
SLACKS = (0.02, 0.008, 0.0, 0.0)  # m
# A key scan serves for this share of the usual range and of the field of view, and for so long.
KEY_RANGE, KEY_VIEW, KEY_SECONDS = 0.15, 0.08, 3.0
OUTAGE = 5  # periods without a scan
LIVELY = 0.01  # rad: a turn within one scan's time that tells the sweep's timing
CLEARLY, TRIALS = 6.0, 3  # standard errors by which another timing must win; batches to try it on
OUTLINE_POINTS = 120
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
    keys = _keys(surfaces, rough.chained(), broken)
    still = unswept(surfaces, rough, timing.of(surfaces, rough, keys))
    found = _refined(still, rough, keys)
    if (found.lost & ~broken).any():  # the scan before may have more in common than the key
        keys = _keys(surfaces, rough.chained(), broken | found.lost)
        found = _refined(still, rough, keys)

    # A step runs from the match before, unless that scan is the key itself.
    chained = np.diff(keys, prepend=-1) == 0
    position, yaw, blind, lost = (
        np.roll(column, 1) * chained for column in (*found.poses, found.blind, found.lost)
    )
    step = found.poses.seen_from(Poses(position, yaw))
    blind = np.where(found.blind == 0, blind * np.exp(-1j * step.yaw), found.blind)
    known = np.where(broken | lost | found.lost, np.nan, 1.0)
    steps = (known * part for part in (step.position.real, step.position.imag, step.yaw))
    values = (*steps, blind.real, blind.imag, np.full(len(keys), float(timing.retimed)))
    shown = np.linspace(0, still.point.shape[1] - 1, OUTLINE_POINTS).astype(int)
    outline = np.where(np.isnan(still.scans.ranges), np.complex64('nan'), still.point)[1:, shown]
    return {**dict(zip(COLUMNS, values, strict=True)), OUTLINE: outline}


def _keys(surfaces: Surfaces, track: Poses, broken: Mask) -> Indices:
    """Return, for each scan but the first, the earlier one to match it with.

    Each change of key adds its error to the track for good, so a key is kept while it overlaps.
    """
    scans, some = surfaces.scans, surfaces.scans.ranges[::10]
    seen = some[np.isfinite(some)]
    reach = KEY_RANGE * float(np.median(seen)) if len(seen) else 0.0
    turn = KEY_VIEW * scans.field_of_view
    time, position, yaw = scans.time.tolist(), track.position.tolist(), track.yaw.tolist()
    keys, key = [], 0
    for scan in range(1, len(scans)):
        far = abs(position[scan] - position[key]) > reach or abs(yaw[scan] - yaw[key]) > turn
        if (
            far
            or abs(time[scan] - time[key]) > KEY_SECONDS
            or broken[max(scan - 2, 0) : scan].any()
        ):
            key = scan - 1
        keys.append(key)
    return np.array(keys)


def _refined(surfaces: Surfaces, rough: Poses, keys: Indices, stride: int = 1) -> Matches:
    track, rows = rough.chained(), np.arange(1, len(keys) + 1)
    start = track.take(rows).seen_from(track.take(keys))
    return match(surfaces, rows, keys, start, SLACKS, stride)


class _Timing:
    """Believes the driver's timing of the beams, unless another clearly sharpens the matches."""

    def __init__(self) -> None:
        self._choice, self._trials = 0, 0

    @property
    def retimed(self) -> bool:
        return self._choice > 0

    def of(self, surfaces: Surfaces, rough: Poses, keys: Indices) -> Floats:
        options = timings(surfaces.scans)
        if self._trials < TRIALS and np.std(rough.yaw) > LIVELY:
            tried = [
                _refined(unswept(surfaces, rough, t), rough, keys, 3).agreement for t in options
            ]
            best = int(np.argmax(np.sum(tried, axis=1)))
            lead = tried[best] - (tried[0] if best else np.max(tried[1:], axis=0))
            clear = lead.mean() * np.sqrt(len(lead)) > CLEARLY * lead.std()
            self._choice, self._trials = (best, TRIALS) if clear else (0, self._trials + 1)
        return options[min(self._choice, len(options) - 1)]

"""Refine rough moves, by matching each scan with a key scan some way back."""

import numpy as np

from ...arrays import Indices, Mask
from .matching import Matches, Poses, match
from .surfaces import Surfaces
from .sweeps import unswept

PASSES = (0.02, 0.008, 0.0), (0.004, 0.0, 0.0)  # the slacks of each, in metres
FIRST_POINTS = 100  # of each scan, in the first
# A key scan serves for this share of the usual range and of the field of view, and for so long.
KEY_RANGE, KEY_VIEW, KEY_SECONDS = 0.1, 0.08, 3.0


def refined(
    surfaces: Surfaces, moves: Poses, broken: Mask, points: int = 512, fixed: Indices | None = None
) -> tuple[Surfaces, Matches]:
    """Return the scans without their sweeps, and each one's match with the one before.

    Undoing a sweep takes the motion, and the motion takes that, so it is done twice. The second
    time, a scan that did not match its key is tried with the one before, which shares more of it,
    unless the keys are `fixed`.
    """
    unsure = broken
    for slacks, most in zip(PASSES, (min(FIRST_POINTS, points), points), strict=True):
        track, rows = moves.chained(), np.arange(1, len(broken) + 1)
        still = unswept(surfaces, moves, broken)
        keys = keys_of(surfaces, track, unsure) if fixed is None else fixed
        start = track.take(rows).seen_from(track.take(keys))
        steps = _steps(match(still, rows, keys, start, slacks, most), keys)
        unsure = broken | steps.lost
        moves = Poses._make(
            np.where(unsure, *both) for both in zip(moves, steps.poses, strict=True)
        )
    return still, steps


def keys_of(surfaces: Surfaces, track: Poses, broken: Mask) -> Indices:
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


def _steps(found: Matches, keys: Indices) -> Matches:
    """Go from the match before, unless that scan is the key itself. Both must be sound."""
    chained = np.diff(keys, prepend=-1) == 0
    position, yaw, blind, lost = (
        np.roll(column, 1) * chained for column in (*found.poses, found.blind, found.lost)
    )
    step = found.poses.seen_from(Poses(position, yaw))
    blind = np.where(found.blind == 0, blind * np.exp(-1j * step.yaw), found.blind)
    return Matches(step, found.agreement, blind, lost | found.lost)

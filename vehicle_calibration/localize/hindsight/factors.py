"""What each measurement, and the vehicle's inertia, says of the track: residuals and slopes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Mask, Points
from .log import STEP, Log, Ranges
from .site import (
    CURVATURE,
    GYRO_BIAS,
    GYRO_SCALE,
    OFFSET,
    PIVOT,
    SCALE,
    TURN_SCALE,
    WHEEL_SCALE,
    Site,
)

X, Y, Z, YAW, WIDTH = range(5)  # of a track, which has a row for each knot
RANGES = 'ranges'
# Each kind's sigma: to begin with, and the least that may be learned.
NOISES = {
    RANGES: (1.0, 0.002),
    'speeding': (0.05, 5e-4),
    'turning': (0.05, 2e-3),
    'climbing': (0.003, 1e-4),
    'sideslip': (0.03, 0.01),
    'gyro': (0.01, 3e-4),
    'rolling': (0.03, 1e-3),
    'veering': (0.02, 3e-4),
}
Slopes = list[tuple[Any, Any]]  # for each unknown that a row bears on: its index, and the slope


class Factors(NamedTuple):
    """Residuals of one kind. The unknowns are the track's, knot by knot, and then the site's."""

    kind: str
    residual: Floats
    slopes: Slopes
    worth: Any = 1.0  # each row's inverse variance, beside the others of its kind


class Sighting(NamedTuple):
    """From each range's beacon to its receiver."""

    across: Points
    up: Floats
    arm: Points  # from base_link to the receiver

    @property
    def distance(self) -> Floats:
        """The true range."""
        return np.maximum(np.hypot(np.abs(self.across), self.up), 1e-6)


def poses_at(track: Floats, at: Floats) -> Floats:
    """Return the track between its knots."""
    step = np.minimum(at.astype(np.intp), len(track) - 2)
    return track[step] + (at - step)[:, None] * (track[step + 1] - track[step])


def sighting(ranges: Ranges, poses: Floats, site: Site) -> Sighting:
    """Return the ranges' geometry, with the vehicle at these poses."""
    beacon, layout = site.beacons[ranges.beacon], site.layout
    arm = np.array(layout.mounts)[ranges.receiver] * np.exp(1j * poses[:, YAW])
    up = poses[:, Z] + np.array(layout.mount_heights)[ranges.receiver] - beacon[:, 2]
    return Sighting(_place(poses) + arm - _place(beacon), up, arm)


def factors_of(log: Log, track: Floats, site: Site) -> Iterator[Factors]:
    """Yield every kind that the log has."""
    yield of_ranges(log, track, site)
    rolled = np.isfinite(log.turn)
    for axis in X, Y:
        yield _as_ranged(_of_inertia('speeding', log, track, axis, ~rolled), track, site)
    yield _of_inertia('turning', log, track, YAW, ~rolled & np.isnan(log.gyro))
    if site.layout.base_height is None:
        yield _difference('climbing', track, Z, np.flatnonzero(~log.cut), (-1, 1))
    yield _of_gyro(log, track, site)
    yield from _of_wheels(log, track, site)
    if site.layout.follows_course(np.unique(log.ranges.receiver).tolist()):
        yield _as_ranged(_of_sideslip(track, np.flatnonzero(~rolled & ~log.cut)), track, site)


def of_ranges(log: Log, track: Floats, site: Site) -> Factors:
    """Return predicted minus measured."""
    ranges, values, first = log.ranges, site.values, track.size
    seen, scale = sighting(ranges, poses_at(track, ranges.at), site), 1 + values[SCALE]
    distance, beacon = seen.distance, site.of_beacons[ranges.beacon].T
    way, rising = scale * seen.across / distance, scale * seen.up / distance
    offsets: Slopes = [(i, 1.0) for i in (OFFSET, site.of_receivers[ranges.receiver], beacon[3])]
    for time, changes in zip(site.steps, site.of_steps, strict=True):
        offsets.append((changes[ranges.beacon], 1.0 * (log.time[ranges.step] >= time)))
    predicted = scale * distance + sum(values[index] * share for index, share in offsets)

    by_pose = {X: way.real, Y: way.imag, YAW: (way * seen.arm.conj()).imag}
    by_pose |= {Z: rising} if site.layout.base_height is None else {}
    later = ranges.at - ranges.step
    slopes: Slopes = [
        (WIDTH * (ranges.step + ahead) + axis, share * slope)
        for ahead, share in enumerate((1 - later, later))
        for axis, slope in by_pose.items()
    ]
    by_site: Slopes = [
        (SCALE, distance),
        *zip(beacon[:3], (-way.real, -way.imag, -rising), strict=True),
    ]
    slopes += [(first + index, slope) for index, slope in (*by_site, *offsets)]
    return Factors(RANGES, predicted - ranges.distance, slopes, ranges.count / ranges.count.mean())


def _place(rows: Floats) -> Points:
    return rows[:, X] + 1j * rows[:, Y]


def _difference(
    kind: str, track: Floats, axis: int, rows: Indices, terms: tuple[int, ...]
) -> Factors:
    slopes = [(WIDTH * (rows + ahead) + axis, term) for ahead, term in enumerate(terms)]
    return Factors(kind, np.sum([track.take(index) * term for index, term in slopes], 0), slopes)


def _of_inertia(kind: str, log: Log, track: Floats, axis: int, free: Mask) -> Factors:
    """A step that is `free` of any sensor is much like the one before."""
    rows = np.flatnonzero(~log.cut[1:] & ~log.cut[:-1] & (free[1:] | free[:-1]))
    return _difference(kind, track, axis, rows, (1, -2, 1))


def _as_ranged(factors: Factors, track: Floats, site: Site) -> Factors:
    """Put lengths in the ranges' own scale, or shrinking the track would lower them."""
    scale = 1 + site.values[SCALE]
    slopes = [(index, scale * slope) for index, slope in factors.slopes]
    slopes.append((track.size + SCALE, factors.residual))
    return Factors(factors.kind, scale * factors.residual, slopes)


def _of_gyro(log: Log, track: Floats, site: Site) -> Factors:
    rows, values = np.flatnonzero(np.isfinite(log.gyro)), site.values
    turned = _difference('gyro', track, YAW, rows, (-1, 1))
    expected = (1 + values[GYRO_SCALE]) * log.gyro[rows] - values[GYRO_BIAS] * STEP
    by_site = [(track.size + GYRO_SCALE, -log.gyro[rows]), (track.size + GYRO_BIAS, STEP)]
    return Factors('gyro', turned.residual - expected, turned.slopes + by_site)


def _stride(track: Floats, rows: Indices, yaw: Floats) -> tuple[Points, Slopes]:
    """Return each step as seen when facing so, and its slopes by the positions."""
    facing = np.exp(-1j * yaw)
    slopes = [
        (WIDTH * (rows + ahead) + axis, sign * unit * facing)
        for ahead, sign in enumerate((-1, 1))
        for axis, unit in ((X, 1), (Y, 1j))
    ]
    return _place(track[rows + 1] - track[rows]) * facing, slopes


def _of_wheels(log: Log, track: Floats, site: Site) -> Iterator[Factors]:
    rows, values, first = np.flatnonzero(np.isfinite(log.turn)), site.values, track.size
    move, turn = log.move[rows], log.turn[rows]
    pace = np.abs(move) + np.abs(turn) / 4  # their errors grow with the distance
    worth = 1 / (0.02 + pace / (pace.mean() + 1e-9)) if len(rows) else 1.0
    stride, slopes = _stride(track, rows, track[rows, YAW])
    miss = stride - (1 + values[WHEEL_SCALE]) * move - 1j * values[PIVOT] * turn
    slopes += [(WIDTH * rows + YAW, -1j * stride)]
    slopes += [(first + WHEEL_SCALE, -move), (first + PIVOT, -1j * turn)]
    for part in np.real, np.imag:
        yield Factors('rolling', part(miss), [(i, part(slope)) for i, slope in slopes], worth)

    turned = _difference('veering', track, YAW, rows, (-1, 1))
    expected = (1 + values[TURN_SCALE]) * turn + values[CURVATURE] * move.real
    by_site = [(first + TURN_SCALE, -turn), (first + CURVATURE, -move.real)]
    yield Factors('veering', turned.residual - expected, turned.slopes + by_site, worth)


def _of_sideslip(track: Floats, rows: Indices) -> Factors:
    """A lone receiver shows no heading, so the vehicle is taken to go where it points."""
    stride, slopes = _stride(track, rows, (track[rows, YAW] + track[rows + 1, YAW]) / 2)
    by_yaw = [(WIDTH * (rows + ahead) + YAW, -stride.real / 2) for ahead in (0, 1)]
    return Factors('sideslip', stride.imag, [(i, slope.imag) for i, slope in slopes] + by_yaw)

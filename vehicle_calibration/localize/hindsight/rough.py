"""A rough track from the ranges alone, for the adjustment to start from."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ...arrays import Floats, Mask, Points, accumulate
from ..opening import STALE
from .log import STEP, Log
from .site import SCALE, Site

STEPS = 8
SMOOTHING = (5, 100)  # knots over which the heading is averaged: alone, and beside a turn sensor


def range_table(log: Log, shape: tuple[int, ...], most: int | None = None) -> Floats:
    """Return the ranges at the knots and their weights, each as receiver x knot x beacon.

    Beacons that take turns are never heard at once. So each range also serves the knots around it,
    with a weight that falls as the vehicle drives on. `shape` is receivers x beacons, and `most`
    limits the number of knots.
    """
    knots = np.arange(0, len(log.time), len(log.time) // most + 1 if most else 1)
    table = np.zeros((2, shape[0], len(knots), shape[1]))
    ranges, order = log.ranges, np.argsort(log.ranges.pair, kind='stable')
    for rows in np.split(order, np.flatnonzero(np.diff(ranges.pair[order])) + 1):
        at, distance = ranges.at[rows], ranges.distance[rows]
        waits = np.diff(at, prepend=-np.inf, append=np.inf)
        crowded = STEP * (waits[1:] + waits[:-1]) < STALE / 2  # its neighbours can expose an echo
        distance = np.where(crowded, median_filter(distance, 3, mode='nearest'), distance)
        age = np.abs(at[np.interp(knots, at, np.arange(len(at))).round().astype(int)] - knots)
        found = np.interp(knots, at, distance), (STEP * age < STALE / 2) / (1 + age**2)
        table[:, ranges.receiver[rows[0]], :, ranges.beacon[rows[0]]] = found
    return table


def multilaterated(
    ranges: Floats, weights: Floats, beacons: Floats, height: float
) -> tuple[Points, Floats]:
    """Return where each row of ranges was taken, and their RMS misfit; NaN with too few."""
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    places, up, root = beacons @ (1, 1j, 0), height - beacons[:, 2], np.sqrt(shares)
    middle = shares @ places
    places = places - middle[:, None]
    # The differences of the spheres' equations are linear.
    place = _solved(root * places, root * (np.abs(places) ** 2 + up**2 - ranges**2) / 2)
    for _ in range(STEPS):
        across = place[:, None] - places
        distance = np.maximum(np.hypot(np.abs(across), up), 1e-6)
        miss = root * (ranges - distance)
        place = place + _solved(root / distance * across, miss)
    known = np.where(np.count_nonzero(weights, axis=1) >= 3, 1.0, np.nan)
    return known * (place + middle), known * np.linalg.norm(miss, axis=1)


def rough_track(log: Log, site: Site) -> Floats:
    """Return a row x, y, z, yaw for each knot."""
    layout, knots = site.layout, np.arange(len(log.time))
    ranges, weights = range_table(log, site.offsets.shape)
    ranges = (ranges - site.offsets[:, None]) / (1 + site.values[SCALE])
    height = layout.first_guess(0)[2] - layout.mount_heights[0]
    places = np.array([
        multilaterated(ranges[k], weights[k], site.beacons, height + above)[0]
        for k, above in enumerate(layout.mount_heights)
    ])  # fmt: skip
    heard = np.isfinite(places)
    count, places = np.maximum(heard.sum(axis=0), 1), np.where(heard, places, 0)
    mounts = heard * np.array(layout.mounts)[:, None]
    middle, mount, fixed = places.sum(axis=0) / count, mounts.sum(axis=0) / count, heard.any(axis=0)
    if layout.gives_azimuth(np.unique(log.ranges.receiver).tolist()):
        facing = (heard * (places - middle) * (mounts - mount).conj()).sum(axis=0)
    else:
        stride = np.diff(_filled(middle, fixed)) * ~log.cut * fixed[1:] * fixed[:-1]
        facing = np.append(stride * np.nan_to_num(log.move, nan=1.0).conj(), 0)
    yaw = _heading(facing, log)
    rolled = accumulate(np.nan_to_num(log.move) * np.exp(1j * yaw[:-1]))
    place = rolled + _filled(middle - mount * np.exp(1j * yaw) - rolled, fixed)
    return np.column_stack((place.real, place.imag, height + 0 * knots, yaw))


def _heading(facing: Points, log: Log) -> Floats:
    """Turn as the gyro or the wheels do, and on the whole face as the ranges show."""
    turn = np.where(np.isfinite(log.gyro), log.gyro, log.turn)
    turned, width = accumulate(np.nan_to_num(turn)), SMOOTHING[int(np.isfinite(turn).mean() > 0.5)]
    offset = facing * np.exp(-1j * turned)
    offset = uniform_filter1d(offset.real, width) + 1j * uniform_filter1d(offset.imag, width)
    clear = np.abs(offset) >= 0.3 * np.quantile(np.abs(offset), 0.9)
    knots = np.arange(len(facing))
    return turned + np.interp(knots, knots[clear], np.unwrap(np.angle(offset[clear])))


def _filled(places: Points, known: Mask) -> Points:
    knots = np.arange(len(places))
    if not known.any():
        return places
    x, y = (median_filter(axis[known], 3, mode='nearest') for axis in (places.real, places.imag))
    return np.interp(knots, knots[known], x + 1j * y)


def _solved(ways: Points, misses: Floats) -> Points:
    """Return, for each row, the move whose part along each way is nearest to its miss."""
    both, skew = (np.abs(ways) ** 2).sum(axis=1) * 1.01 + 1e-9, (ways**2).sum(axis=1)
    pull = (ways * misses).sum(axis=1)
    return 2 * (both * pull - skew * pull.conj()) / (both**2 - np.abs(skew) ** 2)

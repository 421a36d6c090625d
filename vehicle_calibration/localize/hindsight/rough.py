"""A rough track from the ranges alone, for the adjustment to start from."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ...arrays import Floats, Mask, Points, accumulate
from .log import STEP, Log
from .site import SCALE, Site

STALE = 3.0  # s: ranges to a beacon that lie further apart are not joined
STEPS = 8
SMOOTHING = (5, 100)  # knots over which the heading is averaged: alone, and beside a turn sensor


def range_table(log: Log, receivers: int, beacons: int) -> Floats:
    """Return receiver x knot x beacon: the ranges at the knots, and NaN where there is none."""
    table, knots = np.full((receivers, len(log.time), beacons), np.nan), np.arange(len(log.time))
    ranges, order = log.ranges, np.argsort(log.ranges.pair, kind='stable')
    for rows in np.split(order, np.flatnonzero(np.diff(ranges.pair[order])) + 1):
        at, distance = ranges.at[rows], median_filter(ranges.distance[rows], 3, mode='nearest')
        after = np.searchsorted(at, knots).clip(1, len(at) - 1)
        near = np.maximum(at[after], knots) - np.minimum(at[after - 1], knots) < STALE / STEP
        found = np.where(near, np.interp(knots, at, distance), np.nan)
        table[ranges.receiver[rows[0]], :, ranges.beacon[rows[0]]] = found
    return table


def multilaterated(table: Floats, beacons: Floats, height: float) -> tuple[Points, Floats]:
    """Return where each row of ranges was taken, and their RMS misfit; NaN with too few."""
    heard, middle = np.isfinite(table), beacons[:, :2].mean(axis=0) @ (1, 1j)
    places, up = beacons[:, :2] @ (1, 1j) - middle, height - beacons[:, 2]
    ranges, count = np.nan_to_num(table), np.maximum(heard.sum(axis=1, keepdims=True), 1)
    # The differences of the spheres' equations are linear.
    ways = heard * (places - (heard * places).sum(axis=1, keepdims=True) / count)
    place = _solved(ways, heard * (np.abs(places) ** 2 + up**2 - ranges**2) / 2)
    for _ in range(STEPS):
        across = place[:, None] - places
        distance = np.maximum(np.hypot(np.abs(across), up), 1e-6)
        miss = heard * (ranges - distance)
        place = place + _solved(heard * across / distance, miss)
    known = np.where(count[:, 0] >= 3, 1.0, np.nan)
    return known * (place + middle), known * np.sqrt((miss**2).sum(axis=1) / count[:, 0])


def rough_track(log: Log, site: Site) -> Floats:
    """Return a row x, y, z, yaw for each knot."""
    layout, knots = site.layout, np.arange(len(log.time))
    table = range_table(log, *site.offsets.shape) - site.offsets[:, None]
    height = layout.first_guess(0)[2] - layout.mount_heights[0]
    places = np.array([
        multilaterated(ranges / (1 + site.values[SCALE]), site.beacons, height + above)[0]
        for ranges, above in zip(table, layout.mount_heights, strict=True)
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

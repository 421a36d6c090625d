"""Clean the position reference and the heading sensor."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Floats, Mask, wrap
from ..dataset.dataset import Fixes, Ranging
from ..errors import InputError
from ..settings.vehicle import Input
from ..signals.streams import CleaningLog, Stream
from .geodesy import to_plane
from .laser.track import SIGHT

ROLE = 'reference'
FASTEST = 50.0  # Hz: more fixes than this cost time and add nothing
FARTHEST = 1e8  # m
SPIKE_STEPS = 5  # a fix this many of the longest usual steps out of line is a spike
COASTING = 2.5  # a sigma this many times the usual one marks a localiser that has lost its way
STUCK = 0.5  # vehicle sizes: no rounding keeps a position the same for so far
HEADING_GAP = 1.0  # s


def usable_fixes(stream: Stream, source: Input, log: CleaningLog) -> Stream:
    """Return the real fixes, as `x`, `y` and `yaw` in a metric plane, and the height `z`."""
    columns, blank = stream.columns, np.full(len(stream), np.nan)
    if 'latitude' in columns and 'longitude' in columns:
        latitude, longitude = stream['latitude'], stream['longitude']
        on_earth = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
        real = on_earth & ((latitude != 0) | (longitude != 0))
        position = blank.astype(complex)
        altitude = columns.get('altitude', blank)
        position[real] = to_plane(latitude[real], longitude[real], altitude[real])
        x, y, z = position.real, position.imag * (-1 if source.up == '-z' else 1), altitude
    elif 'x' in columns and 'y' in columns:
        x, y, z = (source.scale * columns.get(axis, blank) for axis in 'xyz')
    else:
        raise InputError(
            'The reference stream needs the columns x and y, or latitude and longitude.'
        )

    yaw = columns.get('yaw', blank)
    given = np.isfinite(yaw)
    if given.any() and np.ptp(yaw[given]) == 0:
        log.repair(ROLE, 'orientation never changes; ignored it', given.sum())
        given[:] = False
    planar = {'x': x, 'y': y, 'yaw': np.where(given, yaw, np.nan)}
    planar['z'] = np.where(np.abs(z) < FARTHEST, z, np.nan)
    planar |= {name: columns[name] for name in (*SIGHT, *Ranging._fields) if name in columns}
    real = (np.abs(x) < FARTHEST) & (np.abs(y) < FARTHEST) & np.isfinite(stream.received)
    doubtful = _doubtful(columns.get('variance', blank))[real]
    stream = log.keep(ROLE, Stream(stream.stamp, stream.received, planar), real, 'no fix')
    stream = log.keep(ROLE, stream, ~doubtful, 'far less certain than usual')
    moved = np.diff(stream['x'] + 1j * stream['y'], prepend=np.inf) != 0
    turned = np.abs(np.diff(stream['yaw'], prepend=np.nan)) > 0
    return log.keep(ROLE, stream, moved | turned, 'repeat of the fix before')


def _doubtful(variance: Floats) -> Mask:
    """Compare a stated variance only with the sensor's others: its scale is seldom right."""
    stated = variance[variance > 0]
    return variance > (COASTING**2 * np.median(stated) if len(stated) else np.inf)


def fixes_of(stream: Stream, log: CleaningLog) -> Fixes:
    """Return usable fixes with increasing stamps, without lone spikes."""
    position = stream['x'] + 1j * stream['y']
    fixes = Fixes(stream.stamp, position, stream['yaw'], np.full(len(stream), np.nan))
    if 'beacon' in stream.columns:
        return replace(fixes, ranging=Ranging._make(stream[name] for name in Ranging._fields))
    if len(stream) < 8:
        return fixes
    calm = median_filter(stream['x'], 5, mode='nearest') + 1j * median_filter(
        stream['y'], 5, mode='nearest'
    )
    spike = np.abs(position - calm) > SPIKE_STEPS * np.quantile(np.abs(np.diff(position)), 0.75)
    log.drop(ROLE, 'spike', spike.sum())
    fixes = fixes[~spike]
    return fixes[:: max(int(1.01 / FASTEST / np.median(np.diff(stream.stamp))), 1)]


def frozen(fixes: Fixes, travelled: Floats) -> Mask:
    """Mark a position that stays while the orientation goes on. `travelled` is in vehicle sizes."""
    moved = np.diff(fixes.position, prepend=np.inf) != 0
    firsts, run = np.flatnonzero(moved), np.cumsum(moved) - 1
    lasts = np.append(firsts[1:], len(moved)) - 1
    return ~moved & (travelled[lasts] - travelled[firsts] > STUCK)[run] if len(moved) else moved


def heading_at(time: Floats, stream: Stream, source: Input) -> Floats:
    """Return the heading sensor's reading at these times, or NaN where it has none near."""
    if len(stream) < 2:
        return np.full(len(time), np.nan)
    yaw = source.scale * stream['yaw']
    if np.quantile(np.abs(yaw), 0.9) > 2 * np.pi and np.abs(stream['yaw']).max() <= 360:
        steps = np.abs(np.diff(stream['yaw']))
        if steps.max() > 180:
            raise InputError(
                f'inputs.heading: {source.topic} seems to be in degrees. Set inputs.heading.scale '
                'to 0.0174533, or to -0.0174533 for a compass that counts clockwise.'
            )
    after = np.clip(np.searchsorted(stream.stamp, time), 1, len(stream) - 1)
    start, end = stream.stamp[after - 1], stream.stamp[after]
    between = yaw[after - 1] + wrap(yaw[after] - yaw[after - 1]) * (time - start) / (end - start)
    return np.where((start <= time) & (time <= end) & (end - start < HEADING_GAP), between, np.nan)

"""Localise a whole recording, sample by sample in the order of arrival, as the node does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, accumulate, wrap
from ..errors import InputError
from ..settings import Settings
from ..signals.streams import Recording, ranges_key
from .localizer import Localizer
from .result import Localization

GYRO = -1  # in place of a receiver's index
BATCH = 5000  # samples between reports of progress

Progress = Callable[[str, float], None]


def localize(
    recording: Recording, settings: Settings, progress: Progress | None = None
) -> Localization:
    """Return a pose for each moment at which a sample came. None uses anything stamped later."""
    localizer = Localizer(settings)
    rows: list[tuple[float, ...]] = []
    stepped_back = False
    for time in play(recording, settings, localizer, progress):
        while rows and rows[-1][0] >= time:
            stepped_back |= rows.pop()[0] > time
        if pose := localizer.pose():
            x = pose.position.real
            y = pose.position.imag
            height_sigma = pose.covariance[2, 2] ** 0.5
            sigmas = pose.position_sigma, height_sigma, pose.yaw_sigma
            rows.append((time, x, y, pose.height, pose.yaw, *sigmas))
    if not rows:
        raise InputError(' '.join((localizer.reception.why_no_fix(), *recording.notes)))
    notes = [*recording.notes, *localizer.notes()]
    notes += [f'Left out {n} {what}.' for what, n in localizer.reception.dropped.items()]
    if stepped_back:
        notes.append('The clock stepped back; of times that came twice, the track has the last.')
    return _result(np.array(rows), localizer, settings, 'gyro' in recording.streams, notes)


def with_headings(result: Localization, recording: Recording, settings: Settings) -> Localization:
    """Add the heading by each source alone: the receivers' azimuth, and the integrated gyro."""
    by_fixes = replace(settings, localizer=replace(settings.localizer, method='fixes'))
    localizer = Localizer(by_fixes)
    azimuths = {
        time: localizer.fixes.azimuth.yaw
        for time in play(recording, by_fixes, localizer)
        if localizer.fixes and localizer.fixes.azimuth
    }
    headings = {'receivers': np.array([azimuths.get(t, math.nan) for t in result.time.tolist()])}
    if 'gyro' in recording.streams and 'gyro' in settings.inputs:
        gyro = recording.streams['gyro']
        rate = np.nan_to_num(gyro['velocity'], posinf=0, neginf=0) * settings.inputs['gyro'].scale
        time = (
            gyro.stamp if (np.diff(gyro.stamp) >= 0).all() and gyro.stamp.all() else gyro.received
        )
        turned = np.interp(
            result.time, time, accumulate(np.diff(time) * (rate[1:] + rate[:-1]) / 2)
        )
        # A gyro needs a heading to start from: the first that is nearly as sure as is usual.
        first = np.argmax(result.yaw_sigma <= 2 * np.median(result.yaw_sigma))
        headings['gyro'] = wrap(turned - turned[first] + result.yaw[first])
    return replace(result, headings=headings)


def play(
    recording: Recording, settings: Settings, localizer: Localizer, progress: Progress | None = None
) -> Iterator[float]:
    """Feed the localiser, and yield its time once it has all that arrived together."""
    samples = _in_order_of_arrival(recording, settings)
    ends_burst = np.diff(samples[:, 1], append=math.inf) != 0
    for first in range(0, len(samples), BATCH):
        if progress:
            progress('localising', first / len(samples))
        batch = slice(first, first + BATCH)
        for row, last in zip(samples[batch].tolist(), ends_burst[batch].tolist(), strict=True):
            stamp, received, receiver, beacon, reading = row
            if receiver == GYRO:
                localizer.add_gyro(stamp, received, reading)
            else:
                localizer.add_range(stamp, received, int(receiver), beacon, reading)
            if last:
                yield localizer.time


def _in_order_of_arrival(recording: Recording, settings: Settings) -> Floats:
    """Return a row for each sample: stamp, arrival, receiver, beacon and reading."""
    keys = {ranges_key(name): index for index, name in enumerate(settings.beacons.receivers)}
    parts = [np.zeros((0, 5))]
    for key, index in {'gyro': GYRO, **keys}.items():
        if stream := recording.streams.get(key):
            which = np.full(len(stream), index)
            read = (
                (which, stream['velocity'])
                if index == GYRO
                else (stream['beacon'], stream['range'])
            )
            parts.append(np.column_stack((stream.stamp, stream.received, which, *read)))
    samples = np.concatenate(parts)
    return samples[np.argsort(samples[:, 1], kind='stable')]


def _result(
    rows: Floats, localizer: Localizer, settings: Settings, has_gyro: bool, notes: list[str]
) -> Localization:
    time, x, y, height, yaw, position_sigma, height_sigma, yaw_sigma = rows.T
    reception, learned = localizer.reception, localizer.filter
    return Localization(
        method=settings.localizer.method,
        time=time,
        position=x + 1j * y,
        height=height,
        yaw=yaw,
        position_sigma=position_sigma,
        height_sigma=height_sigma,
        yaw_sigma=yaw_sigma,
        headings={},
        beacon_names=tuple(settings.beacons.positions),
        beacon_positions=localizer.constellation.beacons,
        receiver_names=tuple(settings.beacons.receivers),
        used=reception.used,
        rejected=reception.rejected,
        range_offsets=learned.range_offsets if learned else np.zeros(reception.used.shape),
        range_scale=learned.range_scale if learned else 1.0,
        range_noise=localizer.range_noise,
        gyro_bias=localizer.gyro_bias if has_gyro else None,
        notes=tuple(notes),
    )

"""Localise a whole recording, sample by sample in the order of arrival, as the node does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, accumulate, wrap
from ..calibration import Calibration
from ..errors import InputError
from ..models.wheels import Twist
from ..settings import Settings
from ..signals.streams import Recording
from .fix_tracker import FixTracker
from .localizer import Localizer
from .result import Localization
from .samples import GYRO, WHEELS, samples_of

BATCH = 5000  # samples between reports of progress

Progress = Callable[[str, float], None]


def localize(
    recording: Recording,
    settings: Settings,
    progress: Progress | None = None,
    calibration: Calibration | None = None,
) -> Localization:
    """Return a pose for each moment at which a sample came. None uses anything stamped later."""
    localizer = Localizer(settings)
    rows: list[tuple[float, ...]] = []
    stepped_back = False
    for time in play(samples_of(recording, settings, calibration), localizer, progress):
        while rows and rows[-1][0] >= time:
            stepped_back |= rows.pop()[0] > time
        if pose := localizer.pose():
            x = pose.position.real
            y = pose.position.imag
            height_sigma = pose.covariance[2, 2] ** 0.5
            sigmas = pose.position_sigma, height_sigma, pose.yaw_sigma
            rows.append((time, x, y, pose.height, pose.yaw, *sigmas, pose.lost))
    if not rows:
        raise InputError(' '.join((localizer.why_no_fix(), *recording.notes)))
    notes = [*recording.notes, *localizer.notes()]
    notes += localizer.reception.omissions()
    if stepped_back:
        notes.append('The clock stepped back; of times that came twice, the track has the last.')
    return _result(np.array(rows), localizer, settings, 'gyro' in recording.streams, notes)


def with_headings(result: Localization, recording: Recording, settings: Settings) -> Localization:
    """Add the heading by each source alone: the receivers' azimuth, and the integrated gyro."""
    by_fixes = replace(
        settings, localizer=replace(settings.localizer, method='fixes', odometry=False)
    )
    localizer = Localizer(by_fixes)
    azimuths = {
        time: localizer.tracker.azimuth.yaw
        for time in play(samples_of(recording, by_fixes), localizer)
        if isinstance(localizer.tracker, FixTracker) and localizer.tracker.azimuth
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
    samples: Floats, localizer: Localizer, progress: Progress | None = None
) -> Iterator[float]:
    """Feed the localiser, and yield its time once it has all that arrived together."""
    ends_burst = np.diff(samples[:, 1], append=math.inf) != 0
    for first in range(0, len(samples), BATCH):
        if progress:
            progress('localising', first / len(samples))
        batch = slice(first, first + BATCH)
        for row, last in zip(samples[batch].tolist(), ends_burst[batch].tolist(), strict=True):
            stamp, received, source, one, *more = row
            if source == GYRO:
                localizer.add_gyro(stamp, received, one)
            elif source == WHEELS:
                localizer.add_wheels(stamp, received, one, Twist(*more))
            else:
                localizer.add_range(stamp, received, int(source), one, more[0])
            if last:
                yield localizer.time


def _result(
    rows: Floats, localizer: Localizer, settings: Settings, has_gyro: bool, notes: list[str]
) -> Localization:
    time, x, y, height, yaw, position_sigma, height_sigma, yaw_sigma, lost = rows.T
    reception, tracker = localizer.reception, localizer.tracker
    learned = None if isinstance(tracker, FixTracker) else tracker.filter
    return Localization(
        method=settings.localizer.method,
        time=time,
        position=x + 1j * y,
        height=height,
        yaw=yaw,
        position_sigma=position_sigma,
        height_sigma=height_sigma,
        yaw_sigma=yaw_sigma,
        lost=lost > 0,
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

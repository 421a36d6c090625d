"""Catch a reference that is the vehicle's own odometry, and so can only repeat its constants.

Real wheels slip and real sensors err, differently from one second to the next. A track that was
integrated from the wheels keeps in step with them whatever they do. Only distances are compared,
since a filter may have taken the heading from a gyro. Jitter in the stamps blurs those, but then
the whole track still lies on the wheels' own, and strays from it only along the way.
"""

import numpy as np

from ...arrays import Floats, Mask, accumulate, rms, spread
from ...dataset.dataset import Fixes
from ...errors import InputError
from ...findings import Finding
from ...models.odometry import Steps, Track, dead_reckon
from ...signals.cleaning import Cleaner

SPAN = 2.0  # s
FEWEST_SPANS = 8
EXACT = 2e-4  # of the distance; against motion capture real wheels scatter 6 times as much or more
DRIFT = 3e-4  # of a whole drive's distance: the best real odometry strays further from its track
ALONG = 5.0  # times the roughness across the way; a sensor's noise is alike in both
UNCHECKED = 0.1  # the share by which values that nothing has checked may be off


def check_independence(fixes: Fixes, steps: Steps, broken: Mask, cleaner: Cleaner) -> None:
    """Refuse a reference that the nominal odometry reproduces. Warn of one that some other does."""
    source, speed = cleaner.source('reference'), cleaner.settings.inputs.get('speed')
    one_estimate = speed and speed.topic == source.topic and not (speed.field or source.field)
    track = dead_reckon(cleaner.model, cleaner.vehicle.nominal, steps).at(fixes.time)
    gaps = np.interp(fixes.time, steps.time, accumulate(broken * 1.0))
    ratios = _distance_ratios(fixes, track, gaps)
    exact = len(ratios) >= FEWEST_SPANS and spread(ratios) < EXACT
    nominal = exact and abs(np.median(ratios) - 1) < EXACT
    retraces = len(ratios) >= FEWEST_SPANS and _retraces(fixes, track, gaps, cleaner.vehicle.size)
    if one_estimate or nominal or retraces:
        raise InputError(str(Finding.of('own_odometry', topic=source.topic)))
    if exact:
        doubt = Finding.of('reference_in_step', topic=source.topic)
        cleaner.log.findings.append(doubt.reaching(cleaner.vehicle.off_by(UNCHECKED)))


def is_one_signal(gyro: Floats, yaw_rate: Floats) -> bool:
    """Whether a gyro is the odometry's own yaw rate. Two sensors would not share their noise."""
    both = np.isfinite(gyro + yaw_rate)
    if both.sum() < FEWEST_SPANS:
        return False
    terms = np.column_stack((yaw_rate[both], np.ones(both.sum())))
    left = gyro[both] - terms @ np.linalg.lstsq(terms, gyro[both], rcond=None)[0]
    return bool(rms(np.diff(left, 2)) < rms(np.diff(gyro[both], 2)) / 2)


def _distance_ratios(fixes: Fixes, track: Track, gaps: Floats) -> Floats:
    """Return the reference's distance over the wheels', in each span of brisk driving."""
    marks = np.diff(fixes.time // SPAN, prepend=-np.inf) > 0
    theirs, ours = (np.diff(accumulate(np.abs(np.diff(p.position)))[marks]) for p in (fixes, track))
    whole = np.diff(gaps[marks]) == 0
    judged = whole & (ours > 0.3 * ours.max(initial=0.0))
    return theirs[judged] / ours[judged]


def _retraces(fixes: Fixes, track: Track, gaps: Floats, size: float) -> bool:
    """Whether the reference is the nominal track itself, but for its stamps."""
    longest = gaps == np.median(gaps)
    if longest.sum() < 10 * FEWEST_SPANS:
        return False
    theirs, ours = (p.position[longest] - p.position[longest].mean() for p in (fixes, track))
    error = theirs * np.exp(-1j * np.angle(np.vdot(ours, theirs))) - ours
    rough = np.diff(error, 2) * np.exp(-1j * np.angle(ours[2:] - ours[:-2]))
    drifts = rms(error) > DRIFT * np.abs(np.diff(ours)).sum()
    return not drifts and rms(rough.imag) < max(rms(rough.real) / ALONG, EXACT * size)

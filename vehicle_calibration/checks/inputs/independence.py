"""Catch a reference that is the vehicle's own odometry, and so can only repeat its constants.

Real wheels slip and real sensors err, differently from one second to the next. A track that was
integrated from the wheels covers their distances whatever they do, however late or scaled it is.
Its heading may come from a gyro, so that is not compared. And it never moves sideways, which shows
even where jitter in the stamps blurs the distances.
"""

import numpy as np

from ...arrays import Floats, Mask, Points, accumulate, rms, spread, wrap
from ...dataset.dataset import Fixes
from ...errors import InputError
from ...findings import Finding
from ...models.odometry import Steps, dead_reckon
from ...signals.cleaning import Cleaner
from .relations import FEWEST

SPAN = 2.0  # s over which distances are compared
# Their scatter, as a share. Against motion capture, real wheels have 6 times the first or more. A
# frame that is named for odometry is believed to hold it, unless the scatter exceeds the second.
EXACT, CLOSE = 2e-4, 0.01
BY_STEP = 'it keeps in step with the wheels more exactly than real ones can'
BY_FRAME = 'its frame is named so (if it is independent, give that name as inputs.reference.frame)'
UNCHECKED = 0.1  # the share by which values that nothing has checked may be off


def check_independence(
    fixes: Fixes, in_odom: bool, steps: Steps, broken: Mask, cleaner: Cleaner
) -> None:
    """Doubt a reference for one sign of that, and refuse it for two."""
    source, speed = cleaner.source('reference'), cleaner.settings.inputs.get('speed')
    ratio, scatter = _distance_ratio(fixes, steps, broken, cleaner)
    signs = (scatter < EXACT or _never_sideways(fixes)) + (in_odom and not scatter > CLOSE)
    by_nominal_values = abs(ratio - 1) < max(scatter, EXACT) < CLOSE
    one_message = speed and speed.topic == source.topic and not (speed.field or source.field)
    if (one_message and not source.topic.endswith('tf')) or signs + by_nominal_values > 1:
        raise InputError(str(Finding.of('own_odometry', topic=source.topic)))
    if signs:
        doubt = Finding.of(
            'reference_in_step', topic=source.topic, sign=BY_FRAME if in_odom else BY_STEP
        )
        cleaner.log.findings.append(doubt.reaching(cleaner.vehicle.off_by(UNCHECKED)))


def is_one_signal(gyro: Floats, yaw_rate: Floats) -> bool:
    """Whether a gyro is the odometry's own yaw rate. Two sensors would not share their noise."""
    both = np.isfinite(gyro + yaw_rate)
    if both.sum() < FEWEST:
        return False
    left = _unexplained(gyro[both], yaw_rate[both], np.ones(both.sum()))
    return bool(rms(np.diff(left, 2)) < rms(np.diff(gyro[both], 2)) / 2)


def _distance_ratio(
    fixes: Fixes, steps: Steps, broken: Mask, cleaner: Cleaner
) -> tuple[float, float]:
    """Return the reference's distance over the wheels' and its scatter, at the best delay."""
    track = dead_reckon(cleaner.model, cleaner.vehicle.nominal, steps)
    first = np.flatnonzero(np.diff(fixes.time // (SPAN / 4), prepend=-np.inf))
    first, last = first[:-4], first[4:]

    def gained(count: Floats) -> Floats:
        return count[last] - count[first]

    def distances(position: Points) -> Floats:
        return gained(accumulate(np.abs(np.diff(position))))

    theirs = distances(fixes.position)
    whole = gained(np.interp(fixes.time, steps.time, accumulate(broken * 1.0))) == 0
    judged = whole & (theirs > theirs.max(initial=0.0) / 3)
    if judged.sum() < FEWEST:
        return np.nan, np.nan

    def ratios(delay: float) -> Floats:
        ours = distances(np.interp(fixes.time - delay, track.time, track.position))
        return theirs[judged] / (ours[judged] + 1e-12)

    delay = 0.0
    for step in SPAN / 2 ** np.arange(2, 13):
        delay = min((delay, delay - step, delay + step), key=lambda late: spread(ratios(late)))
    return float(np.median(ratios(delay))), spread(ratios(delay))


def _never_sideways(fixes: Fixes) -> bool:
    """Whether each move is along the heading, but for a lever arm and the rule of integration."""
    turn = wrap(np.diff(fixes.yaw))
    move = np.diff(fixes.position) * np.exp(-1j * (fixes.yaw[:-1] + turn / 2))
    if len(turn) < FEWEST or not np.isfinite(turn).all():
        return False
    usual = np.abs(move) <= np.quantile(np.abs(move), 0.95)  # no gap or jump
    causes = turn, move.real * turn, move.real * np.gradient(turn), turn * np.gradient(move.real)
    aside = _unexplained(move.imag[usual], *(cause[usual] for cause in causes))
    return rms(aside) < EXACT * rms(move[usual])


def _unexplained(signal: Floats, *causes: Floats) -> Floats:
    terms = np.column_stack(causes)
    return signal - terms @ np.linalg.lstsq(terms, signal, rcond=None)[0]

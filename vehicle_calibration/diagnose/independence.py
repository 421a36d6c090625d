"""Catch a reference that is the vehicle's own odometry, and so can only repeat its constants.

Real wheels slip and real sensors err, differently from one second to the next. A track that was
integrated from the wheels keeps in step with them whatever they do. Only distances are compared,
since a filter may have taken the heading from a gyro.
"""

import numpy as np

from ..arrays import Floats, Mask, accumulate, spread
from ..doubts import Doubt
from ..errors import InputError
from ..models.odometry import Steps, dead_reckon
from ..signals.cleaning import Cleaner
from ..signals.drive import Fixes

SPAN = 2.0  # s
FEWEST_SPANS = 8
EXACT = 2e-4  # of the distance; against motion capture real wheels scatter 6 times as much or more
UNCHECKED = 0.1  # the share by which values that nothing has checked may be off
REMEDY = 'Use a position that is independent of them: GNSS, motion capture or a SLAM pose.'


def check_independence(fixes: Fixes, steps: Steps, broken: Mask, cleaner: Cleaner) -> None:
    """Refuse a reference that the nominal odometry reproduces. Warn of one that some other does."""
    source, speed = cleaner.source('reference'), cleaner.settings.inputs.get('speed')
    one_estimate = speed and speed.topic == source.topic and not (speed.field or source.field)
    ratios = _distance_ratios(fixes, steps, broken, cleaner)
    exact = len(ratios) >= FEWEST_SPANS and spread(ratios) < EXACT
    if one_estimate or (exact and abs(np.median(ratios) - 1) < EXACT):
        raise InputError(
            f"inputs.reference: {source.topic} is made from these wheels: it is the vehicle's own "
            f'odometry, and can only repeat the nominal values. {REMEDY}'
        )
    if exact:
        text = (
            f'{source.topic} keeps in step with the wheels more exactly than real ones can. If it '
            f"is the vehicle's own odometry, these values only repeat the ones it uses. {REMEDY}"
        )
        cleaner.ledger.doubts.append(Doubt.of_all(text, UNCHECKED, cleaner.priors))


def _distance_ratios(fixes: Fixes, steps: Steps, broken: Mask, cleaner: Cleaner) -> Floats:
    """Return the reference's distance over the wheels', in each span of brisk driving."""
    marks = np.diff(fixes.time // SPAN, prepend=-np.inf) > 0
    track = dead_reckon(cleaner.model, cleaner.priors.nominal, steps).at(fixes.time)
    theirs, ours = (np.diff(accumulate(np.abs(np.diff(p.position)))[marks]) for p in (fixes, track))
    whole = np.diff(np.interp(fixes.time[marks], steps.time, accumulate(broken * 1.0))) == 0
    judged = whole & (ours > 0.3 * ours.max(initial=0.0))
    return theirs[judged] / ours[judged]

"""Replace a causal track by the best one in hindsight."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from ...arrays import Floats, wrap
from ..course import Course
from ..pose import NO_HEADING
from ..range_filter import BLIND
from ..result import Localization
from .factors import YAW
from .log import STEP
from .site import GYRO_BIAS, SCALE
from .survey import Survey


def smoothed(causal: Localization, survey: Survey) -> Localization:
    """Return a pose for each causal one, and for the time before the first."""
    fit, knots = survey.fit, survey.fit.log.time
    last = knots < np.minimum.accumulate(np.append(knots[1:], np.inf)[::-1])[::-1]  # of a loop
    time = np.append(knots[last & (knots < causal.time[0])], causal.time)
    track, sigmas = fit.track.copy(), survey.sigmas.copy()
    skew, doubt = _skew(survey)
    track[:, YAW] += skew
    sigmas[:, YAW] = np.sqrt(np.minimum(sigmas[:, YAW] ** 2 + doubt, NO_HEADING))

    sigmas[:, :2] = np.hypot(sigmas[:, :2], (fit.site.layout.unplaced or 0.0) / np.sqrt(2))

    at = np.interp(time, knots[last], np.flatnonzero(last))
    x, y, height, yaw = CubicSpline(np.arange(len(track)), track)(at).T
    east, north, up, turn = (np.interp(at, np.arange(len(track)), sigma) for sigma in sigmas.T)
    beacons, offsets = causal.beacon_positions.copy(), np.zeros(causal.range_offsets.shape)
    beacons[survey.heard], offsets[:, survey.heard] = fit.site.beacons, fit.site.offsets
    return replace(
        causal,
        time=time,
        position=x + 1j * y,
        height=height,
        yaw=wrap(yaw),
        position_sigma=np.hypot(east, north),
        height_sigma=up,
        yaw_sigma=turn,
        lost=np.hypot(east, north) > BLIND * np.median(fit.log.ranges.distance),
        smoothed=True,
        beacon_positions=beacons,
        used=survey.reception.used,
        rejected=survey.reception.rejected,
        range_offsets=offsets,
        range_scale=1 + float(fit.site.values[SCALE]),
        gyro_bias=None if causal.gyro_bias is None else float(fit.site.values[GYRO_BIAS]),
    )


def _skew(survey: Survey) -> Floats:
    """Correct the receivers' heading by the course, both before and after each knot."""
    fit, found = survey.fit, []
    rolled = np.append(np.isfinite(fit.log.turn), False)  # then the wheels have done so
    strides = np.gradient(fit.track[:, 0] + 1j * fit.track[:, 1]) * np.exp(-1j * fit.track[:, YAW])
    for order in 1, -1:
        course, skews = Course(fit.site.layout), []
        for stride in (strides * ~rolled)[::order].tolist():
            course.add(stride / STEP, STEP)
            skews.append(course.skew(fit.noise))
        found.append(skews[::order])
    return np.asarray(np.mean(found, axis=0).T * ~rolled)

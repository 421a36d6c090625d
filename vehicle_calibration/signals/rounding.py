"""Smooth the counts of an encoder with few ticks.

Their rounding never adds up, but it shakes the dead-reckoned yaw from step to step. A fit takes
some of that shaking for a lever arm, however long the drive is.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..arrays import Floats, Mask, accumulate
from ..models.model import Model
from ..models.odometry import Steps

SHAKING = 0.008  # rad of yaw, from step to step
SPAN = 0.15  # s


def shaking_of(steps: Steps, yaw_rate: Floats, moving: Mask) -> float:
    """Return by how many radians the yaw shakes on the move, or 0 if that does no harm."""
    jerks = np.abs(np.diff((yaw_rate * steps.duration)[moving], prepend=0, append=0))
    # By the upper quartile, since on a straight the wheels may tick together most of the time.
    shaking = float(np.quantile(jerks, 0.75)) / 1.15 / 6**0.5
    return 0.0 if shaking < SHAKING else shaking


def steadied(steps: Steps, broken: Mask, model: Model) -> Steps:
    """Return the steps with smoother wheels."""
    width = SPAN / float(np.median(steps.duration))
    near_gap = maximum_filter1d(broken, 2 * round(6 * width) + 1)

    def smooth(rate: Floats) -> Floats:
        count, time = accumulate(rate * steps.duration), steps.time - steps.time[0]
        # Steps differ in length, so the times are smoothed alike.
        trend = np.interp(time, gaussian_filter1d(time, width), gaussian_filter1d(count, width))
        trend += gaussian_filter1d(count - trend, width)  # gives a manoeuvre its edge back
        return np.diff(np.where(np.append(near_gap, True), count, trend)) / steps.duration

    return steps.with_signals({role: smooth(steps.signals[role]) for role in model.travel_roles})

"""What driving on one circle, or on the spot, can show of the wheels' units and signs.

With one curvature, a wheel's speed over the reference's is confounded with where the two sit.
"""

import numpy as np

from .relations import FEWEST, smoothed_relation
from .seen import Seen

UNIFORM = 0.95  # the share of the turning that one curvature explains
ON_THE_SPOT = 0.1  # vehicle sizes: the radius that unequal wheels may give such a turn


def on_one_circle(seen: Seen) -> bool:
    """Whether the turning keeps in proportion to the wheels, in whatever unit they are."""
    fastest = max(seen.rims.values(), key=lambda rim: np.nansum(np.abs(rim)))
    steady = smoothed_relation(seen.motion.yaw_rate, fastest)
    return bool(seen.brisk.sum() >= FEWEST and steady.explained > UNIFORM)


def on_the_spot(seen: Seen) -> bool:
    """Whether the wheels only turn the vehicle, and the reference goes nowhere either.

    This needs no course, which so small a circle may not show above the noise.
    """
    twist = seen.model.motion(seen.nominal, seen.signals)
    travel, turning = np.nansum(np.abs(twist.forward)), np.nansum(np.abs(twist.yaw_rate))
    size = seen.model.size(seen.settings.nominal)
    return bool(travel < ON_THE_SPOT * size * turning and seen.motion.extent < 2 * _apart(seen))


def bend_explains(seen: Seen, factor: float = 1.0) -> bool:
    """Whether the wheels, times a factor, could be right for some place of the reference.

    Two points of a body differ in speed by at most its yaw rate times their distance.
    """
    rims = factor * np.array([*seen.rims.values()])[:, seen.brisk]
    ahead = rims * np.sign(rims[np.abs(rims).sum(axis=1).argmax()])
    speed, yaw_rate = seen.motion.speed[seen.brisk], seen.motion.yaw_rate[seen.brisk]
    beyond = np.abs(ahead - speed) - np.abs(yaw_rate) * _apart(seen)
    return bool((np.nanmedian(beyond, axis=1) < 0).all())


def factor_by_turning(seen: Seen) -> float:
    """Return a factor that mends all the wheels, or NaN. The turning shows it with no lever arm."""
    by_wheels = seen.model.motion(seen.nominal, seen.signals).yaw_rate
    factor = abs(smoothed_relation(seen.motion.yaw_rate, by_wheels).factor)
    return factor if factor > 0 and bend_explains(seen, factor) else np.nan


def _apart(seen: Seen) -> float:
    """Return how far a wheel may be from the reference, which may be a vehicle's size misplaced."""
    nominal, size = seen.nominal, seen.model.size(seen.settings.nominal)
    furthest = max(abs(wheel.place) for wheel in seen.model.wheels(nominal))
    return float(furthest + np.hypot(nominal.reference_x, nominal.reference_y) + size)

"""Tell movement from standing, and read the gyro's bias while the vehicle stands."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..arrays import Floats, Mask, spread
from ..dataset.dataset import Fixes, Standstill, scatter
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..vehicle import Vehicle

CREEP = 0.01  # of the usual top speed; some speed sensors never read quite zero
SLOWEST = 0.005  # vehicle sizes a second
SETTLING = 0.5  # s, left out at each end of a stop
SHORTEST = 1.0  # s
NOISES, SIZES = 5.0, 0.05  # a reference has moved after so many times its noise, and vehicle sizes
BIAS_DRIFT = 2e-4  # rad/s: a gyro's bias at rest is never quite its bias on the move


def pace_of(steps: Steps, model: Model, vehicle: Vehicle) -> Floats:
    """Return how fast the vehicle's fastest part moves in each step; 0 while it stands."""
    twist = velocities(model, vehicle.nominal, steps)
    width = _samples(steps, 0.3)
    pace = np.abs(uniform_filter1d(model.travel(twist), width))
    pace += np.abs(uniform_filter1d(twist.yaw_rate, width)) * vehicle.size / 2
    return pace * (pace > max(CREEP * float(np.quantile(pace, 0.95)), SLOWEST * vehicle.size))


def shifting(steps: Steps, fixes: Fixes, vehicle: Vehicle) -> Mask:
    """Mark the steps in which the reference moves. Many speed sensors read zero at a walk."""
    before, after = (np.interp(steps.middle + s, fixes.time, fixes.position) for s in (-0.5, 0.5))
    return np.abs(after - before) > max(NOISES * scatter(fixes), SIZES * vehicle.size)


def standstill_of(steps: Steps, still: Mask, gyro: Floats) -> Standstill | None:
    """Return the gyro's mean at rest: equation 7 of Furukawa and Dissanayake (2001)."""
    settled = minimum_filter1d(still, _samples(steps, 2 * SETTLING)) & np.isfinite(gyro)
    duration, rates = float(steps.duration[settled].sum()), gyro[settled]
    if duration < SHORTEST or len(rates) < 4:
        return None
    calm = rates[np.abs(rates - np.median(rates)) <= max(5 * spread(rates), 2e-3)]
    sigma = np.hypot(1.5 * calm.std() / np.sqrt(len(calm)), BIAS_DRIFT)
    return Standstill(float(calm.mean()), float(sigma))


def _samples(steps: Steps, seconds: float) -> int:
    return int(np.clip(round(seconds / float(np.median(steps.duration))), 1, 1000))

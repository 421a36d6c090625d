"""An Imu's forward acceleration, which the iterative method's reference pose can use."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Floats
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..vehicle import Vehicle
from .streams import Stream

SMOOTHING = 1.0  # s
AGREEMENT = 0.7  # correlation with the wheels' acceleration
SCALE = (0.7, 1.4)


def forward_acceleration(
    imu: Stream | None, steps: Steps, model: Model, vehicle: Vehicle
) -> Floats | None:
    """Return the acceleration in each step, or None unless the Imu's x axis clearly measures it."""
    if (
        imu is None
        or 'acceleration' not in imu.columns
        or not (np.abs(imu['acceleration']) < 1e3).all()
    ):
        return None
    period = float(np.median(steps.duration))
    samples = max(round(period / float(np.median(np.diff(imu.stamp)))), 1)
    sensed = np.interp(steps.middle, imu.stamp, uniform_filter1d(imu['acceleration'], samples))
    wheels = np.gradient(velocities(model, vehicle.nominal, steps)[0], steps.middle)
    width = max(round(SMOOTHING / period), 1)
    (own, shared), (_, theirs) = np.cov([uniform_filter1d(a, width) for a in (sensed, wheels)])
    agrees = (
        shared > AGREEMENT * np.sqrt(own * theirs)
        and SCALE[0] * theirs < shared < SCALE[1] * theirs
    )
    return sensed if agrees else None

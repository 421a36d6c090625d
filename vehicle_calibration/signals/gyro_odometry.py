"""Dead-reckon a whole recording, turning by its gyro as `~/odom` does."""

import numpy as np

from ..models.odometry import Track, integrate, velocities
from ..models.parameters import Values
from .channels import channel
from .cleaning import Cleaner
from .gyro import GyroTurning
from .standstill import SLOWEST
from .streams import Recording


def by_gyro(recording: Recording, cleaner: Cleaner, values: Values) -> Track:
    """Return a pose for each wheel sample. Where the gyro is silent, the wheels turn it."""
    model, size = cleaner.model, cleaner.vehicle.size
    streams = cleaner.streams(
        recording, dict.fromkeys((*model.odometry_roles, 'gyro')), cleaner.usable
    )
    steps, _ = cleaner.steps(streams, streams[cleaner.master].stamp)
    twist = velocities(model, values, steps)
    if 'gyro' not in streams:
        return integrate(twist, steps)
    gyro = channel('gyro', streams['gyro'], cleaner.source('gyro'), cleaner.log)
    grid, turning, rates = steps.time + values.gyro_delay, GyroTurning(), twist.yaw_rate.copy()
    standing = np.hypot(twist.forward, twist.leftward) + np.abs(rates) * size / 2 < SLOWEST * size
    heard = ~gyro.missing(grid)
    columns = (column[heard].tolist() for column in (steps.duration, gyro.means(grid), standing))
    rates[heard] = [turning.step(values, *step)[0] for step in zip(*columns, strict=True)]
    cleaner.log.repair('gyro', 'silent; turned by the wheels', np.count_nonzero(~heard))
    return integrate(twist._replace(yaw_rate=rates), steps)

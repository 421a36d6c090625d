"""Dead-reckon a whole recording, turning by its gyro as `~/odom` does."""

from dataclasses import replace

import numpy as np

from ..errors import SettingsError
from ..models.odometry import Track, integrate, velocities
from ..models.parameters import Values
from .channels import channel
from .cleaning import Cleaner
from .gyro import GyroTurning, vertical_imu
from .standstill import SLOWEST
from .streams import Recording, Stream


def by_gyro(recording: Recording, cleaner: Cleaner, values: Values) -> Track:
    """Return a pose for each wheel sample. Where the gyro is silent, the wheels turn it."""
    model, size = cleaner.model, cleaner.vehicle.size
    imu, up = vertical_imu(cleaner.settings, values)
    if 'gyro' not in cleaner.settings.inputs:
        if (read := recording.streams.get(imu)) is None:
            raise SettingsError(
                'odom.gyro needs inputs.gyro, or an Imu under sensors that is in the recording and '
                'in the calibration. Give one of them, or turn odom.gyro off.'
            )
        rate = np.sum([share * read[column] for column, share in up.items()], axis=0)
        vertical = Stream(read.stamp, read.received, {'velocity': rate})
        recording = replace(recording, streams={**recording.streams, 'gyro': vertical})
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

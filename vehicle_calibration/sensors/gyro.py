"""A gyro about the vertical axis."""

from typing import ClassVar

import numpy as np

from ..arrays import Floats
from ..models.parameters import SHARED, delay
from .sensor import Reckoning, Residuals, Sensor


class Gyro(Sensor):
    """Its integral is the yaw, but for a constant in each window."""

    name = 'gyro'
    parameters: ClassVar = {
        'gyro_bias': SHARED['gyro_bias'],
        'gyro_scale': SHARED['gyro_scale'],
        'gyro_delay': delay("how late the gyro's stamps are").in_turns(),
    }

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Return the drift in the gyro's own unit, or shrinking every turn would lower it."""
        p, windows = track.values, self.windows
        dataset, time = windows.dataset, windows.fixes.time
        read = np.interp(time + p.gyro_delay, dataset.steps.time, dataset.gyro_angle)
        drift = windows.centred(track.yaw() / p.gyro_scale - (read - p.gyro_bias * time))
        return {'gyro': np.where(windows.each_fix(windows.with_gyro), drift, np.nan)}

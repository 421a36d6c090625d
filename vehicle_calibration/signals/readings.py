"""What the motion sensors of a `sensors` section read, in the steps of the odometry."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..models.odometry import Steps
from ..sensors import motion_sensor_of
from ..settings.vehicle import Input
from .channels import LARGEST, channel
from .cleaning import FEWEST_SAMPLES
from .streams import CleaningLog, Recording, Stream


def motion_sensors_in(recording: Recording) -> list[str]:
    """Name them. `inputs.gyro` may have the same columns, but is only a gyro."""
    streams = recording.streams if recording.stand_in else {}
    return [key for key in streams if key != 'gyro' and motion_sensor_of(streams[key].columns)]


def readings_of(
    streams: Mapping[str, Stream], steps: Steps, log: CleaningLog
) -> dict[tuple[str, str], Floats]:
    """Return, by sensor and column, the mean in each step; NaN where there is none."""

    def means(name: str, stamp: Floats, values: Floats) -> Floats:
        if (known := np.abs(values) < LARGEST).sum() < FEWEST_SAMPLES:
            return np.nan * steps.duration
        signal = channel(name, Stream.of(stamp[known], velocity=values[known]), Input(''), log)
        return np.where(signal.missing(steps.time), np.nan, signal.means(steps.time))

    return {
        (name, column): means(name, stream.stamp, values)
        for name, stream in streams.items()
        for column, values in stream.columns.items()
    }

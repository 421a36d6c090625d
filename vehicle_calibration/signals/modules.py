"""Swerve modules: a wheel that is turned half round and reversed rolls just as before.

So an angle may jump by whole or half turns. Unfolding makes it continuous, so that it can be
averaged and interpolated, and reverses the wheel to match.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, accumulate
from ..settings.vehicle import Input
from .channels import LONGEST_BRIDGE, Channel, channel
from .streams import CleaningLog, Stream, with_columns


def unfolded(
    role: str, steering: Stream, source: Input, wheel: Channel, log: CleaningLog
) -> tuple[Channel, Channel]:
    """Return a module's continuous angle, and its wheel's travel in that direction."""
    raw = (
        np.unwrap(steering['position'], period=source.wrap) if source.wrap else steering['position']
    )
    angle = source.scale * raw
    continuous = np.unwrap(angle, period=np.pi)
    sign = np.cos(np.pi * np.round((angle - continuous) / np.pi))
    log.repair(role, 'wheel reversed with its angle', np.count_nonzero(np.diff(sign)))
    plain = channel(role, with_columns(steering, position=continuous), Input(source.topic), log)
    if (sign > 0).all():
        return plain, wheel
    return plain, _signed(
        wheel, np.where(np.interp(wheel.time, steering.stamp, sign) < 0, -1.0, 1.0)
    )


def _signed(wheel: Channel, sign: Floats) -> Channel:
    duration = np.diff(wheel.time)
    if wheel.value is not None:
        value = sign * wheel.value
        areas = (value[1:] + value[:-1]) / 2 * np.minimum(duration, LONGEST_BRIDGE)
        return replace(wheel, integral=accumulate(areas), value=value)
    # Between two samples of opposite signs the count went both ways, so its neighbours stand in.
    rate, steady = sign[1:] * np.diff(wheel.integral) / duration, np.diff(sign) == 0
    if steady.any():
        rate = np.interp(np.arange(len(rate)), np.flatnonzero(steady), rate[steady])
    return replace(wheel, integral=accumulate(rate * np.minimum(duration, LONGEST_BRIDGE)))

"""The kinds of sensor that dead reckoning is compared with, one file for each."""

from collections.abc import Collection
from typing import TypeVar

from .gyro import Gyro
from .heading import Heading
from .imu import Imu
from .laser import Laser
from .motion import MotionSensor
from .pose import Pose
from .ranges import Ranges
from .sensor import Sensor
from .spare_wheels import SpareWheels

Kind = TypeVar('Kind', bound=type[MotionSensor])

SENSORS: list[type[Sensor]] = [Gyro, Pose, Laser, Heading, Ranges, SpareWheels]
MOTION_SENSORS: dict[str, type[MotionSensor]] = {Imu.message: Imu}


def register(kind: Kind) -> Kind:
    """Let the `sensors` section take topics of a kind's message type."""
    MOTION_SENSORS[kind.message] = kind
    return kind


def motion_sensor_of(columns: Collection[str]) -> type[MotionSensor] | None:
    """Return the kind whose stream has these columns. None: it is a sensor of the position."""
    return next((k for k in MOTION_SENSORS.values() if next(iter(k.fields)) in columns), None)

"""The kinds of sensor that dead reckoning is compared with, one file for each."""

from .gyro import Gyro
from .heading import Heading
from .laser import Laser
from .pose import Pose
from .ranges import Ranges
from .sensor import Sensor
from .spare_wheels import SpareWheels

SENSORS: list[type[Sensor]] = [Gyro, Pose, Laser, Heading, Ranges, SpareWheels]

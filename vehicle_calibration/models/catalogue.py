"""The drive types that settings may name."""

from .drives.ackermann import Ackermann
from .drives.differential import Differential
from .drives.four_wheel_steering import FourWheelSteering
from .drives.mecanum import Mecanum
from .drives.omni import Omni
from .drives.swerve import Swerve
from .drives.tricycle import Tricycle
from .model import Model
from .roles import COMMAND, SENSOR_ROLES, is_steering

MODELS: dict[str, type[Model]] = {}
ROLES: list[str] = []  # of all models: travel, then steering, then the sensors, then the command


def register(drive: type[Model]) -> type[Model]:
    """Make a drive type, with its inputs, known to everything else."""
    MODELS[drive.name] = drive
    own = (role for ways in drive.needs for way in ways for role in way)
    roles = dict.fromkeys((*ROLES, *own, *drive.aliases, *SENSOR_ROLES, COMMAND))
    ROLES[:] = sorted(
        roles, key=lambda role: (role == COMMAND, role in SENSOR_ROLES, is_steering(role))
    )
    return drive


for _drive in (Ackermann, Tricycle, Differential, FourWheelSteering, Mecanum, Omni, Swerve):
    register(_drive)

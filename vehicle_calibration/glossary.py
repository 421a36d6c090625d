"""What each parameter's name means, for settings and files, which may be of any vehicle."""

from collections.abc import Iterator, Mapping

from .models.catalogue import MODELS
from .models.commands import COMMANDS
from .models.mounting import MOUNTING
from .models.parameters import SHARED, Parameter
from .sensors import MOTION_SENSORS, SENSORS


class _Glossary(Mapping[str, Parameter]):
    """A view of the tables of every drive type and kind of sensor.

    It also knows NAME_x and the like for any NAME, but cannot list them.
    """

    def __getitem__(self, name: str) -> Parameter:
        for table in self._tables():
            if name in table:
                return table[name]
        return sensor_parts()[sensor_and_part(name)[1]]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for table in self._tables() for name in table))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _tables(self) -> list[Mapping[str, Parameter]]:
        drives = (drive.table for drive in MODELS.values())
        return [SHARED, *drives, *(kind.parameters for kind in SENSORS), COMMANDS]


def sensor_parts() -> dict[str, Parameter]:
    """Return what may follow a sensor's name in the name of a parameter."""
    return {**MOUNTING, **{n: p for k in MOTION_SENSORS.values() for n, p in k.extras.items()}}


def sensor_and_part(name: str) -> tuple[str, str]:
    """Split a name such as `front_yaw`. Both are empty if it is not of that form."""
    part = max((p for p in sensor_parts() if str(name).endswith(f'_{p}')), key=len, default='')
    return (name[: -len(part) - 1], part) if part else ('', '')


GLOSSARY = _Glossary()

"""Where a simulated sensor sits."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..models.odometry import Track
from ..models.parameters import Values


class Mounting(NamedTuple):
    """A URDF origin in base_link, and how late the sensor's stamps are."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0
    delay: float = 0.0

    @classmethod
    def of(cls, name: str, values: Values) -> 'Mounting':
        """Return the mounting of the sensor of this name."""
        return cls(*(getattr(values, f'{name}_{part}', 0.0) for part in cls._fields))

    def named(self, name: str) -> dict[str, float]:
        """Return it as parameters."""
        return {f'{name}_{part}': value for part, value in self._asdict().items()}

    def along(self, base: Track) -> Track:
        """Return the sensor's track, as seen from above."""
        position = base.position + complex(self.x, self.y) * np.exp(1j * base.yaw)
        return Track(base.time, position, base.yaw + self.yaw)

    def attitudes(self, base: Track) -> Rotation:
        """Return the sensor's axes in the world."""
        angles = np.broadcast_arrays(self.roll, self.pitch, base.yaw + self.yaw)
        return Rotation.from_euler('xyz', np.column_stack(angles))

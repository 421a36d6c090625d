"""Tracks as TUM text: `t x y z qx qy qz qw`, one pose a line."""

from pathlib import Path

import numpy as np

from ..arrays import Floats, Points
from .text import write_atomically

_LINE = '%.6f %.6f %.6f %.6f 0 0 %.9f %.9f\n'


def write_tum(
    path: Path, time: Floats, position: Points, yaw: Floats, height: Floats | float = 0.0
) -> None:
    """Write level poses."""
    z = np.broadcast_to(height, time.shape)
    rows = np.column_stack(
        (time, position.real, position.imag, z, np.sin(yaw / 2), np.cos(yaw / 2))
    )
    write_atomically(path, _LINE * len(rows) % tuple(rows.ravel().tolist()))

"""Tracks as TUM text: `t x y z qx qy qz qw`, one pose a line."""

import numpy as np

from ..arrays import Floats, Points

_LINE = '%.6f %.6f %.6f %.6f 0 0 %.9f %.9f\n'


def tum_text(time: Floats, position: Points, yaw: Floats, height: Floats | float = 0.0) -> str:
    """Return the lines of level poses."""
    z = np.broadcast_to(height, time.shape)
    rows = np.column_stack(
        (time, position.real, position.imag, z, np.sin(yaw / 2), np.cos(yaw / 2))
    )
    return _LINE * len(rows) % tuple(rows.ravel().tolist())

"""A position, perhaps with a yaw: GNSS, motion capture or SLAM."""

from typing import ClassVar

import numpy as np

from ..arrays import Floats, Points, wrap
from ..dataset.alignment import MOUNTED, laid_on
from ..models.model import Model
from ..models.mounting import MOUNTING, PLANAR, REFERENCE
from ..models.parameters import Values
from .sensor import Reckoning, Residuals, Sensor

LEVER_ARM = ('reference_x', 'reference_y')


def mean_angle(name: str, values: Values, residual: Floats | Points | None) -> dict[str, float]:
    """Return the mounting angle that takes up a residual's mean, if that is far off."""
    mean = 0.0 if residual is None else float(np.angle(np.nansum(np.exp(1j * residual))))
    return {name: values[name] - mean} if abs(mean) > MOUNTED else {}


class Pose(Sensor):
    """The reference. It says where each window begins, which the other sensors take as given."""

    name = REFERENCE
    parameters: ClassVar = {f'{REFERENCE}_{part}': MOUNTING[part] for part in PLANAR}

    @classmethod
    def is_aboard(cls, model: Model) -> bool:
        """Even with no such input, a track can be asked for at its place."""
        return True

    def position(self, track: Reckoning) -> Points:
        """Return where dead reckoning puts it, in the track's own frame."""
        p = track.values
        return track.position(p.reference_delay, complex(p.reference_x, p.reference_y))

    def place(self, track: Reckoning, weight: Floats) -> tuple[Points, Floats]:
        """Solve for each window's start pose. Return the position's residual, and the turn."""
        windows = self.windows
        residual, way = laid_on(windows, self.position(track), weight)
        return residual, windows.each_fix(np.angle(way))

    def initial(self, values: Values, residuals: Residuals) -> dict[str, float]:
        """It may face any way."""
        return mean_angle('reference_yaw', values, residuals.get('reference_yaw'))

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Return that of its yaw. One that was made from ranges would count those twice."""
        p, fixes = track.values, self.windows.fixes
        if fixes.ranging or not fixes.oriented:
            return {}
        yaw = track.yaw(p.reference_delay) + p.reference_yaw
        return {'reference_yaw': wrap(yaw + turn - fixes.yaw)}

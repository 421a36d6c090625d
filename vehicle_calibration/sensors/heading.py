"""A compass, or any other sensor of the absolute yaw."""

from typing import ClassVar

from ..arrays import Floats, wrap
from ..models.mounting import mounting_angle
from ..models.parameters import Values
from .pose import mean_angle
from .sensor import Reckoning, Residuals, Sensor


class Heading(Sensor):
    """It reads the yaw in the reference's frame, plus an offset."""

    name = 'heading'
    parameters: ClassVar = {'heading_offset': mounting_angle('heading signal minus true yaw')}

    def initial(self, values: Values, residuals: Residuals) -> dict[str, float]:
        """Its zero may point any way."""
        return mean_angle('heading_offset', values, residuals.get('heading'))

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Return the difference of the angles."""
        expected = track.yaw() + turn + track.values.heading_offset
        return {'heading': wrap(expected - self.windows.fixes.heading)}

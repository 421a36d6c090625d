"""The wheels that are measured, and that dead reckoning can spare."""

from ..arrays import Floats
from ..models.model import Model
from .sensor import Reckoning, Residuals, Sensor


class SpareWheels(Sensor):
    """Their parameters are the drive type's."""

    name = 'wheels'

    @classmethod
    def is_aboard(cls, model: Model) -> bool:
        """The drive type knows which they are, if there are any."""
        return True

    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Return how far each parts from dead reckoning, if it can roll freely."""
        if self.windows.dataset.locked:
            return {}
        rates = self.model.mismatches(track.values, track.signals, track.twist)
        return {wheel: track.drift(rate) for wheel, rate in rates.items()}

"""The joint method: one robust fit of every parameter to every sensor."""

from ..dataset.windows import Windows
from ..models.model import Model
from ..papers.method import Candidate, Options
from ..vehicle import Vehicle
from .analysis import analyse
from .continuation import rough_values


def unsuitable(model: Model) -> str | None:
    """Every vehicle suits this method."""
    return None


def identify(windows: Windows, vehicle: Vehicle, options: Options) -> Candidate:
    """Estimate every parameter that the windows determine."""
    start = options.start or rough_values(windows, vehicle)
    return analyse(windows, vehicle, start, options.window_length).candidate

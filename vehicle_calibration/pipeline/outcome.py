"""A calibration together with the evidence for it, from which the report is drawn."""

from dataclasses import dataclass

from ..arrays import Floats
from ..calibration import Calibration
from ..dataset.windows import Windows
from ..models.model import Model
from ..models.parameters import Values


@dataclass(frozen=True, eq=False)
class Outcome:
    """Everything that one identification found."""

    calibration: Calibration
    model: Model
    windows: Windows  # all that was used; fixes outside them were dropped
    held_back: Windows  # the windows of validation
    before: Values  # what validation compared against
    trial: Values  # fitted without `held_back`: these gave `validation.error_after`
    after: Values  # fitted to all the driving
    correlated: tuple[str, ...]  # the rows and columns of `correlation`
    correlation: Floats

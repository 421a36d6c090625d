"""A joint fit, together with a second one in pieces short enough to differ in their conditions."""

from dataclasses import dataclass, replace

from ...models.model import Model
from ...models.parameters import Values
from ...models.priors import Priors
from ...signals.windows import Windows
from ..joint.analysis import Analysis, analyse
from ..joint.approach import FEW_STEPS, NOISES
from ..joint.information import NormalEquations
from ..joint.solver import fit

PIECES = 48  # that a drive is cut into, unless its windows are as many


@dataclass(frozen=True, eq=False)
class Fitted:
    """What every test of adequacy starts from."""

    windows: Windows  # unbroken
    model: Model
    analysis: Analysis
    pieces: NormalEquations  # of the driving alone, so that it can deny the gyro's bias at rest


def fitted(windows: Windows, model: Model, priors: Priors, start: Values) -> Fitted:
    """Make both fits."""
    analysis = analyse(windows, model, priors, start)
    whole = analysis.equations
    if len(whole.windows) >= PIECES:
        pieces = replace(whole, windows=without_rest(whole.windows))
    else:
        length = max(windows.lengths.sum() / PIECES, NOISES * windows.drive.reference_noise)
        short = without_rest(windows.cut(length))
        _, pieces = fit(short, model, whole.priors, whole.values, FEW_STEPS)
    return Fitted(windows, model, analysis, pieces)


def sampled(windows: Windows) -> Windows:
    """Return enough of the windows for a test, spread over the drive."""
    return windows[:: max(len(windows) // PIECES, 1)].excerpt()


def without_rest(windows: Windows) -> Windows:
    """Return the same windows, as if the vehicle had never stood."""
    return Windows(replace(windows.drive, standstill=None), windows.bounds)

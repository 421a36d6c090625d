"""A joint fit, together with a second one in pieces short enough to differ in their conditions."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from ...dataset.windows import Windows
from ...estimate.analysis import Analysis, analyse
from ...estimate.continuation import FEW_STEPS, NOISES
from ...estimate.equations import NormalEquations
from ...estimate.solver import fit
from ...findings import Finding
from ...models.model import Model
from ...models.parameters import Values
from ...vehicle import Vehicle

PIECES = 48  # that a drive is cut into, unless its windows are as many

Correction: TypeAlias = tuple[Windows, Finding]  # better windows, and what was wrong


@dataclass(frozen=True, eq=False)
class Fitted:
    """What every test of adequacy starts from."""

    windows: Windows  # unbroken
    model: Model
    analysis: Analysis
    pieces: NormalEquations  # of the driving alone, so that it can deny the gyro's bias at rest


def fitted(windows: Windows, vehicle: Vehicle, start: Values) -> Fitted:
    """Make both fits."""
    analysis = analyse(windows, vehicle, start)
    whole = analysis.equations
    if len(whole.windows) >= PIECES:
        pieces = replace(whole, windows=without_rest(whole.windows))
    else:
        length = max(windows.lengths.sum() / PIECES, NOISES * windows.dataset.reference_noise)
        short = without_rest(windows.cut(length))
        _, pieces = fit(short, whole.vehicle, whole.values, FEW_STEPS)
    return Fitted(windows, vehicle.model, analysis, pieces)


def sampled(windows: Windows) -> Windows:
    """Return enough of the windows for a test, spread over the drive."""
    return windows[:: max(len(windows) // PIECES, 1)].excerpt()


def without_rest(windows: Windows) -> Windows:
    """Return the same windows, as if the vehicle had never stood."""
    return windows.on(standstill=None)

"""A second fit, in pieces short enough to differ in their conditions."""

from dataclasses import replace
from typing import TypeAlias

from ...dataset.windows import Windows
from ...estimate.continuation import FEW_STEPS, NOISES
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.solver import fit
from ...findings import Finding

PIECES = 48  # that a drive is cut into, unless its windows are as many
WORTHWHILE = 0.1  # of the error: no vehicle is exactly a model, so a smaller gain proves nothing
Correction: TypeAlias = tuple[Windows, Finding]  # better windows, and what was wrong


def pieces_of(found: Fit) -> NormalEquations:
    """Fit the driving alone, so that it can deny what a gyro read at rest."""
    whole, excitation = found.equations, found.excitation
    vehicle = found.vehicle.holding(excitation.unidentifiable(found.vehicle))
    if len(whole.windows) >= PIECES and whole.windows.overlap < 1.1:
        return replace(whole.of(vehicle), windows=without_rest(whole.windows))
    return fit(tiles_of(found), vehicle, found.values, FEW_STEPS, excitation.unexcited(vehicle))[1]


def tiles_of(found: Fit) -> Windows:
    """Cut the driving into pieces that do not overlap."""
    windows, shortest = found.windows, NOISES * found.windows.dataset.reference_noise
    if len(tiles := windows.cut(found.length)) < PIECES:
        tiles = windows.cut(max(windows.lengths.sum() / PIECES, shortest))
    return without_rest(tiles)


def sampled(windows: Windows, enough: int = PIECES) -> Windows:
    """Return enough of the windows for a test, spread over the drive."""
    return windows[:: max(len(windows) // enough, 1)].excerpt()


def without_rest(windows: Windows) -> Windows:
    """Return the same windows, as if the vehicle had never stood."""
    return windows.on(standstills={})

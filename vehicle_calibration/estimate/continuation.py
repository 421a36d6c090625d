"""Come near the answer from far away, and find how long the windows should be.

Windows start short, where even a poor model stays close to the reference, and lengthen until
drift stands out from the reference's noise. Of a long drive, a sample is enough for this.
"""

import numpy as np

from ..dataset.windows import Windows
from ..models.parameters import Values
from ..vehicle import Vehicle
from .excitation import Excitation, excitation_of
from .problem import POSITION
from .solver import fit

# Windows are the longest of these: so many vehicle sizes, seconds, and times the noise.
WINDOW_SIZES, WINDOW_SECONDS, NOISES = 30.0, 8.0, 60.0
ROLLER_SIZES = 10.0  # rollers slip, and drift that much sooner
FIRST_WINDOWS = (1 / 16, 1 / 4, 1 / 2)  # of that
FEWEST_WINDOWS = 6
DRIFT = 2.0  # windows are long enough once their error is this many times the reference's noise
FEW_STEPS = 4  # of a fit that need not settle
SAMPLE = 12  # windows of each kind


def window_length(windows: Windows, vehicle: Vehicle) -> float:
    """Return the length, in metres, of the windows that this vehicle and drive start with."""
    return capped(_base_length(windows, vehicle), windows)


def capped(length: float, windows: Windows, fewest: int = FEWEST_WINDOWS) -> float:
    """Shorten a length of window until the driving holds `fewest` of them."""
    return min(length, float(windows.lengths.sum()) / fewest)


def rough_values(windows: Windows, vehicle: Vehicle, start: Values | None = None) -> Values:
    """Return values that are good enough to screen the drive and to start the real fit."""
    values, base = start or vehicle.nominal, window_length(windows, vehicle)
    parts = windows.cut(base)
    excitation = excitation_of(parts, vehicle.model, values)
    gated = {'wheelbase', *excitation.unexcited(vehicle)}
    sample = _sample(parts, excitation) if len(parts) > 4 * SAMPLE else windows
    shortest = min(NOISES * windows.dataset.reference_noise, base)
    for length in sorted({max(share * base, shortest) for share in FIRST_WINDOWS}):
        values, _ = fit(sample.cut(length), vehicle, values, FEW_STEPS, gated)
    return values


def lengthened(
    windows: Windows, vehicle: Vehicle, values: Values, excitation: Excitation
) -> tuple[float, Values]:
    """Return the length that windows should have if the drive allows, and the fit so far."""
    length, gated = _base_length(windows, vehicle), excitation.gated(vehicle)
    while True:
        sample = parts = windows.cut(capped(length, windows))
        if len(parts) > 4 * SAMPLE:
            if len(parts) != len(excitation.winding):
                excitation = excitation_of(parts, vehicle.model, values)
            sample = _sample(parts, excitation)
        values, equations = fit(sample, vehicle, values, gated=gated)
        variance = np.quantile(equations.weights[POSITION].variance, 0.8)  # bends drift first
        if np.sqrt(variance / 2) > DRIFT * windows.dataset.reference_noise:
            return length, values
        length *= 2
        if len(windows.cut(capped(length, windows))) >= len(parts):
            return length, values


def _base_length(windows: Windows, vehicle: Vehicle) -> float:
    speed = float(windows.lengths.sum() / windows.durations.sum())
    noise = windows.dataset.reference_noise
    return max(
        (ROLLER_SIZES if vehicle.model.on_rollers else WINDOW_SIZES) * vehicle.size,
        WINDOW_SECONDS * speed,
        NOISES * noise,
    )


def telling(parts: Windows, excitation: Excitation, count: int) -> Windows:
    """Return so many of the most winding windows, and as many spread over the drive."""
    spread = np.linspace(0, len(parts) - 1, count).astype(int)
    return parts[np.union1d(np.argsort(excitation.winding)[-count:], spread)].excerpt()


def _sample(parts: Windows, excitation: Excitation) -> Windows:
    """Coming near needs no allowance for the heading's random walk."""
    return telling(parts, excitation, SAMPLE).on(angle_random_walk=0.0)

"""Array types, and the few array operations that every layer needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiled import portable

Floats: TypeAlias = NDArray[np.floating]
Points: TypeAlias = NDArray[np.complexfloating]  # a point of the plane is x + iy
Indices: TypeAlias = NDArray[np.signedinteger]
Mask: TypeAlias = NDArray[np.bool_]

MAD_TO_SIGMA = 1.4826
SIGMAS_IN_95_PERCENT = 1.96


@portable
def wrap(angle: Any, period: float = 2 * np.pi) -> Any:
    """Bring an angle, or an array of them, into [-period / 2, period / 2)."""
    return angle - period * np.floor(angle / period + 0.5)


@portable
def add_to(target: Floats, factor: float, source: Floats) -> None:
    """Add a multiple of one array to another. numba is slow to compile `array[slice] += ...`."""
    target += factor * source


def spread(values: Floats) -> float:
    """Return a standard deviation that outliers do not move; 0 for no values."""
    if len(values) == 0:
        return 0.0
    return MAD_TO_SIGMA * float(np.median(np.abs(values - np.median(values))))


def white_noise(angles: Floats) -> float:
    """Return the noise from sample to sample of a smooth angle or rate, which may hold NaN."""
    rough = wrap(np.diff(angles, 2))
    return spread(rough[np.isfinite(rough)]) / np.sqrt(6)


def rms(values: Floats | Points) -> float:
    """Return the root mean square of real or complex values."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def accumulate(steps: NDArray[Any]) -> NDArray[Any]:
    """Return the running sum, from a leading zero."""
    return np.concatenate(([0.0], np.cumsum(steps)))


def runs(mask: Mask) -> Indices:
    """Return a row [first, past the last] for each unbroken run of True."""
    return np.flatnonzero(np.diff(np.concatenate(([False], mask, [False])))).reshape(-1, 2)

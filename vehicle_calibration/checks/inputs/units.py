"""The units that signals come in, by their sizes in SI units."""

from collections.abc import Mapping

import numpy as np

DEGREE = np.pi / 180

LENGTHS = {'in millimetres': 1e-3, 'in centimetres': 1e-2, 'in inches': 0.0254, 'in feet': 0.3048}
SPEEDS = {'': 1.0, 'in km/h': 1 / 3.6, 'in mph': 0.44704, 'in cm/s': 0.01, 'in mm/s': 1e-3}
ANGLES = {'': 1.0, 'in degrees': DEGREE}
ACCELERATIONS = {'': 1.0, 'in g': 9.81}
SPINS = {'in degrees': DEGREE, 'in rpm': np.pi / 30, 'in revolutions': 2 * np.pi}


def wheel_units(radius: float) -> dict[str, float]:
    """Return what a wheel's signal may be in, with the sizes in radians."""
    return {**SPINS, **{name or 'in m/s': size / radius for name, size in SPEEDS.items()}}


def nearest_unit(factor: float, units: Mapping[str, float], tolerance: float) -> str | None:
    """Return the unit nearest to a factor's size, if their ratio is within `tolerance`."""
    ratios = {name: max(abs(factor) / size, size / abs(factor)) for name, size in units.items()}
    nearest = min(ratios, key=ratios.__getitem__)
    return nearest if ratios[nearest] <= tolerance else None


def rounded(value: float, digits: int = 3) -> float:
    """Keep this many significant digits."""
    return float(f'{value:.{digits}g}')

"""The units that signals come in, by their sizes in SI units."""

from collections.abc import Mapping

import numpy as np

DEGREE = np.pi / 180

LENGTHS = {'in millimetres': 1e-3, 'in centimetres': 1e-2, 'in inches': 0.0254, 'in feet': 0.3048}
SPEEDS = {'': 1.0, 'in km/h': 1 / 3.6, 'in mph': 0.44704, 'in cm/s': 0.01, 'in mm/s': 1e-3}
ANGLES = {'': 1.0, 'in degrees': DEGREE}
ACCELERATIONS = {'': 1.0, 'in g': 9.81}
TURNS = (6.283186, 360.0, *(2.0**bits for bits in range(10, 17)))  # as absolute encoders count one
SPINS = {'in degrees': DEGREE, 'in rpm': np.pi / 30, 'in revolutions': 2 * np.pi}


def wheel_units(radius: float) -> dict[str, float]:
    """Return what a wheel's signal may be in, with the sizes in radians."""
    return {**SPINS, **{name or 'in m/s': size / radius for name, size in SPEEDS.items()}}


def nearest_unit(factor: float, units: Mapping[str, float], tolerance: float) -> str | None:
    """Return the unit nearest to a factor's size, if their ratio is within `tolerance`."""
    ratios = {name: max(abs(factor) / size, size / abs(factor)) for name, size in units.items()}
    nearest = min(ratios, key=ratios.__getitem__)
    return nearest if ratios[nearest] <= tolerance else None


def likeliest_unit(
    factor: float, units: Mapping[str, float], sigma: float, odds: float
) -> str | None:
    """Weigh each unit by its prior and by its fit to a factor's size; None for an unknown unit.

    A signal is `odds` times as likely to be in any other unit as in SI. Its factor then lies
    within about the share `sigma` of that unit's size, by Student's t with 3 degrees of freedom.
    """
    weights: dict[str | None, float] = {None: odds / 10}  # even in the logarithm, over four decades
    for name, size in units.items():
        off = np.log(abs(factor) / size) / sigma
        weights[name] = (odds if name else 1) * 0.37 / sigma / (1 + off**2 / 3) ** 2
    return max(weights, key=weights.__getitem__)


def rounded(value: float, digits: int = 3) -> float:
    """Keep this many significant digits."""
    return float(f'{value:.{digits}g}')

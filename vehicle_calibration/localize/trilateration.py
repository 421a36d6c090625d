"""A receiver's position from its ranges to beacons (Lee, Park and Lee 2011, section 4.2)."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiled import kernel, portable

MAX_STEPS = 30
SETTLED = 1e-5  # m
DAMPING = 1e-4  # of the summed weights: bounds the step where the geometry says nothing
NEAREST = 1e-6  # m: on a beacon, a range has no direction


class Fix(NamedTuple):
    """A position, and how well the ranges agree on it."""

    position: Floats  # x, y, z
    covariance: Floats  # 3 x 3, if the weights were the ranges' inverse variances
    chi_squared: float  # the weighted sum of squared residuals


def trilaterate(
    beacons: Floats, ranges: Floats, weights: Floats, start: Floats, hold_height: bool = False
) -> Fix:
    """Solve by weighted Newton-Raphson least squares. A weight of 0 leaves a range out.

    With coplanar beacons, the solution is the one on the side of `start`. `hold_height` keeps
    the z of `start`.
    """
    position, covariance = np.array(start, dtype=float), np.empty((3, 3))
    chi_squared = _newton_raphson(beacons, ranges, weights, hold_height, position, covariance)
    return Fix(position, covariance, chi_squared)


def trilaterate_linear(beacons: Floats, ranges: Floats) -> Floats:
    """Solve the differenced sphere equations: the method that the paper improves on.

    They say nothing of the distance from a plane of beacons, so the result then lies in that
    plane; with beacons nearly in one, noise swamps it.
    """
    middle = beacons.mean(axis=0)
    around = beacons - middle
    sides = (around**2).sum(axis=1) - ranges**2
    return middle + np.linalg.lstsq(2 * around, sides - sides.mean(), rcond=1e-9)[0]


@kernel()
def _newton_raphson(
    beacons: Floats,
    ranges: Floats,
    weights: Floats,
    hold_height: bool,
    position: Floats,
    covariance: Floats,
) -> float:
    chi_squared = 0.0
    for _ in range(MAX_STEPS):
        xx = xy = xz = yy = yz = zz = pull_x = pull_y = pull_z = bend = total = chi_squared = 0.0
        for k in range(len(ranges)):
            weight = weights[k]
            if weight > 0:
                x, y = position[0] - beacons[k, 0], position[1] - beacons[k, 1]
                z = position[2] - beacons[k, 2]
                distance = max(math.sqrt(x * x + y * y + z * z), NEAREST)
                x, y, z = x / distance, y / distance, 0.0 if hold_height else z / distance
                residual = ranges[k] - distance
                xx, xy, xz = xx + weight * x * x, xy + weight * x * y, xz + weight * x * z
                yy, yz, zz = yy + weight * y * y, yz + weight * y * z, zz + weight * z * z
                pull = weight * residual
                pull_x, pull_y, pull_z = pull_x + pull * x, pull_y + pull * y, pull_z + pull * z
                bend -= pull / distance
                chi_squared += pull * residual
                total += weight
        # Newton's second-order term, where it steadies the step. Without it, ranges too short to
        # reach a receiver level with the beacons would throw it from one side to the other.
        bend = max(bend, 0.0) + DAMPING * total
        _invert(xx + bend, xy, xz, yy + bend, yz, zz + bend, covariance)
        moved = 0.0
        for axis in range(3):
            row = covariance[axis]
            step = row[0] * pull_x + row[1] * pull_y + row[2] * pull_z
            position[axis] += step
            moved += abs(step)
        if not moved > SETTLED:
            break
    if hold_height:
        covariance[2, 2] = 0.0
    return chi_squared


@portable
def _invert(xx: float, xy: float, xz: float, yy: float, yz: float, zz: float, out: Floats) -> None:
    """Invert a symmetric 3 x 3 matrix by cofactors."""
    first, second, third = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    scale = 1 / (xx * first + xy * second + xz * third)
    out[0, 0] = first * scale
    out[1, 1] = (xx * zz - xz * xz) * scale
    out[2, 2] = (xx * yy - xy * xy) * scale
    out[0, 1] = out[1, 0] = second * scale
    out[0, 2] = out[2, 0] = third * scale
    out[1, 2] = out[2, 1] = (xy * xz - xx * yz) * scale

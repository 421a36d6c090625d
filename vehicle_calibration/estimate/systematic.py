"""The errors that are the same in every drive, so that no amount of driving removes them."""

import math
from collections.abc import Mapping

import numpy as np

from ..dataset.windows import Windows
from ..gaussian import Gaussian
from ..models.parameters import SHARED, Values
from ..vehicle import Vehicle

FLOOR = 0.001  # of a parameter's resolution
# Each of these is one number for something that varies with speed and steering angle. Such a
# term, and a repair, is good to this share.
APPROXIMATE, APPROXIMATION = ('understeer', 'sideslip', 'steering_lag'), 0.25
CORNERING, STEERING = 3.0, 0.5  # m/s^2 and rad, in a usual tight bend
MATCHING = 3e-4  # of a move: how far matching a laser's scans errs alike all through a drive
BARE_WALLS = 1e-3  # rad
SPRINGS = 5e-4  # rad: how a body leans on its wheels depends on its load


def sensor_errors(vehicle: Vehicle, windows: Windows) -> dict[str, float]:
    """Return one sigma of those that come from the reference, and from repairs to its fixes."""
    dataset, matching = windows.dataset, MATCHING if windows.dataset.outlines else 0.0
    scale = dataset.fixes.ranging.scale_sigma.mean() if dataset.fixes.ranging else matching
    # The nearer a sensor's x axis is to the vertical, the more its yaw shares its roll's error.
    (_, roll), (pitch, _) = (dataset.tilt.get(angle, (0.0, 0.0)) for angle in ('roll', 'pitch'))
    lengths = (name for name in vehicle.table if vehicle.is_length(name) or name == 'range_scale')
    return {
        **{name: float(scale * vehicle.unit(name)) for name in lengths},
        **{name: APPROXIMATION * size for name, size in dataset.repaired.items()},
        # Along bare walls, only the motion across them shows it.
        'reference_yaw': math.hypot(
            matching, BARE_WALLS * windows.fixes.blind.mean(), roll * math.sin(pitch)
        ),
    }


def systematic_errors(
    vehicle: Vehicle,
    values: Values,
    posterior: Gaussian,
    windows: Windows,
    of_sensors: Mapping[str, float],
) -> dict[str, float]:
    """Return one sigma of them all, for each of the posterior's parameters."""
    speed = windows.lengths.sum() / windows.durations.sum()
    slip = abs(values.sideslip) if 'sideslip' in vehicle.table else SHARED['sideslip'].usual
    gains = {linkage.gain for linkage in vehicle.model.linkages.values()}

    def own(name: str) -> float:
        parameter = vehicle.table[name]
        if parameter.unit == 's':  # tyres that slip answer late
            return float(slip * speed)
        if parameter.degree or name in gains:  # and bend the curve, which any term may take up
            return slip * CORNERING * STEERING ** (3 - (parameter.degree or 1)) * vehicle.unit(name)
        if name.endswith('_x'):  # in a bend, the point that does not slide moves forward
            return float(APPROXIMATION * abs(values.sideslip) * speed**2)
        return SPRINGS if name.endswith(('_roll', '_pitch')) else 0.0

    # What is wrong with an approximate term, the others take up.
    names, covariance = posterior.names, posterior.covariance
    errors = APPROXIMATION * np.array(values.pick(names)) * np.isin(names, APPROXIMATE)
    taken_up = np.linalg.norm(covariance / np.diag(covariance) * errors, axis=1)
    return {
        name: math.hypot(
            FLOOR * vehicle.resolution(name),
            own(name),
            min(shift, vehicle.sigma[name]),
            of_sensors.get(name, 0.0),
        )
        for name, shift in zip(names, taken_up, strict=True)
    }

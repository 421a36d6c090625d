"""The augmented Kalman filter, with which Fazekas, Nemeth and Gaspar (2019) compare their method.

It is their layer 2, on the same reference poses, with the parameters as further states.
"""

import numpy as np

from ..dataset.windows import Windows
from ..vehicle import Vehicle
from .iterative.two_wheel import MEASUREMENT, UNKNOWNS, changed, samples_of, unsuitable
from .method import Candidate, Options

__all__ = ['identify', 'unsuitable']

POSE_NOISE = 1e-3  # of the measurement covariance, in each step
PARAMETER_NOISE = 1e-10  # of the prior variance, in each step
MOST_STORED = 200  # points of the history, in the calibration file


def identify(windows: Windows, vehicle: Vehicle, options: Options) -> Candidate:
    """Filter once through the driving, and return the last state."""
    samples, nominal = samples_of(windows, vehicle, options.start), vehicle.nominal
    names = tuple(name for name in vehicle.free if name in UNKNOWNS)
    noise = np.append(POSE_NOISE * MEASUREMENT * samples.scale, [PARAMETER_NOISE] * len(names))
    slopes = samples.slopes(nominal, vehicle, names)
    changes = samples.filtered(samples.increments(nominal), noise, slopes)[:, 3:]

    kept = np.unique(np.linspace(0, len(changes) - 1, MOST_STORED).astype(int))
    course = [changed(nominal, vehicle, names, change) for change in changes[kept]]
    history = {
        'time': np.cumsum(samples.duration)[kept].tolist(),
        'parameters': {name: [getattr(values, name) for values in course] for name in names},
    }
    return Candidate(course[-1], names, {'history': history})

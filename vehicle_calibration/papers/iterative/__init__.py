"""The iterative filter and least-squares method of Fazekas, Nemeth and Gaspar (2019)."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, wrap
from ...compiled import runs_compiled
from ...dataset.alignment import align
from ...dataset.windows import Windows
from ...vehicle import Vehicle
from ..method import Candidate, Options
from .two_wheel import UNKNOWNS, Samples, changed, samples_of, unsuitable

__all__ = ['identify', 'unsuitable']

FIRST_P, SHAPE_OF_P = 150.0, np.array([1.0, 1.0, 0.1])  # the model covariance, equation 13b
WEIGHTS = np.array([1.0, 1.0, 10.0])  # W, equation 10
PAPER_STEP = 0.5  # m, at 50 Hz on a race track
RELINEARISED = 2  # iterations: the model is all but linear, so later ones keep the regressors
LONGEST = 5000  # tracks: dead reckoning that runs further says little about its start


def identify(windows: Windows, vehicle: Vehicle, options: Options) -> Candidate:
    """Alternate filter and least squares, and return the iteration that dead-reckons best."""
    runs_compiled('The iterative method')
    samples = samples_of(windows.cut(LONGEST * vehicle.nominal.track), vehicle, options.start)
    return iterate(samples, vehicle, options, samples.filtered)


def iterate(
    samples: Samples,
    vehicle: Vehicle,
    options: Options,
    filtered: Callable[[Floats, Floats], Floats],
) -> Candidate:
    """Run layers 2 and 3. `filtered` is layer 2: increments and P give the filtered poses."""
    settings, values = options.settings.iterative, vehicle.nominal
    names = tuple(name for name in vehicle.free if name in UNKNOWNS)
    increments = samples.increments(values)
    history, errors, best = [], [], 0
    for iteration in range(settings.max_iterations):
        options.progress('Iterating', iteration / settings.max_iterations)
        if iteration < RELINEARISED:
            slopes = samples.slopes(values, vehicle, names)
        shrinking = FIRST_P / (iteration + 1) ** settings.decay
        noise = (settings.constant_p or shrinking) * SHAPE_OF_P * samples.scale
        change = _least_squares(samples, filtered(increments, noise), increments, slopes)
        values = changed(values, vehicle, names, change)
        increments = samples.increments(values)
        history.append(values)
        errors.append(_dead_reckoning_errors(samples, increments))
        if errors[iteration][0] < errors[best][0]:
            best = iteration
        if iteration - best >= settings.patience:
            break
    position, orientation = zip(*errors, strict=True)
    iterations = {
        'position_error': position,
        'orientation_error': orientation,
        'chosen': best,
        'parameters': {name: [getattr(step, name) for step in history] for name in names},
    }
    return Candidate(history[best], names, {'iterations': iterations})


def _least_squares(samples: Samples, poses: Floats, increments: Floats, slopes: Floats) -> Floats:
    """Layer 3, equations 9 to 12: fit the step from each filtered pose to the next reference."""
    before = np.roll(poses, 1, axis=0)
    step = samples.pose - before
    local = (step[:, 0] + 1j * step[:, 1]) * np.exp(-1j * before[:, 2])
    miss = np.column_stack((local.real, local.imag, wrap(step[:, 2]))) - increments
    # Over a step longer than the paper's, side-slip would outweigh the heading and skew the track.
    stride = float(np.median(np.abs(local))) / (PAPER_STEP * np.sqrt(samples.scale[0]))
    weights = WEIGHTS / samples.scale * [1, 1, max(stride, 1.0) ** 2]
    roots = np.sqrt(weights) * (samples.duration > 0)[:, None]
    regressors = (slopes * roots[..., None]).reshape(miss.size, -1)
    normal, right = regressors.T @ regressors, regressors.T @ (miss * roots).ravel()
    return np.linalg.lstsq(normal, right, rcond=None)[0]


def _dead_reckoning_errors(samples: Samples, increments: Floats) -> tuple[float, float]:
    """Return the mean position and orientation error over whole windows."""
    yaw = np.cumsum(increments[:, 2])
    steps = (increments[:, 0] + 1j * increments[:, 1]) * np.exp(1j * (yaw - increments[:, 2]))
    measured = samples.pose[:, 0] + 1j * samples.pose[:, 1]
    error, rotation = align(np.cumsum(steps), measured, np.ones(len(yaw)), samples.offsets)
    turn = np.repeat(np.angle(rotation), np.diff(samples.offsets))
    return float(np.abs(error).mean()), float(np.abs(wrap(yaw + turn - samples.pose[:, 2])).mean())

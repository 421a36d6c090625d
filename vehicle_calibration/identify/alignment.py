"""Lay dead reckoning over the reference, window by window."""

import numpy as np

from ..arrays import Floats, Indices, Points
from ..compiled import kernel
from ..models.model import Model
from ..models.odometry import Track, dead_reckon
from ..models.parameters import Values
from ..signals.windows import Windows


def predict(track: Track, values: Values, time: Floats) -> Track:
    """Return what the reference should report at these stamps, in the track's own frame."""
    return track.at(time - values.reference_delay).of_reference(values)


def aligned_positions(windows: Windows, model: Model, values: Values) -> Points:
    """Return dead reckoning at the fixes `windows.rows`, each window moved onto the reference."""
    fixes = windows.drive.fixes[windows.rows]
    predicted = predict(dead_reckon(model, values, windows.drive.steps), values, fixes.time)
    weight = np.ones(len(fixes.time))
    return fixes.position + align(predicted.position, fixes.position, weight, windows.offsets)[0]


def window_errors(windows: Windows, model: Model, values: Values) -> Floats:
    """Return each window's RMS position error after a rigid alignment."""
    error = aligned_positions(windows, model, values) - windows.drive.fixes.position[windows.rows]
    return np.sqrt(np.add.reduceat(np.abs(error) ** 2, windows.offsets[:-1]) / windows.sizes)


@kernel()
def align(
    predicted: Points, measured: Points, weight: Floats, offsets: Indices
) -> tuple[Points, Points]:
    """Solve for each window's start pose: the weighted best rotation and shift, with no scaling.

    Returns predicted minus measured, in the reference's frame, and for each window the unit
    complex number that turns the prediction into that frame.
    """
    error = np.empty(len(predicted), np.complex128)
    rotation = np.empty(len(offsets) - 1, np.complex128)
    for window in range(len(rotation)):
        first, stop = offsets[window], offsets[window + 1]
        total, predicted_mean, measured_mean, overlap = 0.0, 0j, 0j, 0j
        for k in range(first, stop):
            total += weight[k]
            predicted_mean += weight[k] * predicted[k]
            measured_mean += weight[k] * measured[k]
        predicted_mean, measured_mean = predicted_mean * (1 / total), measured_mean * (1 / total)
        for k in range(first, stop):
            arm = predicted[k] - predicted_mean
            overlap += weight[k] * (measured[k] - measured_mean) * arm.conjugate()
        turn = overlap * (1 / abs(overlap)) if abs(overlap) > 0 else 1 + 0j
        rotation[window] = turn
        for k in range(first, stop):
            error[k] = (predicted[k] - predicted_mean) * turn - (measured[k] - measured_mean)
    return error, rotation

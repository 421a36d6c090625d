"""Lay dead reckoning over the reference, window by window."""

import numpy as np

from ..arrays import Floats, Indices, Points
from ..models.model import Model
from ..models.odometry import Track, dead_reckon
from ..models.parameters import Values
from ..signals.windows import Windows


def predict(track: Track, values: Values, time: Floats) -> Track:
    """Return what the reference should report at these stamps, in the track's own frame."""
    return track.at(time - values.reference_delay).of_reference(values)


def aligned_positions(windows: Windows, model: Model, values: Values) -> Points:
    """Return dead reckoning at the fixes `windows.rows`, each window moved onto the reference."""
    fixes = windows.fixes
    predicted = predict(dead_reckon(model, values, windows.drive.steps), values, fixes.time)
    weight = np.ones(len(fixes.time))
    return fixes.position + align(predicted.position, fixes.position, weight, windows.offsets)[0]


def window_errors(windows: Windows, model: Model, values: Values) -> Floats:
    """Return each window's RMS position error after a rigid alignment."""
    error = aligned_positions(windows, model, values) - windows.fixes.position
    return np.sqrt(windows.each_window(np.abs(error) ** 2) / windows.sizes)


def align(
    predicted: Points, measured: Points, weight: Floats, offsets: Indices
) -> tuple[Points, Points]:
    """Solve for each window's start pose: the weighted best rotation and shift, with no scaling.

    Returns predicted minus measured, in the reference's frame, and for each window the unit
    complex number that turns the prediction into that frame.
    """
    arms, seen = (about_middle(points, weight, offsets) for points in (predicted, measured))
    overlap = np.add.reduceat(weight * seen * arms.conj(), offsets[:-1])
    rotation = np.exp(1j * np.angle(overlap))
    return arms * np.repeat(rotation, np.diff(offsets)) - seen, rotation


def about_middle(points: Points, weight: Floats, offsets: Indices) -> Points:
    """Return points, along the last axis, as seen from their window's weighted mean."""
    firsts = offsets[:-1]
    middles = np.add.reduceat(weight * points, firsts, axis=-1) / np.add.reduceat(weight, firsts)
    return points - np.repeat(middles, np.diff(offsets), axis=-1)

"""Lay dead reckoning over the reference, window by window."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indices, Mask, Points, wrap
from ..models.model import Model
from ..models.odometry import Track, dead_reckon
from ..models.parameters import Values
from .dataset import Degeneracy, Fixes
from .windows import Windows

MOUNTED = 0.3  # rad: a mounting angle that is further off has not been fitted yet


def predict(track: Track, values: Values, fixes: Fixes) -> Track:
    """Return what the reference should report for these fixes, in the track's own frame."""
    values = fixes.mounted(values)
    base = track.at(fixes.time - values.reference_delay)
    seen = base.of_reference(values)
    if not fixes.blind.any():
        return seen
    return replace(seen, position=with_degeneracy(seen.position, base.yaw, values, fixes))


def with_degeneracy(position: Points, yaw: Floats, values: Values, fixes: Fixes) -> Points:
    """Along a direction that a laser cannot see, its report stands whatever the wheels say."""
    assert fixes.degeneracy
    blind = degenerate_in_body(fixes.degeneracy, values) * np.exp(1j * yaw)
    reported = along(fixes.degeneracy.blind, np.diff(fixes.position, prepend=0))
    surplus = along(blind, np.diff(position, prepend=0)) - reported
    return position - np.cumsum(blind * surplus)


def degenerate_in_body(degeneracy: Degeneracy, values: Values) -> Points:
    """Return the blind directions in base_link, by a rough mounting until the values have one."""
    known = np.abs(wrap(values.reference_yaw - degeneracy.facing)) < MOUNTED
    return degeneracy.own * np.exp(1j * np.where(known, values.reference_yaw, degeneracy.facing))


def along(direction: Points, step: Points) -> Floats:
    """Return each step's part in a direction of unit length."""
    return (step * direction.conj()).real


def aligned_positions(windows: Windows, model: Model, values: Values) -> Points:
    """Return dead reckoning at the fixes `windows.rows`, each window moved onto the reference."""
    fixes = windows.fixes
    predicted = predict(dead_reckon(model, values, windows.dataset.steps), values, fixes)
    return fixes.position + laid_on(windows, predicted.position, np.ones(len(fixes.time)))[0]


def window_errors(windows: Windows, model: Model, values: Values) -> Floats:
    """Return each window's RMS position error after a rigid alignment."""
    error = aligned_positions(windows, model, values) - windows.fixes.position
    return np.sqrt(windows.each_window(np.abs(error) ** 2) / windows.sizes)


def laid_on(windows: Windows, predicted: Points, weight: Floats) -> tuple[Points, Points]:
    """Align positions with the windows' fixes. If those have no scale, each window has its own."""
    dataset, whose = windows.dataset, windows.fixes.sensor
    scaling: Mask | bool = dataset.scale_free
    if whose is not None and dataset.unscaled:
        scaling |= np.isin(whose[windows.offsets[:-1]], dataset.unscaled)
    return align(predicted, windows.fixes.position, weight, windows.offsets, scaling)


def align(
    predicted: Points,
    measured: Points,
    weight: Floats,
    offsets: Indices,
    scaling: Mask | bool = False,
) -> tuple[Points, Points]:
    """Solve for each window's start pose: the weighted best rotation and shift.

    Returns predicted minus measured, in the reference's frame, and for each window the
    complex number that turns the prediction into that frame.
    """
    arms, seen = (about_middle(points, weight, offsets) for points in (predicted, measured))
    overlap = np.add.reduceat(weight * seen * arms.conj(), offsets[:-1])
    rotation = np.exp(1j * np.angle(overlap))
    if np.any(scaling):
        spread = np.add.reduceat(weight * np.abs(arms) ** 2, offsets[:-1]) + 1e-30
        rotation = np.where(scaling, overlap / spread, rotation)
    return arms * np.repeat(rotation, np.diff(offsets)) - seen, rotation


def about_middle(points: Points, weight: Floats, offsets: Indices) -> Points:
    """Return points, along the last axis, as seen from their window's weighted mean."""
    firsts = offsets[:-1]
    middles = np.add.reduceat(weight * points, firsts, axis=-1) / np.add.reduceat(weight, firsts)
    return points - np.repeat(middles, np.diff(offsets), axis=-1)

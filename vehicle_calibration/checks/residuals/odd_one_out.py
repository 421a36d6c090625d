"""Leave out a sensor of the heading that denies what the wheels and the positions agree on."""

from dataclasses import replace

import numpy as np

from ...calibration import ALIGNED_WALK
from ...estimate.joint import Fit
from ...estimate.validation import POOR_FIT
from ...findings import Finding
from .held import DENIED
from .pieces import Correction

GROSS = 0.1  # rad RMS in a window: a bias that drifts, or a compass near steel, errs by less
SIGNALS = {
    'gyro': 'The turning in inputs.gyro',
    'heading': 'The angle in inputs.heading',
    'reference_yaw': 'The orientation (quaternion) in inputs.reference',
}


def without_odd_one(fit: Fit) -> Correction | None:
    """Return the windows without such a sensor. Its weight is slight, so the fit can judge it."""
    weights, length = fit.equations.weights, fit.equations.windows.usual_length
    room = np.sqrt(ALIGNED_WALK / 6) * fit.misfit  # for errors of the heading, by the positions
    errors = {channel: weights[channel].drift for channel in SIGNALS if channel in weights}
    if fit.windows.dataset.outlines:  # a laser's yaw and its positions are one measurement
        errors.pop('reference_yaw', None)
    odd = max(errors, key=errors.__getitem__, default='')
    if not odd or fit.misfit > POOR_FIT or errors[odd] < max(GROSS, DENIED * room):
        return None
    windows, dataset = fit.windows, fit.windows.dataset
    if odd == 'gyro':
        others = {name: rest for name, rest in dataset.standstills.items() if name != 'gyro_bias'}
        windows = windows.on(gyro=np.nan * dataset.gyro, standstills=others)
    else:
        column = {odd.removeprefix('reference_'): np.nan * dataset.fixes.time}
        windows = windows.on(fixes=replace(dataset.fixes, **column))  # type: ignore[arg-type]
    facts = {'signal': SIGNALS[odd], 'degrees': np.degrees(errors[odd]), 'length': length}
    return windows, Finding('odd_one_out', facts)

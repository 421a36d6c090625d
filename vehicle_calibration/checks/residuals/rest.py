"""Check what a gyro read at rest against what the driving says of its bias."""

import numpy as np

from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.likelihood import likelihood_of
from ...findings import Finding
from .held import DENIED
from .pieces import Correction, without_rest


def without_false_rest(fit: Fit, pieces: NormalEquations) -> Correction | None:
    """If the bias was another at rest, as when the gyro warms up, return windows without that."""
    for name, rest in fit.windows.dataset.standstills.items():
        if name not in pieces.names:
            continue
        moving = pieces.vehicle.prior * likelihood_of(pieces, set(pieces.names) - set(fit.excited))
        off = abs(moving.mean[name] - rest.bias)
        if off > DENIED * np.hypot(moving.sigma[name], rest.sigma):
            doubt = Finding.of(
                name.replace('bias', 'differs_at_rest'), at_rest=rest.bias, moving=moving.mean[name]
            )
            return without_rest(fit.windows), doubt.reaching({name: off})
    return None

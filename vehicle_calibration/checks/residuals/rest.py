"""Check what the gyro read at rest against what the driving says of its bias."""

import numpy as np

from ...estimate.uncertainty import jackknife
from ...findings import Finding
from .fitted import Correction, Fitted, without_rest

DENIED = 4.0  # sigmas: on real drives, other errors leak into the bias


def without_false_rest(fit: Fitted) -> Correction | None:
    """If the bias was another at rest, as when the gyro warms up, return windows without that."""
    rest, pieces = fit.windows.dataset.standstill, fit.pieces
    if rest is None or 'gyro_bias' not in pieces.names:
        return None
    free, index = np.ones(len(pieces.names), bool), pieces.names.index('gyro_bias')
    bias = pieces.moved(pieces.solve(pieces.information, free)).gyro_bias
    sigma = np.sqrt(jackknife(pieces, free)[index, index]) * pieces.sigma[index]
    if abs(bias - rest.gyro_bias) < DENIED * np.hypot(sigma, rest.sigma):
        return None
    doubt = Finding.of('bias_differs_at_rest', at_rest=rest.gyro_bias, moving=bias)
    return without_rest(fit.windows), doubt.reaching({'gyro_bias': abs(bias - rest.gyro_bias)})

"""Check what the gyro read at rest against what the driving says of its bias."""

import numpy as np

from ...doubts import Doubt
from ...signals.streams import Ledger
from ...signals.windows import Windows
from ..joint.uncertainty import jackknife
from .fitted import Fitted, without_rest

DENIED = 4.0  # sigmas: on real drives, other errors leak into the bias


def without_false_rest(fit: Fitted, ledger: Ledger) -> Windows | None:
    """If the bias was another at rest, as when the gyro warms up, return windows without that."""
    rest, pieces = fit.windows.drive.standstill, fit.pieces
    if rest is None or 'gyro_bias' not in pieces.names:
        return None
    free, index = np.ones(len(pieces.names), bool), pieces.names.index('gyro_bias')
    bias = pieces.moved(pieces.solve(pieces.information, free)).gyro_bias
    sigma = np.sqrt(jackknife(pieces, free)[index, index]) * pieces.sigma[index]
    if abs(bias - rest.gyro_bias) < DENIED * np.hypot(sigma, rest.sigma):
        return None
    text = (
        f"The gyro's bias is {rest.gyro_bias:.2g} rad/s at rest and {bias:.2g} on the move. "
        'The latter was used. The gyro was probably warming up, or feels the vibration.'
    )
    ledger.doubts.append(Doubt(text, {'gyro_bias': abs(bias - rest.gyro_bias)}))
    return without_rest(fit.windows)

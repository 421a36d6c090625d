"""What wheels with motors of their own say of each other.

Where they outnumber the vehicle's three motions, some patterns of radii and steering zeros move it
not at all, and show only as wheels that disagree. But a motor holds its wheel to the commanded
rate and lets it scrub, so more driving does not average this error away. The whole drive therefore
counts as one observation, whose variance is the scrub that remains.
"""

import numpy as np

from ...arrays import Floats, rms
from ...models.model import Model
from ...models.parameters import Values
from ...models.priors import Priors
from ...signals.windows import Windows
from .jacobian import NUDGE
from .weights import OUTLIER

BLOCKS, BLOCK_STEPS = 200, 16  # a block's mean is free of the encoders' rounding
LEAST_SCRUB = 0.003  # of the speed: tyres creep this much without a trace in the signals


def scrub_rows(windows: Windows, model: Model, values: Values, priors: Priors) -> Floats:
    """Return weighted rows [Jacobian, residual] for the normal equations; none with no scrub."""
    steps, names = windows.drive.steps, priors.free
    if not model.sideways:
        return np.zeros((0, len(names) + 1))
    times = windows.fixes.time[np.linspace(0, len(windows.rows) - 1, BLOCKS).astype(int)]
    chosen = np.searchsorted(steps.time, times)[:, None] + np.arange(BLOCK_STEPS) - BLOCK_STEPS // 2
    chosen = chosen.clip(0, len(steps.duration) - 1)
    signals = {role: signal[chosen] for role, signal in steps.lagged(values.steering_lag).items()}

    def scrub(p: Values) -> Floats:
        return np.reshape(model.scrub(p, signals), (-1, *chosen.shape)).mean(axis=2)

    residuals, columns = scrub(values), []
    for name in names:
        nudge = NUDGE * priors.default_sigma(name)
        slope = (scrub(values.updated({name: values[name] + nudge})) - residuals) / nudge
        columns.append(slope * priors.sigma[name])
    squares = (residuals**2).sum(axis=0) + (LEAST_SCRUB * rms(windows.drive.pace[chosen])) ** 2
    trust = 1 / (1 + squares / (OUTLIER**2 * np.median(squares)))
    rows = np.stack((*columns, residuals), axis=-1) * np.sqrt(trust / (trust @ squares))[:, None]
    return rows.reshape(-1, len(names) + 1)

"""The drift to expect of the values that a result was judged against."""

import numpy as np

from ..estimate.forecast import MOST_STRETCHES, POINTS, drift_of
from ..gaussian import Gaussian
from .outcome import Outcome


def drift_before(outcome: Outcome) -> float | None:
    """Return it in per cent of the distance, as `Forecast` does, with the sensors as found."""
    calibration, model = outcome.calibration, outcome.model
    if (forecast := calibration.forecast) is None:
        return None
    if not calibration.accepted:  # the forecast is of those values already
        return forecast.percent
    parts = outcome.windows.cut(forecast.length)
    sample = parts[:: len(parts) // MOST_STRETCHES + 1].excerpt()
    along = np.linspace(sample.start, sample.end, POINTS, axis=1)
    before = outcome.after.updated({name: outcome.before[name] for name in model.parameters})
    # The forecast has the uncertainty of what was found, so here that counts as sure.
    found = Gaussian.independent(vars(outcome.after), dict.fromkeys(model.parameters, 1e-9))
    apart = np.median(drift_of(model, sample.dataset.steps, along, before, found).end)
    return float(np.hypot(forecast.percent, 100 * apart / sample.usual_length))

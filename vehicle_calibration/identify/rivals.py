"""Give the diagnosis of mistaken roles the driving and the fit that it needs."""

import numpy as np

from ..arrays import Floats
from ..diagnose.lookalikes import Mistake, mistake_in
from ..models.model import Model
from ..models.parameters import Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .alignment import window_errors
from .excitation import excitation_of
from .joint.approach import FEW_STEPS, SAMPLE, capped, window_length
from .joint.solver import fit
from .joint.weights import QUIETEST


def mistaken_roles(
    windows: Windows, model: Model, priors: Priors, values: Values
) -> Mistake | None:
    """Try the model's lookalikes on the most winding of the driving, from values that fit it."""
    if not model.lookalikes():
        return None
    parts = windows.cut(capped(window_length(windows, model, priors), windows, SAMPLE))
    excitation = excitation_of(parts, model, values)
    if not excitation.turns:
        return None
    held = excitation.unexcited(priors, windows).union(excitation.held_twins(priors))
    bends = parts[np.sort(np.argsort(excitation.winding)[-SAMPLE:])].excerpt()

    def errors(windows: Windows, model: Model, priors: Priors, start: Values) -> Floats:
        fitted, _ = fit(windows, model, priors, start, FEW_STEPS)
        return window_errors(windows, model, fitted) + QUIETEST

    return mistake_in(bends, model, priors.holding(held), values, errors)

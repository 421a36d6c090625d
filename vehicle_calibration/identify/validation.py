"""Judge any method's result by dead reckoning on driving that it did not see."""

import numpy as np

from ..calibration import Validation
from ..models.model import Model
from ..models.parameters import PARAMETERS, Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .alignment import window_errors
from .approach import NOISES, capped

EVERY = 4  # one block in this many is held back
BLOCKS = 12  # long ones, so that the rest stays in long pieces
WORST_FIT = 0.1  # of a window's length: with more error the model does not describe the vehicle


def split(windows: Windows, length: float) -> tuple[Windows, Windows]:
    """Return what to train on, unbroken, and held-back windows of at most about this length."""
    shortest = capped(NOISES * windows.drive.reference_noise, windows)
    parts = windows.cut(max(capped(length, windows, BLOCKS), shortest))
    block = np.arange(len(parts)) * min(BLOCKS, len(parts)) // len(parts)
    held_back = parts[block % EVERY == 1]
    taken = np.zeros(len(windows.drive.fixes.time), bool)
    taken[held_back.rows] = True
    return windows.without(taken[:-1] | taken[1:]), held_back


def validate(
    held_back: Windows, model: Model, priors: Priors, before: Values, trial: Values, result: Values
) -> Validation:
    """Accept a plausible `result` if `trial`, fitted without `held_back`, beats `before`."""
    errors_before = window_errors(held_back, model, before)
    errors_after = window_errors(held_back, model, trial)
    was, now = float(np.median(errors_before)), float(np.median(errors_after))
    length = float(np.median(held_back.lengths))
    refusal = implausible(result, priors)
    if not refusal and not now < WORST_FIT * length + 3 * held_back.drive.reference_noise:
        refusal = (
            f'Dead reckoning still misses the reference by {now:.3g} m in {length:.3g} m. Check '
            'vehicle.model, the inputs and their clocks.'
        )
    if not refusal and not (now < was and np.mean(errors_after < errors_before) >= 0.5):
        refusal = (
            f'The result is no better on held-back driving ({now:.3g} m against {was:.3g} m): '
            'the values so far are as good as this drive can show.'
        )
    reason = refusal or f'The error on held-back driving fell from {was:.3g} m to {now:.3g} m.'
    return Validation(not refusal, reason, was, now, len(held_back), length)


def implausible(values: Values, priors: Priors) -> str:
    """Say which value no vehicle with these nominal values can have; empty if there is none."""
    for name in priors.free:
        (low, high), value = priors.plausible_range(name), getattr(values, name)
        if not low <= value <= high:
            amount = f'{value:.4g} {PARAMETERS[name].unit}'.strip()
            return (
                f'{name} = {amount} is physically implausible: it should lie between {low:.4g} and '
                f'{high:.4g}. Check its nominal value, and the signs and units of the inputs.'
            )
    return ''

"""Judge any method's result by dead reckoning on driving that it did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..calibration import Validation
from ..dataset.alignment import window_errors
from ..dataset.windows import Windows
from ..findings import Finding
from ..models.model import Model
from ..models.parameters import Values
from ..vehicle import Vehicle
from .continuation import NOISES, capped

FOLDS = 4  # one block in this many is held back
LEAST_GAIN = 0.01  # of the error
CONCLUSIVE = 12  # windows
BLOCKS = 12  # long ones, so that the rest stays in long pieces
POOR_FIT, WORST_FIT = 0.02, 0.07  # of a window's length: errors to doubt, and to refuse
AS_GOOD = 2.0  # times the error of values that were fitted to that very driving
KEEP = 'Keep the values that you have: they fit this drive.'


@dataclass(frozen=True, eq=False)
class Trial:
    """A method's values without some of the driving, and the errors on that driving."""

    values: Values
    held_back: Windows
    errors_before: Floats
    errors_after: Floats


def split(windows: Windows, length: float, fold: int = 1) -> tuple[Windows, Windows]:
    """Return what to train on, unbroken, and held-back windows of at most about this length."""
    shortest = capped(NOISES * windows.dataset.reference_noise, windows)
    parts = windows.cut(max(capped(length, windows, BLOCKS), shortest))
    # Scraps between outages are too short to show drift.
    parts = parts[parts.lengths >= min(parts.lengths.max() / 3, np.median(parts.lengths))]
    block = np.arange(len(parts)) * min(BLOCKS, len(parts)) // len(parts)
    held_back = parts[block % FOLDS == fold % len(parts)]
    taken = np.zeros(len(windows.dataset.fixes.time), bool)
    taken[held_back.rows] = True
    return windows.without(taken[:-1] | taken[1:]), held_back


def trials_of(
    train: Callable[[Windows], Values],
    windows: Windows,
    length: float,
    model: Model,
    before: Values,
) -> list[Trial]:
    """Hold back one fold. If a few windows show no gain, which may be chance, try every fold."""

    def trial(fold: int) -> Trial:
        training, held_back = split(windows, length, fold)
        values = train(training)
        errors = (window_errors(held_back, model, tried) for tried in (before, values))
        return Trial(values, held_back, *errors)

    first = trial(1)
    if _better(first.errors_before, first.errors_after) or len(first.held_back) >= CONCLUSIVE:
        return [first]
    return [first, *map(trial, (0, 2, 3))]


def validate(trials: Sequence[Trial], vehicle: Vehicle, result: Values) -> Validation:
    """Accept a plausible `result` if its trials beat the values before."""
    errors_before = np.concatenate([trial.errors_before for trial in trials])
    errors_after = np.concatenate([trial.errors_after for trial in trials])
    was, now = float(np.median(errors_before)), float(np.median(errors_after))
    length = float(np.median(np.concatenate([trial.held_back.lengths for trial in trials])))
    noise = trials[0].held_back.dataset.reference_noise
    refusal = implausible(result, vehicle)
    if not refusal and not now < WORST_FIT * length + 3 * noise:
        refusal = (
            f'Dead reckoning still misses the reference by {now:.3g} m in {length:.3g} m. Check '
            'vehicle.model, the inputs and their clocks.'
        )
    if not refusal and not _better(errors_before, errors_after):
        refusal = f'The result is no better on held-back driving ({now:.3g} m against {was:.3g} m).'
    reason = refusal or f'The error on held-back driving fell from {was:.3g} m to {now:.3g} m.'
    return Validation(not refusal, reason, was, now, len(errors_after), length)


def poor_fit(validation: Validation, noise: float, vehicle: Vehicle) -> list[Finding]:
    """Doubt an accepted result that still misses the reference by much."""
    if not validation.accepted or _close(validation.error_after, validation, noise):
        return []
    share = validation.error_after / validation.window_length
    return [Finding.of('poor_fit', share=share).reaching(vehicle.off_by(share))]


def with_advice(
    validation: Validation, trials: Sequence[Trial], model: Model, best: Values, doubted: bool
) -> Validation:
    """Add to a refusal whether the values so far fit. `best` come from the joint fit."""
    if validation.accepted:
        return validation
    was, noise = validation.error_before, trials[0].held_back.dataset.reference_noise
    least = np.median(np.concatenate([window_errors(t.held_back, model, best) for t in trials]))
    if not _close(was, validation, noise) or was > AS_GOOD * least + noise:
        advice = f'The values so far do not fit either: they miss by {was:.3g} m.'
    elif doubted:
        advice = 'This drive cannot tell whether the values so far are right.'
    else:
        advice = KEEP
    return replace(validation, reason=f'{validation.reason} {advice}')


def confirms(validation: Validation | None) -> bool:
    """Whether a result was refused only because the values before it fit."""
    return validation is not None and validation.reason.endswith(KEEP)


def _close(error: float, validation: Validation, noise: float) -> bool:
    return error < POOR_FIT * validation.window_length + 3 * noise


def implausible(values: Values, vehicle: Vehicle) -> str:
    """Say which value no vehicle with these nominal values can have; empty if there is none."""
    for name in vehicle.free:
        (low, high), value = vehicle.plausible_range(name), getattr(values, name)
        if not low <= value <= high:
            amount = f'{value:.4g} {vehicle.table[name].unit}'.strip()
            return (
                f'{name} = {amount} is physically implausible: it should lie between {low:.4g} and '
                f'{high:.4g}. Check its nominal value, and the signs and units of the inputs.'
            )
    return ''


def _better(before: Floats, after: Floats) -> bool:
    return bool(
        np.median(after) < (1 - LEAST_GAIN) * np.median(before) and np.mean(after < before) >= 0.5
    )

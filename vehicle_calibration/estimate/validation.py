"""Judge any method's result by dead reckoning on driving that it did not see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT, Floats, Points
from ..calibration import Estimate, Status, Validation, values_of
from ..dataset.alignment import aligned_positions
from ..dataset.windows import Windows
from ..findings import Finding
from ..models.parameters import Scale, Values
from ..vehicle import Vehicle
from .continuation import NOISES, capped
from .posterior import CLEARLY_OFF
from .variation import WEAR

FOLDS = 12
LEAST_GAIN, HARM = 0.01, 0.1  # of the error
POOR_FIT, WORST_FIT = 0.02, 0.07  # of a window's length: errors to doubt, and to refuse
ACCEPTING = ('improved', 'remounted', 'mounting_only', 'refined')  # verdicts
UNSOUND = ('implausible', 'misses')  # and those after which the drive is no evidence


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Dead reckoning minus the reference, at the rows of windows that were each held back once."""

    windows: Windows
    before: Points  # by the odometry's values before, with the mounting as it was fitted
    after: Points

    @cached_property
    def errors(self) -> Floats:
        """Each window's RMS error, before and after."""
        squares = np.abs([self.before, self.after]) ** 2
        return np.sqrt(self.windows.each_window(squares) / self.windows.sizes)

    @property
    def length(self) -> float:
        """The usual window's."""
        return self.windows.usual_length

    def is_within(self, error: float, share: float) -> bool:
        """Whether an error is less than a share of that length, beyond the reference's noise."""
        return error < share * self.length + 3 * self.windows.dataset.reference_noise


def cross_validate(
    train: Callable[[Windows], Values],
    windows: Windows,
    length: float,
    vehicle: Vehicle,
    before: Values,
    folds: int = FOLDS,
) -> CrossValidation:
    """Hold back each part of the drive in turn. `train` gives the values without some windows."""
    shortest = capped(NOISES * windows.dataset.reference_noise, windows)
    parts = windows.cut(max(capped(length, windows, FOLDS), shortest))
    # Scraps between outages are too short to show drift.
    parts = parts[parts.lengths >= min(parts.lengths.max() / 3, np.median(parts.lengths))]
    odometry = {name: before[name] for name in vehicle.model.parameters}
    found = []
    for fold in np.array_split(np.arange(len(parts)), min(folds, len(parts))):
        held_back = parts[fold].excerpt()
        values = train(held_back)
        tried = values.updated(odometry), values
        positions = [aligned_positions(held_back, vehicle.model, v) for v in tried]
        found.append(positions - held_back.fixes.position)
    return CrossValidation(parts, *np.hstack(found))


def verdict_on(
    trial: CrossValidation,
    estimates: Mapping[str, Estimate],
    vehicle: Vehicle,
    before: Values,
    builds_on: bool,
    doubted: bool,
) -> Validation:
    """Accept a plausible result that beats the values before.

    One that `builds_on` their evidence, or finds a sensor elsewhere, need only be no worse. If it
    is worse, that sensor's values count all the same, and the odometry's stay.
    """
    was, now = np.median(trial.errors, axis=1).tolist()
    wins = float(np.mean(trial.errors[1] < trial.errors[0]))
    off = [name for name, estimate in estimates.items() if _is_off(name, estimate, vehicle, before)]
    moved = [name for name in off if name in vehicle.sensor_parameters]
    harms = now > (1 + HARM) * was and wins < 0.5
    tests = {
        'misses': not trial.is_within(now, WORST_FIT),
        'improved': now < (1 - LEAST_GAIN) * was and wins >= 0.5,
        'remounted': bool(moved) and not harms,
        'mounting_only': bool(moved),
        'refined': builds_on and not harms,
        'neither_fits': not trial.is_within(was, POOR_FIT),
        'undecided': doubted or bool(off),
        'already_right': True,
    }
    code = next(code for code, holds in tests.items() if holds)
    facts = {'was': was, 'now': now, 'length': trial.length, 'moved': moved}
    facts |= {'share': was / trial.length, 'within': _within(estimates, vehicle, before)}
    found = implausible(values_of(estimates), vehicle) or Finding(code, facts)
    accepted, now = found.code in ACCEPTING, was if found.code == 'mounting_only' else now
    return Validation(accepted, str(found), was, now, len(trial.windows), trial.length, found.code)


def poor_fit(trial: CrossValidation, vehicle: Vehicle) -> list[Finding]:
    """Doubt a result that is not refused for it, but still misses the reference by much."""
    error = float(np.median(trial.errors[1]))
    if trial.is_within(error, POOR_FIT) or not trial.is_within(error, WORST_FIT):
        return []
    share = error / trial.length
    return [Finding.of('poor_fit', share=share).reaching(vehicle.off_by(share))]


def implausible(values: Values, vehicle: Vehicle) -> Finding | None:
    """Find a value that no vehicle with these nominal values can have."""
    for name in vehicle.free:
        (low, high), value = vehicle.plausible_range(name), values[name]
        if not low <= value <= high:
            amount = f'{value:.4g} {vehicle.table[name].unit}'.strip()
            return Finding.of('implausible', name=name, amount=amount, low=low, high=high)
    return None


def _within(estimates: Mapping[str, Estimate], vehicle: Vehicle, before: Values) -> str:
    """Say how far off, at most, the odometry's lengths and factors before can be."""
    shares = [
        (abs(e.value - before[name]) + SIGMAS_IN_95_PERCENT * e.sigma) / before[name]
        for name, parameter in vehicle.model.parameters.items()
        if parameter.scale is Scale.NOMINAL and (e := estimates[name]).status is Status.ESTIMATED
    ]
    return f', to within {100 * max(shares):.2g} %' if shares else ''


def _is_off(name: str, estimate: Estimate, vehicle: Vehicle, before: Values) -> bool:
    """Whether the value before is surely off by more than wear. Slip is judged by its effect."""
    least = max(CLEARLY_OFF * estimate.sigma, WEAR * vehicle.resolution(name))
    return (
        estimate.status is Status.ESTIMATED
        and not vehicle.is_slip(name)
        and abs(estimate.value - before[name]) > least
    )

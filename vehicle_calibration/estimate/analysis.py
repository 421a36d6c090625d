"""The joint method's steps.

Each window's start pose is a nuisance variable. Parameters are chosen, and their uncertainty is
found, on windows that share no data; the values come from a last fit on windows that overlap.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..calibration import Estimate, Status
from ..dataset.alignment import window_errors
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..papers.method import Candidate
from ..vehicle import Vehicle
from .continuation import FEWEST_WINDOWS, capped, lengthened, window_length
from .equations import NormalEquations
from .excitation import excitation_of
from .selection import Selection, confounded, select
from .solver import fit, linearised_at
from .uncertainty import Uncertainty, uncertainty_of

OVERLAP, ENOUGH_WINDOWS = 4, 60  # the more windows there are, the less they need to overlap
# In a long window the heading's drift drowns the rest. The few on a short drive do not average that
# out, so windows of this share of their length join in.
BRIEF = 0.25
DRIFTING = 1.5  # long windows' error over theirs: with less, it is the reference that errs


@dataclass(frozen=True, eq=False)
class Analysis:
    """The joint fit, and what it shows of the drive. The other methods borrow the latter."""

    candidate: Candidate
    estimates: dict[str, Estimate]
    equations: NormalEquations  # with every parameter free that may be
    correlation: Floats  # between `equations.names`
    undetermined: frozenset[str]  # by any method
    confounded: tuple[tuple[str, str], ...]
    advice: tuple[str, ...]


def analyse(
    windows: Windows, vehicle: Vehicle, start: Values, length: float | None = None
) -> Analysis:
    """Fit everything that the driving excites, select what it supports, and fit that again.

    The windows' `length` is searched for, unless it is known and `start` is near enough for it.
    """
    excitation = excitation_of(windows.cut(window_length(windows, vehicle)), vehicle.model, start)
    unidentifiable_pairs, unexcited = (
        excitation.held_twins(vehicle),
        excitation.unexcited(vehicle, windows),
    )

    if length is None:
        length, start = lengthened(
            windows, vehicle.holding({*unidentifiable_pairs, *unexcited}), start
        )
    parts = windows.cut(capped(length, windows))
    equations = _fit_everything(parts, vehicle.holding(unidentifiable_pairs), unexcited, start)
    selection = select(equations, unexcited)
    candidate = _fit_selected(windows, equations, selection, length)
    uncertainty = uncertainty_of(equations, selection.excited, selection.admitted, candidate.values)

    undetermined = frozenset(vehicle.free).difference(equations.named(selection.determined))
    return Analysis(
        candidate,
        _estimates(candidate, uncertainty, vehicle),
        equations,
        uncertainty.correlation,
        undetermined,
        (*confounded(equations, uncertainty.correlation, selection), *unidentifiable_pairs.items()),
        tuple(excitation.advice(undetermined, vehicle)),
    )


def _fit_everything(
    windows: Windows, vehicle: Vehicle, unexcited: set[str], start: Values
) -> NormalEquations:
    """Return the normal equations at the best fit, with the unexcited parameters in them too."""
    values, _ = fit(windows, vehicle.holding(unexcited), start)
    return linearised_at(windows, vehicle, values)


def _fit_selected(
    windows: Windows, equations: NormalEquations, selection: Selection, length: float
) -> Candidate:
    """Fit the admitted parameters, with the others back at nominal, on windows that overlap."""
    estimated = equations.named(selection.admitted)
    vehicle = equations.vehicle.holding(equations.named(~selection.admitted))
    start = equations.moved(equations.solve(equations.information, selection.admitted))
    length = capped(length, windows, FEWEST_WINDOWS // 2)
    overlap = min(OVERLAP, 1 + ENOUGH_WINDOWS // len(equations.windows))
    sliding = windows.sliding(length, overlap)
    if overlap > 1:
        brief = windows.sliding(BRIEF * length, overlap)
        long, short = (np.median(window_errors(w, vehicle.model, start)) for w in (sliding, brief))
        if long > DRIFTING * short:
            sliding = sliding.followed_by(brief)
    values, _ = fit(sliding, vehicle, start)
    terms = {name: name in estimated for name in equations.names if vehicle.table[name].optional}
    return Candidate(values, estimated, {'window_length': length, 'terms': terms})


def _estimates(
    result: Candidate, uncertainty: Uncertainty, vehicle: Vehicle
) -> dict[str, Estimate]:
    def status(name: str) -> Status:
        held = Status.UNOBSERVABLE if name in vehicle.free else Status.FIXED
        return Status.ESTIMATED if name in result.estimated else held

    return {
        name: Estimate(result.values[name], sigma, vehicle.nominal[name], status(name))
        for name, sigma in {**vehicle.sigma, **uncertainty.sigma}.items()
    }

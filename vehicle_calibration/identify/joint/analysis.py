"""The joint method's steps.

Each window's start pose is a nuisance variable. Parameters are chosen, and their uncertainty is
found, on windows that share no data; the values come from a last fit on windows that overlap.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...calibration import Estimate, Status
from ...models.model import Model
from ...models.parameters import PARAMETERS, Values
from ...models.priors import Priors
from ...signals.windows import Windows
from ..alignment import window_errors
from ..excitation import excitation_of
from ..method import Candidate
from .approach import FEWEST_WINDOWS, capped, lengthened, window_length
from .information import NormalEquations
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
    windows: Windows, model: Model, priors: Priors, start: Values, length: float | None = None
) -> Analysis:
    """Fit everything that the driving excites, select what it supports, and fit that again.

    The windows' `length` is searched for, unless it is known and `start` is near enough for it.
    """
    excitation = excitation_of(windows.cut(window_length(windows, model, priors)), model, start)
    twins, unexcited = excitation.held_twins(priors), excitation.unexcited(priors, windows)

    if length is None:
        length, start = lengthened(windows, model, priors.holding({*twins, *unexcited}), start)
    parts = windows.cut(capped(length, windows))
    equations = _fit_everything(parts, model, priors.holding(twins), unexcited, start)
    selection = select(equations, unexcited)
    candidate = _fit_selected(windows, model, equations, selection, length)
    uncertainty = uncertainty_of(equations, selection.excited, selection.admitted, candidate.values)

    undetermined = frozenset(priors.free).difference(equations.named(selection.determined))
    return Analysis(
        candidate,
        _estimates(candidate, uncertainty, priors),
        equations,
        uncertainty.correlation,
        undetermined,
        (*confounded(equations, uncertainty.correlation, selection), *twins.items()),
        tuple(excitation.advice(undetermined)),
    )


def _fit_everything(
    windows: Windows, model: Model, priors: Priors, unexcited: set[str], start: Values
) -> NormalEquations:
    """Return the normal equations at the best fit, with the unexcited parameters in them too."""
    values, _ = fit(windows, model, priors.holding(unexcited), start)
    return linearised_at(windows, model, priors, values)


def _fit_selected(
    windows: Windows, model: Model, equations: NormalEquations, selection: Selection, length: float
) -> Candidate:
    """Fit the admitted parameters, with the others back at nominal, on windows that overlap."""
    estimated = equations.named(selection.admitted)
    priors = equations.priors.holding(equations.named(~selection.admitted))
    start = equations.moved(equations.solve(equations.information, selection.admitted))
    length = capped(length, windows, FEWEST_WINDOWS // 2)
    overlap = min(OVERLAP, 1 + ENOUGH_WINDOWS // len(equations.windows))
    sliding = windows.sliding(length, overlap)
    if overlap > 1:
        brief = windows.sliding(BRIEF * length, overlap)
        long, short = (np.median(window_errors(w, model, start)) for w in (sliding, brief))
        if long > DRIFTING * short:
            sliding = sliding.followed_by(brief)
    values, _ = fit(sliding, model, priors, start)
    terms = {name: name in estimated for name in equations.names if PARAMETERS[name].optional}
    return Candidate(values, estimated, {'window_length': length, 'terms': terms})


def _estimates(result: Candidate, uncertainty: Uncertainty, priors: Priors) -> dict[str, Estimate]:
    def status(name: str) -> Status:
        held = Status.UNOBSERVABLE if name in priors.free else Status.FIXED
        return Status.ESTIMATED if name in result.estimated else held

    return {
        name: Estimate(result.values[name], sigma, priors.nominal[name], status(name))
        for name, sigma in {**priors.sigma, **uncertainty.sigma}.items()
    }

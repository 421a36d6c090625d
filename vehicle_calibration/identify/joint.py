"""The joint method: one robust fit of every parameter to every sensor.

Each window's start pose is a nuisance variable. Parameters are chosen, and their uncertainty is
found, on windows that share no data; the values come from a last fit on windows that overlap.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..arrays import Floats
from ..calibration import Estimate, Status
from ..models.model import Model
from ..models.parameters import PARAMETERS, Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .approach import FEWEST_WINDOWS, capped, lengthened, rough_values, window_length
from .excitation import excitation_of
from .linearised import Linearised
from .method import Candidate, Options
from .selection import confounded, determined, supported
from .solver import fit, linearised_at
from .uncertainty import covariance, floor, inexactness, influence

OVERLAP, ENOUGH_WINDOWS = 4, 100  # the more windows there are, the less they need to overlap


@dataclass(frozen=True, eq=False)
class Survey:
    """The joint fit, and what it shows of the drive. The other methods borrow the latter."""

    candidate: Candidate
    estimates: dict[str, Estimate]
    local: Linearised  # with every parameter free that may be
    correlation: Floats  # between `local.names`
    undetermined: frozenset[str]  # by any method
    confounded: tuple[tuple[str, str], ...]
    advice: tuple[str, ...]


def unsuitable(model: Model) -> str | None:
    """Every vehicle suits this method."""
    return None


def identify(windows: Windows, model: Model, priors: Priors, options: Options) -> Candidate:
    """Estimate every parameter that the windows determine."""
    start = options.start or rough_values(windows, model, priors)
    return survey(windows, model, priors, start).candidate


def survey(windows: Windows, model: Model, priors: Priors, start: Values) -> Survey:
    """Fit everything, keep what the drive supports, and fit that again."""
    excitation = excitation_of(windows.cut(window_length(windows, priors)), model, start)
    allowed = priors if excitation.wheelbase_apart(priors) else priors.holding(['wheelbase'])
    unseen = excitation.unseen(model, allowed, windows)
    length, near = lengthened(windows, model, allowed.holding(unseen), start)
    parts = windows.cut(capped(length, windows))
    everything, _ = fit(parts, model, allowed.holding(unseen), near)
    local = linearised_at(parts, model, allowed, everything)

    seen = ~local.mask(unseen)
    known = determined(local, seen)
    free = supported(local, known)
    estimated = tuple(compress(local.names, free))
    final = allowed.holding(set(local.names) - set(estimated))
    length = capped(length, windows, FEWEST_WINDOWS // 2)
    sliding = windows.sliding(length, min(OVERLAP, 1 + ENOUGH_WINDOWS // len(parts)))
    values, _ = fit(sliding, model, final, local.moved(local.solve(local.total, free)))

    spread = covariance(local, seen) + influence(local, seen, ~seen) + inexactness(local, seen)
    correlation = spread / np.sqrt(np.outer(np.diag(spread), np.diag(spread)))
    pairs = confounded(local.names, correlation, ~known)
    if 'wheelbase' in set(priors.free) - set(allowed.free):
        pairs.append(('wheelbase', 'steering_gain'))
    undetermined = frozenset(priors.free).difference(compress(local.names, known))
    terms = {name: name in estimated for name in local.names if PARAMETERS[name].optional}
    return Survey(
        Candidate(values, estimated, {'window_length': length, 'terms': terms}),
        _estimates(local, spread, values, estimated, priors),
        local,
        correlation,
        undetermined,
        tuple(pairs),
        tuple(excitation.advice(undetermined)),
    )


def _estimates(
    local: Linearised, spread: Floats, values: Values, estimated: tuple[str, ...], priors: Priors
) -> dict[str, Estimate]:
    sigmas = dict(priors.sigma)
    for name, sigma in zip(local.names, np.sqrt(np.diag(spread)) * local.sigma, strict=True):
        # Holding a term back moves the others; the interval must reach where it would put them.
        moved = getattr(values, name) - getattr(local.values, name)
        sigmas[name] = float(np.linalg.norm((sigma, moved, floor(local, name))))

    def status(name: str) -> Status:
        held = Status.UNOBSERVABLE if name in priors.free else Status.FIXED
        return Status.ESTIMATED if name in estimated else held

    return {
        name: Estimate(getattr(values, name), sigma, getattr(priors.nominal, name), status(name))
        for name, sigma in sigmas.items()
    }

"""The joint method: one robust fit of every parameter to every sensor.

Each window's start pose is a nuisance variable. Windows start short, where even a poor model
stays close to the reference, and lengthen until drift stands out from the reference's noise.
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
from .excitation import excitation_of
from .linearised import Linearised
from .method import Candidate, Options
from .residuals import POSITION
from .selection import confounded, determined, supported
from .solver import fit, linearised_at
from .uncertainty import covariance, floor, inexactness, influence

# Windows are the longer of these, unless the reference's noise calls for more.
WINDOW_SIZES, WINDOW_SECONDS = 30.0, 8.0
FIRST_WINDOWS = (1 / 16, 1 / 4, 1 / 2)  # of that
FEWEST_WINDOWS = 6
NOISES = 60  # no window is shorter than this many times the reference's noise
DRIFT = 2.0  # windows are long enough once their error is this many times the reference's noise
OVERLAP, ENOUGH_WINDOWS = 4, 200  # the last fit slides its windows, unless they are this many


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


def window_length(windows: Windows, priors: Priors) -> float:
    """Return the length, in metres, of the windows that this vehicle and drive start with."""
    return _capped(_base_length(windows, priors), windows)


def rough_values(windows: Windows, model: Model, priors: Priors) -> Values:
    """Come near the answer from far away, on short windows."""
    values, base = priors.nominal, window_length(windows, priors)
    excitation = excitation_of(windows.cut(base), model, values)
    safe = priors.holding({'wheelbase', *excitation.unseen(model, priors, windows)})
    shortest = min(NOISES * windows.drive.reference_noise, base)
    for length in sorted({max(share * base, shortest) for share in FIRST_WINDOWS}):
        values, _ = fit(windows.cut(length), model, safe, values, steps=4)
    return values


def survey(windows: Windows, model: Model, priors: Priors, start: Values) -> Survey:
    """Fit everything, keep what the drive supports, and fit that again."""
    excitation = excitation_of(windows.cut(window_length(windows, priors)), model, start)
    allowed = priors if excitation.wheelbase_apart(priors) else priors.holding(['wheelbase'])
    unseen = excitation.unseen(model, allowed, windows)
    length, everything = _lengthened(windows, model, allowed.holding(unseen), start)
    local = linearised_at(windows.cut(_capped(length, windows)), model, allowed, everything)

    seen = ~local.mask(unseen)
    known = determined(local, seen)
    free = supported(local, known)
    estimated = tuple(compress(local.names, free))
    final = allowed.holding(set(local.names) - set(estimated))
    length = _capped(length, windows, FEWEST_WINDOWS // 2)
    sliding = windows.sliding(length, OVERLAP if len(local.windows) < ENOUGH_WINDOWS else 1)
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


def _capped(length: float, windows: Windows, fewest: int = FEWEST_WINDOWS) -> float:
    return min(length, float(windows.lengths.sum()) / fewest)


def _base_length(windows: Windows, priors: Priors) -> float:
    speed = float(windows.lengths.sum() / windows.durations.sum())
    noise = windows.drive.reference_noise
    return max(WINDOW_SIZES * priors.size, WINDOW_SECONDS * speed, NOISES * noise)


def _lengthened(
    windows: Windows, model: Model, priors: Priors, values: Values
) -> tuple[float, Values]:
    """Return the length that windows should have if the drive allows, and the fit so far."""
    length = _base_length(windows, priors)
    while True:
        parts = windows.cut(_capped(length, windows))
        values, local = fit(parts, model, priors, values)
        error = np.sqrt(local.weights[POSITION].usual_variance / 2)
        if error > DRIFT * windows.drive.reference_noise:
            return length, values
        length *= 2
        if len(windows.cut(_capped(length, windows))) >= len(parts):
            return length, values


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

"""Test for a fault by estimating its size beside the parameters, as one more term of the model.

A fault is named only if allowing for it explains the residuals, and explains them about as well as
any constant that merely varies. Of several faults, the one that explains the most is taken.
"""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from scipy.special import stdtrit

from ...arrays import Floats
from ...dataset.windows import Windows
from ...estimate.continuation import FEW_STEPS, SAMPLE, capped
from ...estimate.equations import linearise
from ...estimate.joint import Fit
from ...estimate.noise import as_rows, learn_weights, robust_residuals
from ...estimate.problem import POSITION, Problem
from ...estimate.solver import fit
from ...models.parameters import Values
from ...sensors.sensor import Residuals
from ...vehicle import Vehicle
from .conflict import FAR
from .constancy import strongest_gain
from .pieces import WORTHWHILE, Correction, sampled

CONFIDENCE = 0.995  # that one model fits better than another
SLIGHT = 0.002  # a share or an angle in rad: tyres and linkages vary by as much
NEARLY = 0.9  # of what the best rival explains


class Term(Protocol):
    """A fault whose size is one or more numbers."""

    @property
    def slight(self) -> float:
        """A size that is not worth a word."""

    @property
    def start(self) -> Floats:
        """Where the search for its size begins."""

    def removed(self, windows: Windows, size: Floats) -> Windows:
        """Return the same fixes of a drive that lacks so much of the fault."""

    def correction(self, windows: Windows, size: Floats) -> Correction:
        """Return the windows to go on with, and what to say."""


def without_fault(found: Fit, terms: Iterable[Term]) -> Correction | None:
    """Return the drive without the fault that explains its residuals best, if any does."""
    sample = sampled(found.windows.cut(capped(found.length, found.windows, SAMPLE)), SAMPLE)
    vehicle = found.vehicle.holding(found.excitation.unidentifiable(found.vehicle))
    plain = _Linearised(sample, vehicle, found.values)
    bases = [plain]
    # A steering's curve can take up most of a fault, and is then far from its prior.
    curve = {name: vehicle.mean[name] for name in vehicle.free if vehicle.table[name].degree}
    if any(abs(found.values[n] - mean) > FAR * vehicle.sigma[n] for n, mean in curve.items()):
        bases.append(_Linearised(sample, vehicle, found.values.updated(curve)))
    tried = [(*base.estimate(t, sample, t.start), t, base) for t in terms for base in bases]
    for gain, size, term, base in sorted(tried, key=lambda trial: -trial[0] / trial[-1].cost):
        if gain < WORTHWHILE * base.cost or gain < NEARLY * strongest_gain(base.equations):
            return None
        values = base.equations.values
        for _ in range(FEW_STEPS):
            values = fit(mended := term.removed(sample, size), vehicle, values, FEW_STEPS)[0]
            size = (near := _Linearised(mended, vehicle, values)).estimate(term, sample, size)[1]
        if np.abs(size).max() > term.slight and is_better(near.errors, plain.errors):
            return term.correction(found.windows, size)
    return None


def is_better(errors: Floats, others: Floats, confidence: float = CONFIDENCE) -> bool:
    """Student's paired test on logarithms, without the best window, which may be a fluke.

    A fault may show in few windows only, so large gains are evidence and not scatter. What chance
    does is read from the windows that lose.
    """
    gains = np.sort(np.log(others / errors))[:-1]
    scatter = np.sqrt(2 * np.mean(np.minimum(gains, 0) ** 2) + WORTHWHILE**2)
    by_chance = stdtrit(len(gains) - 1, confidence) * scatter / np.sqrt(len(gains))
    return bool(gains.mean() > max(by_chance, WORTHWHILE))


class _Linearised:
    """A fit's derivatives and weights, which serve for any term beside its parameters."""

    def __init__(self, windows: Windows, vehicle: Vehicle, values: Values) -> None:
        problem = Problem(windows, vehicle)
        track = problem.reckon(values)
        weights = learn_weights(problem, robust_residuals(problem, track))
        self._weight = weights[POSITION].robust_weight
        self._jacobian = problem.jacobian(values, self._weight)
        self.equations = linearise(problem, track, self._jacobian, weights)
        self.cost = _least(self.equations.information)[0]
        # For each window, the product of the channels' RMS errors.
        self.errors = np.sqrt(np.prod([channel.variance for channel in weights.values()], axis=0))

    def estimate(self, term: Term, windows: Windows, size: Floats) -> tuple[float, Floats]:
        """Return by how much a term lowers the cost, and its size, by Gauss-Newton steps."""
        for _ in range(FEW_STEPS):
            here = self._residuals(term.removed(windows, size))
            nudges = term.slight * np.eye(len(size))
            beside = [self._residuals(term.removed(windows, size + nudge)) for nudge in nudges]
            slopes = {c: np.array([other[c] - here[c] for other in beside]) for c in here}
            whole = self.equations.products(slopes, self._jacobian, as_rows(here)).sum(axis=0)
            whole[len(size) :, len(size) :] += self.equations.prior_information
            cost, change = _least(whole)
            size = size + term.slight * change[: len(size)]
            if cost > (1 - WORTHWHILE) * self.cost or np.abs(change[: len(size)]).max() < 1:
                break
        return self.cost - cost, size

    def _residuals(self, windows: Windows) -> Residuals:
        problem = Problem(windows, self.equations.vehicle)
        return problem.residuals(problem.reckon(self.equations.values), self._weight)


def _least(information: Floats) -> tuple[float, Floats]:
    """Return the least cost and the change that gives it. What nothing determines stays."""
    change = -np.linalg.lstsq(information[:-1, :-1], information[:-1, -1], rcond=None)[0]
    return float(information[-1, -1] + change @ information[:-1, -1]), change

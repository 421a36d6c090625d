"""What is said of each parameter: its interval, or why it was not estimated."""

import numpy as np

from ..calibration import Estimate, Status
from ..models.parameters import PARAMETERS, RANGE_ERRORS
from ..models.priors import Priors
from .joint.analysis import Analysis
from .method import Candidate


def borrowed_estimates(result: Candidate, analysis: Analysis) -> dict[str, Estimate]:
    """Give a method that has no uncertainty the joint fit's, widened by the distance from it."""

    def estimate(name: str, best: Estimate) -> Estimate:
        value = getattr(result.values, name)
        held = Status.UNOBSERVABLE if name in analysis.undetermined else Status.FIXED
        status = Status.ESTIMATED if name in result.estimated else held
        return Estimate(
            value, float(np.hypot(best.sigma, value - best.value)), best.nominal, status
        )

    return {name: estimate(name, best) for name, best in analysis.estimates.items()}


def why_not_estimated(result: Candidate, analysis: Analysis, priors: Priors) -> dict[str, str]:
    """Return the reason for each parameter that stays at its nominal value."""
    twins = {**{b: a for a, b in analysis.confounded}, **dict(analysis.confounded)}
    oriented = np.isfinite(analysis.equations.windows.fixes.yaw).any()

    def reason(name: str) -> str:
        if name not in priors.free:
            return 'held by the user'
        if name == 'reference_yaw' and not oriented:
            return 'not needed'
        if name in RANGE_ERRORS and analysis.equations.windows.fixes.ranging is None:
            return 'not needed'
        if name in analysis.undetermined:
            return f'not told apart from {twins[name]}' if name in twins else 'not excited'
        needless = PARAMETERS[name].optional and name not in analysis.candidate.estimated
        return 'not needed' if needless else 'not part of this method'

    return {name: reason(name) for name in priors.sigma if name not in result.estimated}

"""What is said of each parameter: its interval, or why it was not estimated."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT
from ..calibration import Estimate, Status
from ..estimate.analysis import Analysis
from ..findings import Finding
from ..papers.method import Candidate
from ..sensors.ranges import Ranges
from ..vehicle import Vehicle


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


def widened(estimates: Mapping[str, Estimate], findings: Iterable[Finding]) -> dict[str, Estimate]:
    """Return the estimates, with 95 % intervals that reach as far as the doubts do."""
    found = dict(estimates)
    for doubt in findings:
        for name, reach in doubt.reach.items():
            if found[name].status is not Status.FIXED:
                sigma = float(np.hypot(found[name].sigma, reach / SIGMAS_IN_95_PERCENT))
                found[name] = replace(found[name], sigma=sigma)
    return found


def why_not_estimated(result: Candidate, analysis: Analysis, vehicle: Vehicle) -> dict[str, str]:
    """Return the reason for each parameter that stays at its nominal value."""
    unidentifiable_pairs = {**{b: a for a, b in analysis.confounded}, **dict(analysis.confounded)}
    oriented = np.isfinite(analysis.equations.windows.fixes.yaw).any()

    def reason(name: str) -> str:
        if name not in vehicle.free:
            return 'held by the user'
        if name == 'reference_yaw' and not oriented:
            return 'not needed'
        if name in Ranges.parameters and analysis.equations.windows.fixes.ranging is None:
            return 'not needed'
        if name in analysis.undetermined:
            return (
                f'not told apart from {unidentifiable_pairs[name]}'
                if name in unidentifiable_pairs
                else 'not excited'
            )
        needless = vehicle.table[name].optional and name not in analysis.candidate.estimated
        return 'not needed' if needless else 'not part of this method'

    return {name: reason(name) for name in vehicle.sigma if name not in result.estimated}

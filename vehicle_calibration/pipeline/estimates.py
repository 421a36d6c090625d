"""What is said of each parameter beside its value."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import SIGMAS_IN_95_PERCENT
from ..calibration import Estimate, Status
from ..estimate.posterior import Posterior
from ..glossary import sensor_and_part


def widened(estimates: Mapping[str, Estimate], reach: Mapping[str, float]) -> dict[str, Estimate]:
    """Return the estimates, with 95 % intervals that reach as far as the doubts do."""
    return {
        name: e
        if e.status is Status.FIXED
        else replace(e, sigma=float(np.hypot(e.sigma, reach.get(name, 0) / SIGMAS_IN_95_PERCENT)))
        for name, e in estimates.items()
    }


def moved_to(estimates: Mapping[str, Estimate], values: Mapping[str, float]) -> dict[str, Estimate]:
    """Return the estimates with some other values, whose intervals reach back to the best ones."""
    moved = {
        name: replace(e, value=values[name], sigma=float(np.hypot(e.sigma, values[name] - e.value)))
        for name, e in estimates.items()
        if name in values
    }
    return {**estimates, **moved}


def why_not_estimated(estimates: Mapping[str, Estimate], posterior: Posterior) -> dict[str, str]:
    """Return the reason for each parameter that has another status than `estimated`."""
    others = {**{b: a for a, b in posterior.confounded}, **dict(posterior.confounded)}

    def reason(name: str, status: Status) -> str:
        if status is Status.FIXED:
            return (
                'not part of this method' if posterior.vehicle.sigma[name] else 'held by the user'
            )
        if name not in posterior.likelihood.touched:
            level = sensor_and_part(name)[1] in ('z', 'roll', 'pitch')
            return 'level driving does not show it' if level else 'no input bears on it'
        return f'not told apart from {others[name]}' if name in others else 'not excited'

    statuses = ((name, estimate.status) for name, estimate in estimates.items())
    return {
        name: reason(name, status) for name, status in statuses if status is not Status.ESTIMATED
    }

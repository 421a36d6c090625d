"""Bound how far an automatic update moves the values in use."""

import math
from dataclasses import replace

from ..calibration import Calibration, Estimate, Status
from ..models.priors import Priors


def bounded(
    in_use: Calibration, result: Calibration, priors: Priors, max_step: float
) -> Calibration:
    """Return the result, or the point on the way to it at which a value reaches its bound.

    All values go the same share of the way, since they only fit together. A value that has never
    been estimated has no bound: nominal is no better founded than the result. Nor has one that
    stays within its own interval, or a vague antenna would hold back a changed tyre.
    """
    strides = [
        abs(result.parameters[name].value - old.value) / (max_step * priors.default_sigma(name))
        for name, old in in_use.parameters.items()
        if old.status is Status.ESTIMATED
        and abs(result.parameters[name].value - old.value) > 2 * old.sigma
    ]
    share = 1 / max([1.0, *strides])
    if share == 1:
        return result

    def partway(old: Estimate, new: Estimate) -> Estimate:
        left = (1 - share) * (new.value - old.value)
        status = Status.ESTIMATED if left else new.status
        return Estimate(new.value - left, math.hypot(new.sigma, left), new.nominal, status)

    note = f'Went {share:.0%} of the way (recalibration.max_step); ~/apply goes the rest.'
    return replace(
        result,
        parameters={
            name: partway(in_use.parameters[name], e) for name, e in result.parameters.items()
        },
        warnings=(*result.warnings, note),
    )

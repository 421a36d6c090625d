"""Try the values that the user holds, or trusts more than usual, without that trust."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import SIGMAS_IN_95_PERCENT
from ...estimate.joint import Fit
from ...estimate.likelihood import likelihood_of
from ...estimate.solver import fit
from ...findings import Finding
from .pieces import sampled

DENIED = 4.0  # sigmas


def wrongly_held(found: Fit) -> Iterator[Finding]:
    """Doubt a held value that is far off, or off by enough to push an estimate out of place."""
    vehicle, estimates = found.vehicle, found.posterior.estimates
    usual = {name: vehicle.default_sigma(name) for name in vehicle.sigma if name in vehicle.chosen}
    tight = {name: sigma for name, sigma in usual.items() if vehicle.sigma[name] < sigma}
    if not tight:
        return
    loose = replace(vehicle, sigma={**vehicle.sigma, **tight})
    loose = loose.holding(found.excitation.unidentifiable(vehicle))
    gated = found.excitation.unexcited(loose)
    values, freed = fit(sampled(found.windows.cut(found.length)), loose, found.values, gated=gated)
    sigma = (loose.prior * likelihood_of(freed, gated)).sigma
    moved = {name: abs(values[name] - estimates[name].value) for name in freed.names}
    pushed = any(
        moved[name] > SIGMAS_IN_95_PERCENT * np.hypot(estimates[name].sigma, sigma[name])
        for name in found.posterior.estimated
    )
    wrong = []
    for name in tight.keys() & sigma.keys():
        off = abs(values[name] - vehicle.nominal[name])
        large = off > vehicle.resolution(name)
        if off > DENIED * np.hypot(sigma[name], vehicle.sigma[name]) and (large or pushed):
            wrong.append(f'{name} {values[name]:.4g} and not {vehicle.nominal[name]:.4g}')
    if wrong:
        reach = {name: moved[name] + SIGMAS_IN_95_PERCENT * sigma[name] for name in moved}
        yield Finding.of('wrongly_held', values=sorted(wrong)).reaching(reach)

"""Try the values that the user holds, or trusts more than usual, without that trust."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...doubts import SIGMAS_IN_95_PERCENT, Doubt
from ...models.model import Model
from ...models.parameters import PARAMETERS
from ..joint.analysis import Analysis
from ..joint.solver import fit
from ..joint.uncertainty import jackknife
from .fitted import sampled

DENIED = 4.0  # sigmas
WRONGLY_HELD = 'The settings hold values that the drive denies'


def wrongly_held(model: Model, analysis: Analysis) -> Iterator[Doubt]:
    """Doubt a held value that is far off, or off by enough to push an estimate out of place."""
    equations, priors, estimates = analysis.equations, analysis.equations.priors, analysis.estimates
    usual = {name: priors.default_sigma(name) for name in priors.sigma if name in priors.chosen}
    tight = {name: sigma for name, sigma in usual.items() if priors.sigma[name] < sigma}
    if not tight:
        return
    loose = replace(priors, sigma={**priors.sigma, **tight})
    values, freed = fit(sampled(equations.windows), model, loose, equations.values)
    variances = np.diag(jackknife(freed, np.ones(len(freed.names), bool)))
    sigma = dict(zip(freed.names, np.sqrt(variances) * freed.sigma, strict=True))
    moved = {name: abs(values[name] - estimates[name].value) for name in freed.names}
    pushed = any(
        moved[name] > SIGMAS_IN_95_PERCENT * np.hypot(estimates[name].sigma, sigma[name])
        for name in analysis.candidate.estimated
    )
    wrong = []
    for name in tight:
        off = abs(values[name] - priors.nominal[name])
        large = off > PARAMETERS[name].resolution * priors.unit(name)
        if off > DENIED * np.hypot(sigma[name], priors.sigma[name]) and (large or pushed):
            wrong.append(f'{name} {values[name]:.4g} and not {priors.nominal[name]:.4g}')
    if wrong:
        yield Doubt(
            f'{WRONGLY_HELD}: it makes {", ".join(wrong)}. The other values make up for that. '
            'Correct them, or loosen their uncertainty.',
            {name: moved[name] + SIGMAS_IN_95_PERCENT * sigma[name] for name in moved},
        )

"""Doubt values far outside their priors. If all lengths are, doubt the reference's scale."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri

from ...doubts import SIGMAS_IN_95_PERCENT, Doubt
from ...models.parameters import LEVER_ARM, PARAMETERS, is_length, is_radius
from ..joint.analysis import Analysis
from ..joint.uncertainty import inverse_hessian

FAR = 3.0  # sigmas
TOGETHER = 2.5  # sigmas, for the one test of all lengths
WORN = 1.5  # sigmas: wheels that are nearer to nominal are no sign of a scale
ALIKE = 0.01  # the chance below which lengths do not share one factor


def surprises(analysis: Analysis) -> Iterator[Doubt]:
    """Yield the doubt about the reference's scale, and one about the other values."""
    metric = analysis.equations.windows.drive.metric
    scale = None if metric else _common_scale(analysis)
    if scale:
        yield scale
    equations, priors = analysis.equations, analysis.equations.priors
    covariance = inverse_hessian(equations, equations.mask(analysis.candidate.estimated))
    far, reach = [], np.zeros(len(equations.names))
    for k, name in enumerate(equations.names):
        estimate, learned = analysis.estimates[name], 1 - covariance[k, k]
        off = (estimate.value - estimate.nominal) / priors.sigma[name]
        # Nobody expects anything of a delay or of a linkage's curve.
        expected = PARAMETERS[name].unit != 's' and not PARAMETERS[name].degree
        if expected and abs(off) > FAR * np.sqrt(learned) and not (scale and name in scale.reach):
            far.append(f'{name} is {estimate.value:.4g} for a nominal {estimate.nominal:.4g}')
            reach += 2 * np.abs(covariance[k] * off / learned) * equations.sigma  # the prior's pull
            # Either may be the wrong one, so the interval grows until the two just agree.
            needed = np.sqrt(max((off / FAR) ** 2 - 1, 0.0))
            reach[k] += SIGMAS_IN_95_PERCENT * needed * priors.sigma[name]
    if far:
        also = '' if metric else ", or the map's (inputs.reference.scale)"
        yield Doubt(
            f'Far from what was expected: {", ".join(far)}. Check the nominal values, the mounting '
            f"and each input's scale{also}.",
            dict(zip(equations.names, reach.tolist(), strict=True)),
        )


def _common_scale(analysis: Analysis) -> Doubt | None:
    """Test whether the wheels and the body are off by one factor, which no wear explains."""
    priors, estimates = analysis.equations.priors, analysis.estimates
    lengths = list(filter(is_length, analysis.candidate.estimated))
    wheels = [name for name in lengths if is_radius(name) or name == 'speed_scale']
    if not wheels:
        return None
    groups = [wheels, *([name] for name in lengths if name not in wheels)]
    logs = np.array(
        [np.mean([np.log(estimates[n].value / estimates[n].nominal) for n in g]) for g in groups]
    )
    # By the table's priors: a skid steer's wide one allows for a longer track, but no shorter.
    widths = [
        priors.sigma[n] if n in priors.chosen else priors.default_sigma(n) for n, *_ in groups
    ]
    weights = (np.array([priors.unit(name) for name, *_ in groups]) / widths) ** 2
    mean, sigma = weights @ logs / weights.sum(), weights.sum() ** -0.5
    alike = len(groups) == 1 or weights @ (logs - mean) ** 2 < chdtri(len(groups) - 1, ALIKE)
    if (
        not alike
        or abs(mean) < TOGETHER * sigma
        or logs[0] * np.sqrt(weights[0]) * np.sign(mean) < WORN
    ):
        return None
    share = np.expm1(abs(mean) + SIGMAS_IN_95_PERCENT * sigma)
    return Doubt(
        f'Every length that was estimated comes out about {np.exp(mean):.2f} times its nominal '
        "value, so the reference probably has a scale of its own, as one camera's map has. Measure "
        'a distance in it and correct inputs.reference.scale, or else check the nominal lengths.',
        {n: share * abs(estimates[n].value) for n in (*lengths, *LEVER_ARM)},
    )

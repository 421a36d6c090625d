"""Doubt values far outside their priors. If all lengths are, doubt the reference's scale."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri

from ...arrays import SIGMAS_IN_95_PERCENT
from ...estimate.posterior import Posterior
from ...findings import Finding
from ...models.parameters import is_radius
from ...sensors.pose import LEVER_ARM
from .constancy import FALSE_ALARM

FAR = 3.0  # sigmas
TOGETHER = 2.5  # sigmas, for the one test of all lengths
WORN = 1.5  # sigmas: wheels that are nearer to nominal are no sign of a scale


def prior_conflicts(posterior: Posterior) -> Iterator[Finding]:
    """Yield the doubt about the reference's scale, and one about the other values."""
    vehicle = posterior.vehicle
    names = posterior.gaussian.names
    metric = posterior.windows.dataset.metric
    scale = None if metric else _common_scale(posterior)
    if scale:
        yield scale
    sigma = np.array([vehicle.sigma[name] for name in names])
    covariance = posterior.gaussian.covariance / np.outer(sigma, sigma)
    far, reach = [], np.zeros(len(names))
    for k, name in enumerate(names):
        estimate, learned = posterior.estimates[name], 1 - covariance[k, k]
        # Nobody gave a nominal value for a slip, a delay or a curve, and so nobody can check one.
        if (
            name not in posterior.estimated
            or vehicle.table[name].minor
            or (scale and name in scale.reach)
        ):
            continue
        off = (estimate.value - vehicle.mean[name]) / sigma[k]
        if abs(off) > FAR * np.sqrt(learned):
            far.append(f'{name} is {estimate.value:.4g} for a nominal {estimate.nominal:.4g}')
            reach += 2 * np.abs(covariance[k] * off / learned) * sigma  # the prior's pull
            # Either may be the wrong one, so the interval grows until the two just agree.
            reach[k] += SIGMAS_IN_95_PERCENT * np.sqrt(max((off / FAR) ** 2 - 1, 0.0)) * sigma[k]
    if far:
        also = '' if metric else ", or the map's (inputs.reference.scale)"
        doubt = Finding.of('far_from_prior', values=far, or_map=also)
        yield doubt.reaching(dict(zip(names, reach.tolist(), strict=True)))


def _common_scale(posterior: Posterior) -> Finding | None:
    """Test whether the wheels and the body are off by one factor, which no wear explains."""
    vehicle, estimates = posterior.vehicle, posterior.estimates
    lengths = list(filter(vehicle.is_length, posterior.estimated))
    wheels = [name for name in lengths if is_radius(name) or name == 'speed_scale']
    if not wheels:
        return None
    groups = [wheels, *([name] for name in lengths if name not in wheels)]
    logs = np.array(
        [np.mean([np.log(estimates[n].value / estimates[n].nominal) for n in g]) for g in groups]
    )
    # By the table's priors: a skid steer's wide one allows for a longer track, but no shorter.
    widths = [
        vehicle.sigma[n] if n in vehicle.chosen else vehicle.default_sigma(n) for n, *_ in groups
    ]
    weights = (np.array([vehicle.unit(name) for name, *_ in groups]) / widths) ** 2
    mean, sigma = weights @ logs / weights.sum(), weights.sum() ** -0.5
    alike = len(groups) == 1 or weights @ (logs - mean) ** 2 < chdtri(len(groups) - 1, FALSE_ALARM)
    if (
        not alike
        or abs(mean) < TOGETHER * sigma
        or logs[0] * np.sqrt(weights[0]) * np.sign(mean) < WORN
    ):
        return None
    share = np.expm1(abs(mean) + SIGMAS_IN_95_PERCENT * sigma)
    levers = (name for name in LEVER_ARM if name in estimates)
    reach = {n: share * abs(estimates[n].value) for n in (*lengths, *levers)}
    return Finding.of('reference_scale', factor=np.exp(mean)).reaching(reach)

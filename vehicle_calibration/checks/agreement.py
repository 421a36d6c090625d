"""Let sensors check each other. Each by itself says what the wheels' values are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, chdtri

from ..estimate.evidence import CONFLICT
from ..estimate.joint import Fit
from ..estimate.validation import POOR_FIT, implausible
from ..findings import Finding
from ..gaussian import Direction, Gaussian

CHANCE = chdtrc(1, CONFLICT)
SAME_DRIVE = 0.3  # of what ground does: windows of other lengths weigh the same driving differently


def in_agreement(fits: Mapping[str, Fit]) -> tuple[dict[str, Fit], list[Finding]]:
    """Return the fits to go on with, and the doubts about those that deny the rest."""
    sound = {name: fit for name, fit in fits.items() if _is_sound(fit)} or dict(fits)
    doubts = [
        Finding.of('sensor_misses', sensor=name, others=list(sound))
        for name in fits
        if name not in sound
    ]
    pairs = [(a, b) for a, b in combinations(sound, 2) if _conflict(sound[a], sound[b])]
    while pairs and (odd := _odd_one(sound, pairs)):
        others = {
            name: sound[name] for pair in pairs if odd in pair for name in pair if name != odd
        }
        pairs, fit = [pair for pair in pairs if odd not in pair], sound.pop(odd)
        facts = {'sensor': odd, 'others': list(others)}
        if not any(_conflict(fit, other, but_for_scale=True) for other in others.values()):
            factor = float(np.median([_scale(fit) / _scale(other) for other in others.values()]))
            sound[odd] = _without_scale(fit, factor)
            doubts.append(Finding.of('sensor_scale', share=factor - 1, **facts))
        else:
            doubts.append(Finding.of('sensor_disagrees', **facts))
    return sound, doubts + [_undecided(pair, *map(sound.__getitem__, pair)) for pair in pairs]


def _is_sound(fit: Fit) -> bool:
    noise = 3 * fit.windows.dataset.reference_noise / fit.equations.windows.usual_length
    return fit.misfit < POOR_FIT + noise and not implausible(fit.values, fit.vehicle)


def _conflict(first: Fit, second: Fit, but_for_scale: bool = False) -> bool:
    """Whether they disagree with each other, beyond what each does with the prior."""
    vehicle, held = first.vehicle, first.posterior.held | second.posterior.held
    names = [name for name in vehicle.model.parameters if name not in held]
    anywhere = float(np.hypot(SAME_DRIVE, np.sqrt(1 - _shared(first, second))))

    def said_by(fit: Fit) -> Gaussian:
        lengths = _lengths(fit, fit.sensor_errors if not but_for_scale else vars(fit.values))
        own = fit.likelihood(anywhere=anywhere).given(fit.posterior.held).widened([lengths])
        return own.marginal(names)

    prior, own, other = vehicle.prior.marginal(names), said_by(first), said_by(second)
    return bool((prior * own).distance(other) - prior.distance(other) > chdtri(len(names), CHANCE))


def _lengths(fit: Fit, sizes: Mapping[str, float]) -> Direction:
    return {
        name: sizes[name] for name in fit.vehicle.model.parameters if fit.vehicle.is_length(name)
    }


def _shared(first: Fit, second: Fit) -> float:
    """Return the share of the longer one's driving that the other saw too."""
    both = first.windows.within(second.windows)[0].lengths.sum()
    return min(float(both / max(own.windows.lengths.sum() for own in (first, second))), 1.0)


def _odd_one(fits: Mapping[str, Fit], pairs: list[tuple[str, str]]) -> str:
    """Return the one in the most conflicts. Of two, a map is likelier to be too large than GNSS."""
    counts = Counter(name for pair in pairs for name in pair)
    for pair in pairs:
        first, second = map(fits.__getitem__, pair)
        if _shared(first, second) > 0.5 and not _conflict(first, second, but_for_scale=True):
            counts.update(name for name in pair if not fits[name].windows.dataset.metric)
    (odd, most), (_, next_most) = counts.most_common(2)
    return odd if most > next_most else ''


def _scale(fit: Fit) -> float:
    model = fit.vehicle.model
    scales = filter(fit.vehicle.is_length, map(model.scale_of, model.travel_roles))
    return float(np.exp(np.mean(np.log(fit.values.pick(scales)))))


def _without_scale(fit: Fit, factor: float) -> Fit:
    fixes = fit.windows.dataset.fixes
    fixes = replace(fixes, position=fixes.position / factor)
    return replace(fit, windows=fit.windows.on(fixes=fixes, scale_free=True))


def _undecided(sensors: tuple[str, str], first: Fit, second: Fit) -> Finding:
    """Either may be right, so the intervals reach both."""
    names = [n for n in first.posterior.estimated if n in first.vehicle.model.parameters]
    apart = {
        name: abs(first.values[name] - second.values[name])
        for name in names
        if name in second.excited
    }
    both = first.posterior.estimates, second.posterior.estimates
    worst = max(
        apart,
        key=lambda name: apart[name] / sum(own[name].sigma for own in both),
        default='',
    )
    amount = (
        f'{worst} by {first.vehicle.table[worst].amount(apart[worst], first.values[worst])}'
        if worst
        else 'the wheels'
    )
    return Finding.of(
        'sensors_disagree', first=sensors[0], second=sensors[1], amount=amount
    ).reaching(apart)

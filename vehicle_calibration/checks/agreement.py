"""Let sensors check each other. Each by itself says what the wheels' values are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, chdtri

from ..estimate.evidence import CONFLICT
from ..estimate.joint import Fit
from ..estimate.rig import renamed
from ..estimate.validation import POOR_FIT, implausible
from ..findings import Finding
from ..gaussian import Gaussian
from ..sensors.pose import LEVER_ARM

CHANCE = chdtrc(1, CONFLICT)
SAME_DRIVE = 0.3  # of what ground does: windows of other lengths weigh the same driving differently


def in_agreement(fits: Mapping[str, Fit]) -> tuple[dict[str, Fit], list[Finding]]:
    """Return the fits to go on with, and the doubts about those that deny the rest."""
    sound = {name: fit for name, fit in fits.items() if _is_sound(fit)} or dict(fits)
    missing = (name for name in fits if name not in sound)
    doubts = [Finding.of('sensor_misses', sensor=name, others=list(sound)) for name in missing]
    pairs = [(a, b) for a, b in combinations(sound, 2) if _conflict(sound[a], sound[b])]
    while odd := _odd_one(sound, pairs):
        others = {n: sound[n] for pair in pairs if odd in pair for n in pair if n != odd}
        pairs, fit = [pair for pair in pairs if odd not in pair], sound.pop(odd)
        if any(_conflict(fit, other, but_for_scale=True) for other in others.values()):
            doubts.append(Finding.of('sensor_disagrees', sensor=odd, others=list(others)))
            continue
        factor = float(np.median([_scale(fit) / _scale(other) for other in others.values()]))
        sound[odd] = _without_scale(fit, factor)
        doubts.append(Finding.of('sensor_scale', sensor=odd, others=list(others), share=factor - 1))
    doubts += [_undecided(a, b, sound[a], sound[b]) for a, b in pairs]
    for pair in pairs:  # with two scales in one fit, the mountings would take up the difference
        other, name = sorted(pair, key=lambda own: not sound[own].windows.dataset.metric)
        first, second = sound[other], sound[name]
        unscaled = first.windows.dataset.scale_free or second.windows.dataset.scale_free
        if not (unscaled or _conflict(first, second, but_for_scale=True)):
            sound[name] = _without_scale(second, _scale(second) / _scale(first))
    return sound, doubts


def _is_sound(fit: Fit) -> bool:
    noise = 3 * fit.windows.dataset.reference_noise / fit.equations.windows.usual_length
    return fit.misfit < POOR_FIT + noise and not implausible(fit.values, fit.vehicle)


def _conflict(first: Fit, second: Fit, but_for_scale: bool = False) -> bool:
    """Whether they disagree with each other, beyond what each does with the prior."""
    vehicle, held = first.vehicle, first.posterior.held | second.posterior.held
    # The minor terms are approximate, and come out differently in windows of other lengths.
    names = [n for n, p in vehicle.model.parameters.items() if n not in held and not p.minor]
    if not names:
        return False
    anywhere = float(np.hypot(SAME_DRIVE, np.sqrt(1 - _shared(first, second))))

    def said_by(fit: Fit) -> Gaussian:
        sizes = vars(fit.values) if but_for_scale else fit.sensor_errors
        scale = {name: sizes[name] for name in filter(vehicle.is_length, names)}
        own = fit.likelihood(anywhere=anywhere).given(fit.posterior.held)
        return own.widened([scale]).marginal(names)

    prior, own, other = vehicle.prior.marginal(names), said_by(first), said_by(second)
    return bool((prior * own).distance(other) - prior.distance(other) > chdtri(len(names), CHANCE))


def _shared(first: Fit, second: Fit) -> float:
    """Return the share of the longer one's driving that the other saw too."""
    both = first.windows.within(second.windows)[0].lengths.sum()
    return min(float(both / max(own.windows.lengths.sum() for own in (first, second))), 1.0)


def _odd_one(fits: Mapping[str, Fit], pairs: list[tuple[str, str]]) -> str:
    """Return the one in the most conflicts. Of two, a map is likelier to be too large than GNSS.

    Sensors that saw other driving have no vote, since it may be the ground that differs.
    """
    counts: Counter[str] = Counter()
    for a, b in pairs:
        if _shared(fits[a], fits[b]) > 0.5:
            counts.update((a, b))
            if not _conflict(fits[a], fits[b], but_for_scale=True):
                counts.update(name for name in (a, b) if not fits[name].windows.dataset.metric)
    leaders = [name for name, count in counts.items() if count == max(counts.values())]
    return leaders[0] if len(leaders) == 1 else ''


def _scale(fit: Fit) -> float:
    model = fit.vehicle.model
    scales = filter(fit.vehicle.is_length, map(model.scale_of, model.travel_roles))
    return float(np.exp(np.mean(np.log(fit.values.pick(scales)))))


def _without_scale(fit: Fit, factor: float) -> Fit:
    fixes = fit.windows.dataset.fixes
    fixes = replace(fixes, position=fixes.position / factor)
    return replace(fit, windows=fit.windows.on(fixes=fixes, scale_free=True))


def _undecided(name: str, other: str, first: Fit, second: Fit) -> Finding:
    """Either may be right, so the intervals reach both. It names the clearest difference."""
    ours, theirs, table = first.posterior.estimates, second.posterior.estimates, first.vehicle.table
    names = filter(first.vehicle.sigma.get, first.vehicle.model.parameters)
    apart = {n: abs(ours[n].value - theirs[n].value) for n in names}
    worst = max(apart, key=lambda n: apart[n] / (ours[n].sigma + theirs[n].sigma))
    amount = f'{worst} by {table[worst].amount(apart[worst], ours[worst].value)}'
    share = max(
        (apart[n] / ours[n].value for n in filter(first.vehicle.is_length, apart)), default=0
    )
    for sensor, fit in ((name, first), (other, second)):
        apart |= renamed({n: share * abs(fit.values[n]) for n in LEVER_ARM}, sensor)
    return Finding.of('sensors_disagree', first=name, second=other, amount=amount).reaching(apart)

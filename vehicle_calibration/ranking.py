"""Which vehicles of a fleet are unusual.

For each trait, sound vehicles scatter about a centre by the fleet's spread and by their own sigmas.
Rosner's (1983) generalised ESD test finds the ones that must not count towards that spread.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from .arrays import Floats, wrap
from .calibration import Calibration
from .estimate.evidence import seconds_of
from .traits import Trait, traits_of

FEWEST = 3  # of two vehicles that differ, either may be the odd one
FALSE_MARKS = 0.02  # the share of sound fleets in which any vehicle may be marked
GUESS = 2  # vehicles, as which the usual spread counts beside the fleet's own


@dataclass(frozen=True)
class Deviation:
    """One vehicle's trait against those of the sound vehicles beside it."""

    trait: Trait
    expected: float
    allowed: float  # how far from that chance may take it

    @property
    def score(self) -> float:
        """The difference, as a multiple of what is allowed."""
        return abs(self.trait.value - self.expected) / self.allowed

    @property
    def unusual(self) -> bool:
        """Whether it is more than that."""
        return self.score > 1


@dataclass(frozen=True)
class Standing:
    """One vehicle in its fleet."""

    vehicle: str
    history: Sequence[Calibration]  # the oldest first
    traits: Mapping[str, Trait]  # the latest
    deviations: Mapping[str, Deviation]  # of those that enough vehicles have; the largest first

    @property
    def score(self) -> float | None:
        """That of its largest deviation, if it could be judged."""
        return max((deviation.score for deviation in self.deviations.values()), default=None)

    @property
    def unusual(self) -> bool:
        """Whether any trait is."""
        return any(deviation.unusual for deviation in self.deviations.values())


def ranked(calibrations: Iterable[Calibration]) -> list[Standing]:
    """Hold each vehicle against the others of its model. The most unusual comes first."""
    histories: dict[str, list[Calibration]] = defaultdict(list)
    for calibration in calibrations:
        histories[calibration.vehicle].append(calibration)
    latest: dict[str, dict[str, Trait]] = {}
    groups: dict[tuple[str, str], dict[str, Trait]] = defaultdict(dict)
    for vehicle, history in histories.items():
        if all(seconds_of(c.recorded_at) for c in history):
            history.sort(key=lambda c: seconds_of(c.recorded_at))
        latest[vehicle] = next(filter(None, map(traits_of, reversed(history))), {})
        for name, trait in latest[vehicle].items():
            groups[history[-1].model, name][vehicle] = trait
    groups = {key: group for key, group in groups.items() if len(group) >= FEWEST}
    level = FALSE_MARKS / max(sum(map(len, groups.values())), 1)  # Bonferroni's correction
    found: dict[str, dict[str, Deviation]] = defaultdict(dict)
    for (_, name), group in groups.items():
        for vehicle, deviation in zip(group, _deviations([*group.values()], level), strict=True):
            found[vehicle][name] = deviation
    standings = [
        Standing(v, history, latest[v], dict(sorted(found[v].items(), key=lambda d: -d[1].score)))
        for v, history in histories.items()
    ]
    return sorted(standings, key=lambda s: (s.score is None, -(s.score or 0.0), s.vehicle))


def _deviations(traits: Sequence[Trait], level: float) -> list[Deviation]:
    values, sigmas, usuals = np.array([(t.value, t.sigma, t.usual) for t in traits]).T
    usual = float(np.median(usuals))
    if traits[0].unit == 'rad':  # a sensor that faces backwards lies on both sides of 180 degrees
        middle = values[np.abs(wrap(values[:, None] - values)).sum(axis=0).argmin()]
        values = middle + wrap(values - middle)

    def against(index: int, sound: Sequence[int]) -> Deviation:
        peers = [other for other in sound if other != index]
        centre, variance = _prediction(values[peers], sigmas[peers], usual)
        sigma, off = math.sqrt(variance + sigmas[index] ** 2), float(values[index] - centre)
        allowed = -float(stdtrit(len(peers) - 1 + GUESS, level / 2)) * sigma
        return Deviation(traits[index], traits[index].value - off, allowed)

    # Take out the furthest, one by one. If one stands out from the rest, so did those before it.
    off = np.abs(values - np.median(values))
    order = np.argsort(-off / np.hypot(sigmas, max(float(np.median(off)), usual))).tolist()
    suspects = range(min((len(order) - 1) // 2, max(3, len(order) // 3)))
    odd = max((k + 1 for k in suspects if against(order[k], order[k:]).unusual), default=0)
    return [against(index, order[odd:]) for index in range(len(traits))]


def _prediction(values: Floats, sigmas: Floats, usual: float) -> tuple[float, float]:
    """Return the mean and variance of one more vehicle's true value.

    The spread is Paule and Mandel's (1982), with the `usual` one counted as more vehicles, so
    that a few which agree by luck do not make it zero.
    """

    def weighed(log_spread: float) -> tuple[Floats, float]:
        weights = 1 / (math.exp(2 * log_spread) + sigmas**2)
        return weights, float(weights @ values / weights.sum())

    def excess(log_spread: float) -> float:
        weights, centre = weighed(log_spread)
        scatter = float(weights @ (values - centre) ** 2)
        return scatter + GUESS * (usual / math.exp(log_spread)) ** 2 - (len(values) - 1 + GUESS)

    limits = usual / (2 * len(values)), 2 * usual + float(np.ptp(values))
    log_spread = brentq(excess, *np.log(limits), xtol=1e-3)
    weights, centre = weighed(log_spread)
    return centre, math.exp(2 * log_spread) + 1 / float(weights.sum())

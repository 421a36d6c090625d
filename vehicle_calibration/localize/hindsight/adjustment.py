"""Robust least squares of the track and the site, which learns every noise as it goes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import MAD_TO_SIGMA, Floats, Mask
from ...sensors.ranges import LARGEST_OFFSET
from .equations import Equations
from .factors import NOISES, RANGES, WIDTH, Factors, X, Y, factors_of
from .log import STEP, Log
from .rough import rough_track
from .site import Site

MOST_STEPS, SETTLED = 30, 0.05  # of the ranges' noise: a step that moves the track less is the last
OUTLIER = 3.0  # sigmas: such a residual counts half
REJECTED = 4.0  # sigmas
OPENNESS = 30.0  # times its sigma: how far an erratic unknown may go in the first step
LASTING, CYCLES = 5.0, 5  # an error lasts if it stays for so many s, and so many of its ranges
PROBES = 4


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The result. `track` has a row x, y, z, yaw for each knot, and yaw is continuous."""

    log: Log
    track: Floats
    site: Site
    noises: Mapping[str, float]
    residual: Floats  # of each range: predicted minus measured
    equations: Equations

    @property
    def noise(self) -> float:
        """The sigma of one of the log's ranges."""
        return self.noises[RANGES]

    @cached_property
    def rejected(self) -> Mask:
        """Which ranges count for next to nothing."""
        count = self.log.ranges.count
        return np.abs(self.residual) * np.sqrt(count / count.mean()) > REJECTED * self.noise

    @cached_property
    def lasting(self) -> Floats:
        """Each pair's residuals in each period, summed so that white noise keeps its size."""
        return _lasting(self.log, self.residual, self.noise)

    @property
    def misfit(self) -> float:
        """The mean square of that. It grows with whatever the model leaves unexplained."""
        return float(np.mean(self.lasting**2))

    @property
    def strain(self) -> float:
        """How far the fit moved the site: twice the negative log of a Cauchy prior on it."""
        site, offset = self.site, min(self.noise, LARGEST_OFFSET)
        off = (site.values - site.expected) / np.nan_to_num(site.sigmas, nan=offset)
        return float(2 * np.log1p(off**2).sum())

    @property
    def optimism(self) -> float:
        """By what factor errors that last make the equations' variances too small."""
        return _optimism(self.log, self.lasting, self.noise)

    def sigmas(self) -> Floats:
        """Return the track's, knot by knot."""
        answers = self.equations.probes(8 * PROBES)[0][: self.track.size]
        return np.sqrt(self.optimism * np.mean(answers**2, axis=1)).reshape(-1, WIDTH)

    @cached_property
    def scale_sigma(self) -> float:
        """By what share the track as a whole may be too large."""
        arms, heard = np.zeros_like(self.track), np.unique(self.log.ranges.step)
        arms[heard, : Y + 1] = self.track[heard, X : Y + 1] - self.track[heard, : Y + 1].mean(
            axis=0
        )
        growth = np.append(arms, 0 * self.site.values) / (np.sum(arms**2) + 1e-12)
        return float(np.sqrt(self.optimism * growth @ self.equations.solve(growth)))


def adjusted(log: Log, site: Site, near: Adjustment | None = None) -> Adjustment:
    """Iterate from the track of another adjustment of this log, or else from a rough one."""
    track = near.track if near else rough_track(log, site)
    noises = dict(near.noises) if near else {kind: first for kind, (first, _) in NOISES.items()}
    spare, openness = 0.5, OPENNESS
    for _ in range(MOST_STEPS):
        factors = [each for each in factors_of(log, track, site) if len(each.residual)]
        ranges, before = factors[0], noises[RANGES]
        seen = MAD_TO_SIGMA * np.median(np.abs(ranges.residual) * np.sqrt(ranges.worth / spare))
        noises[RANGES] = noise = max(float(seen), NOISES[RANGES][1])
        weights = [_weights(each, noises[each.kind]) for each in factors]
        optimism = _optimism(log, _lasting(log, ranges.residual, noise), noise)
        prior = optimism * _precisions(site, min(noise, LARGEST_OFFSET), openness)
        equations = Equations(factors, weights, track.size, prior)

        residuals = np.concatenate([f.residual * w for f, w in zip(factors, weights, strict=True)])
        pull = -(equations.jacobian.T @ residuals)
        pull[track.size :] += prior * (site.expected - site.values)
        change = equations.solve(pull)
        moves = change[: track.size].reshape(-1, WIDTH)
        change /= max(np.quantile(np.abs(moves[:, : Y + 1]), 0.9) / (0.1 * site.layout.size), 1)
        track = track + np.clip(moves, -_reach(site), _reach(site))
        site = replace(site, values=site.values + change[track.size :])

        after = residuals + equations.jacobian @ change
        spare = _learn(noises, factors, after, equations.probes(PROBES)[1])
        still = np.quantile(np.abs(moves[:, : Y + 1]), 0.9) < SETTLED * noise
        if still and openness == 1 and abs(noise / before - 1) < SETTLED:
            break
        openness = max(openness / 2, 1)
    residual = next(factors_of(log, track, site)).residual
    return Adjustment(log, track, site, noises, residual, equations)


def _reach(site: Site) -> Floats:
    """How far a knot may move in one step."""
    return np.array([site.layout.size / 4] * 3 + [0.7])


def _weights(factors: Factors, sigma: float) -> Floats:
    inverse = np.sqrt(factors.worth) / sigma
    return inverse / np.sqrt(1 + (factors.residual * inverse / OUTLIER) ** 2)


def _precisions(site: Site, offset: float, openness: float) -> Floats:
    variances = np.nan_to_num(site.sigmas, nan=offset) ** 2
    heavy = (openness**2 * variances + (site.values - site.expected) ** 2) / 2
    return 1 / np.where(site.erratic, heavy, variances)


def _learn(
    noises: dict[str, float], factors: Sequence[Factors], residuals: Floats, redundancy: Floats
) -> float:
    """Estimate the variance components (Foerstner, 1979). Returns the ranges' redundancy."""
    firsts = np.cumsum([0, *(len(each.residual) for each in factors[:-1])])
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    totals = np.add.reduceat([residuals**2, redundancy], firsts, axis=1).T
    for each, total in zip(factors, totals, strict=True):
        sums[each.kind] += total
    for kind in sums.keys() - {RANGES}:
        squares, spare = sums[kind]
        factor = np.clip((squares + 0.1) / (spare + 0.1), 0.1, 10) ** 0.5
        noises[kind] = max(noises[kind] * float(factor), NOISES[kind][1])
    return max(float(sums[RANGES][1]) / len(factors[0].residual), 0.1)


def _lasting(log: Log, residual: Floats, noise: float) -> Floats:
    ranges = log.ranges
    knots = round(max(LASTING, CYCLES * ranges.cycle) / STEP)
    blocks = ranges.step // knots * (ranges.pair.max() + 1) + ranges.pair
    block = np.unique(blocks, return_inverse=True)[1]
    # A lone echo must not count, and a beacon that is off for long must.
    order = np.lexsort((residual, block))
    sizes = np.bincount(block)
    middle = residual[order[np.cumsum(sizes) - (sizes + 1) // 2]][block]
    tamed = np.clip(residual, middle - 2 * noise, middle + 2 * noise)
    return np.bincount(block, tamed) / np.sqrt(sizes)


def _optimism(log: Log, lasting: Floats, noise: float) -> float:
    """The track takes up as much of a lasting error as two beacons show; allow for that."""
    beacons = len(np.unique(log.ranges.beacon))
    shown = np.mean(np.minimum(lasting**2, 10 * np.quantile(lasting**2, 0.75))) / noise**2
    return max(float(shown) * beacons / max(beacons - 2, 1), 1.0)

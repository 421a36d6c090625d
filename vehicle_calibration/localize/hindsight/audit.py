"""Find what is wrong with the beacons. Each suspicion is tried, and kept if the ranges then fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtri

from ...arrays import Floats, Indices, rms
from .adjustment import Adjustment, adjusted
from .log import STEP, Log
from .rough import multilaterated, range_table
from .site import GYRO_BIAS, Site, tape_error

MOST_FAULTS, MOST_TRIED = 3, 4  # and of each kind in one round
WORTH_TRYING, CERTAIN = 1e-3, 1e-6  # chances that a beacon which is in its place seems not to be
MOVED = 5.0  # times a tape's error: a beacon that is nearer to its place is left there
BETTER, RIVAL = 0.7, 1.15  # of the misfit before; and of the best, for a cause that may be true
STEP_SHARE = 0.15  # of the misfit: a change of the offsets that explains less is not tried
JUMP = 15  # knots to each side of a moment, over which ranges are compared
SUSPECTS = 12  # the beacons that fit worst, among which two may be swapped
ASKEW = 0.1  # rad in a JUMP: a gyro that works misses by far less
MIRRORED = 4.0  # the factor on the misfit of a track that turns against the vehicle's sensors


@dataclass(frozen=True, eq=False)
class Mend:
    """A fault in words, and the adjustment that allows for it."""

    text: str
    fit: Adjustment
    mirrored: bool = False  # its track turns against the vehicle's sensors

    @property
    def misfit(self) -> float:
        """The fit's, and more where it also needs odd offsets: the simpler cause is likelier."""
        oddness = np.exp(2 * self.fit.strain / max(len(self.fit.lasting), 100))
        return float(self.fit.misfit * oddness * (MIRRORED if self.mirrored else 1))


@dataclass(frozen=True, eq=False)
class Audit:
    """The adjustment with every fault allowed for."""

    fit: Adjustment
    findings: tuple[str, ...]
    rivals: tuple[Adjustment, ...]  # for other causes, which fit about as well


def audited(log: Log, site: Site, names: Sequence[str], witness: Log) -> Audit:
    """Mend one fault after another. The `witness`'s turning tells a track from its mirror image."""
    fit, findings, rivals = adjusted(log, site), [], list[Adjustment]()
    for _ in range(MOST_FAULTS):
        before = Mend('', fit, _against(fit, witness) > 1).misfit
        mends = [*_swaps(fit, names, witness), *_moves(fit, names), *_steps(fit, names)]
        mends = sorted((m for m in mends if m.misfit < before), key=lambda mend: mend.misfit)
        if not mends:
            break
        best, *others = (mend for mend in mends if mend.misfit <= RIVAL * mends[0].misfit)
        text = '; or else '.join(mend.text for mend in (best, *others))
        findings.append(_sentence(text) + ' The drive cannot tell which.' * bool(others))
        fit, rivals = best.fit, rivals + [mend.fit for mend in others]
    return Audit(fit, tuple(findings), tuple(rivals))


def steps_allowed_for(fit: Adjustment, names: Sequence[str]) -> tuple[Adjustment, list[str]]:
    """Look only for offsets that step, as where the positions are not known."""
    step = next(_steps(fit, names), None)
    return (step.fit, [_sentence(step.text)]) if step else (fit, [])


def _sentence(text: str) -> str:
    return f'{text[0].upper()}{text[1:]}.'


def contradicts_gyro(fit: Adjustment) -> bool:
    """Whether the ranges keep the track from following the gyro, though it was free to."""
    turned, read = JUMP * _turning(fit, fit.log.gyro - fit.site.values[GYRO_BIAS] * STEP)
    return rms(turned - read) > max(ASKEW, rms(turned) / 2)


def turning_votes(fit: Adjustment, witness: Log) -> list[float]:
    """Return how the gyro's turning and the wheels' correlate with the track's, where they show."""
    votes = []
    for turn in witness.gyro, witness.turn:
        pair = _turning(fit, turn)
        votes.append(float(pair[0] @ pair[1] / (np.prod(np.linalg.norm(pair, axis=1)) + 1e-12)))
    return [vote for vote in votes if abs(vote) > 0.5]


def _turning(fit: Adjustment, turn: Floats) -> Floats:
    """Return the track's turns and a sensor's, smoothed, and 0 where the sensor is silent."""
    seen = np.diff(fit.track[:, 3]) * np.isfinite(turn)
    return np.asarray(uniform_filter1d([seen, np.nan_to_num(turn)], JUMP))


def _against(fit: Adjustment, witness: Log) -> int:
    """Count the sensors that turn against the track, unless one turns with it."""
    votes = turning_votes(fit, witness)
    return len(votes) if max(votes, default=0.0) < 0 else 0


def _swaps(fit: Adjustment, names: Sequence[str], witness: Log) -> Iterator[Mend]:
    site, height = fit.site, float(np.median(fit.track[:, 2])) + fit.site.layout.mount_heights[0]
    ranges, weights = range_table(fit.log, site.offsets.shape, 150).reshape(2, -1, len(names))

    def swapped(pair: Sequence[int]) -> Floats:
        beacons = site.layout.beacons.copy()
        beacons[list(pair)] = beacons[list(pair[::-1])]
        return beacons

    def rough_misfit(pair: Sequence[int]) -> float:
        misfits = multilaterated(ranges, weights, swapped(pair), height)[1]
        return float(np.nanmean(np.append(misfits, fit.noise)))

    mirrored, pairs = _against(fit, witness) > 1, list(combinations(_worst(fit, SUSPECTS), 2))
    limit = rough_misfit(()) * (2.0 if mirrored else 1.0)
    for misfit, pair in sorted(zip(map(rough_misfit, pairs), pairs, strict=True))[:MOST_TRIED]:
        if misfit < limit:
            tried = adjusted(fit.log, site.placing(swapped(pair)))
            first, second = (names[index] for index in sorted(pair))
            text = (
                f'the beacons {first} and {second} seem to be swapped: exchange their entries in '
                'beacons.positions'
            )
            if tried.misfit < fit.misfit * (RIVAL if mirrored else BETTER):
                yield Mend(text, tried, _against(tried, witness) > 0)


def _moves(fit: Adjustment, names: Sequence[str]) -> Iterator[Mend]:
    site, places = fit.site, fit.site.of_beacons[:, :3]
    scores = np.array([_score(fit, place) for place in places])
    for beacon in np.argsort(-scores)[:MOST_TRIED]:
        if scores[beacon] < chdtri(3, WORTH_TRYING):
            return
        place = places[beacon]
        tried = adjusted(fit.log, site.doubting(place, site.layout.size / 4), fit)
        off = (tried.site.values - site.expected)[place]
        covariance = tried.optimism * tried.equations.covariance[np.ix_(place, place)]
        covariance += tape_error(site.layout) ** 2 * np.eye(3)
        certain = off @ np.linalg.solve(covariance, off) > chdtri(3, CERTAIN)
        if certain and np.linalg.norm(off) > MOVED * tape_error(site.layout):
            where = ', '.join(f'{value:.2f}' for value in tried.site.beacons[beacon])
            margin = 2 * np.sqrt(np.linalg.eigvalsh(covariance)[-1])
            text = (
                f'the beacon {names[beacon]} seems to be at [{where}] (+/- {margin:.2f} m), '
                f'{np.linalg.norm(off):.2f} m from its entry in beacons.positions: measure it again'
            )
            yield Mend(text, tried)


def _score(fit: Adjustment, unknowns: Indices) -> float:
    """Return by how much chi-squared would fall if these unknowns had no prior."""
    if fit.site.sigmas[unknowns[0]] > MOVED * tape_error(fit.site.layout):
        return 0.0
    off, prior = (fit.site.values - fit.site.expected)[unknowns], fit.equations.prior[unknowns]
    told = np.diag(1 / prior) - fit.equations.covariance[np.ix_(unknowns, unknowns)]
    return float(off @ np.linalg.solve(told + np.diag(1e-6 / prior), off)) / fit.optimism


def _steps(fit: Adjustment, names: Sequence[str]) -> Iterator[Mend]:
    for knot in _moments(fit):
        tried = adjusted(fit.log, fit.site.stepping(fit.log.time[knot]), fit)
        own = tried.site.of_steps[-1]
        changes, variances = tried.site.values[own], np.diag(tried.equations.covariance)[own]
        # A beacon with few ranges shows a change by chance.
        sizes = np.abs(changes) * (changes**2 > chdtri(1, CERTAIN) * variances)
        large = np.flatnonzero(sizes > max(tried.noise, sizes.max() / 5))
        if len(large) and tried.misfit < BETTER * fit.misfit:
            listed = ', '.join(f'{names[k]} ({changes[k]:+.2f} m)' for k in large[:8])
            text = (
                f'about {fit.log.time[knot] - fit.log.time[0]:.0f} s into the drive, the ranges to '
                f'the beacon {listed} changed: look for what was moved, or came in the way'
            )
            yield Mend(text, tried)
            return


def _moments(fit: Adjustment) -> list[int]:
    """Return the knots at which the offsets may have stepped: the sharpest, and the likeliest."""
    ranges, count = fit.log.ranges, len(fit.log.time)
    beacon, knots = np.unique(ranges.beacon, return_inverse=True)[1], np.arange(count)
    limit = np.quantile(np.abs(fit.residual), 0.95)
    totals = np.zeros((2, count + 1, beacon.max() + 1))
    np.add.at(totals[0], (ranges.step + 1, beacon), np.clip(fit.residual, -limit, limit))
    np.add.at(totals[1], (ranges.step + 1, beacon), 1)
    sums, counts = np.cumsum(totals, axis=1)

    def gains(reach: int) -> Floats:
        ends = np.maximum(knots - reach, 0), knots, np.minimum(knots + reach, count)
        (early, late), (few, more) = (np.diff(np.take(c, ends, 0), axis=0) for c in (sums, counts))
        shared = (early * more - late * few) ** 2 / np.maximum(few * more * (few + more), 1)
        return np.asarray(shared.sum(axis=1))

    whole, near = gains(count), gains(JUMP)
    clear = max(whole.max() / np.sum(fit.lasting**2), near.max() / np.median(near + 1e-12) / 100)
    return list(dict.fromkeys((int(near.argmax()), int(whole.argmax())))) * int(clear > STEP_SHARE)


def _worst(fit: Adjustment, most: int) -> list[int]:
    beacon = fit.log.ranges.beacon
    heard = np.unique(beacon)
    misses = np.bincount(beacon, np.abs(fit.residual))[heard] / np.bincount(beacon)[heard]
    return list(heard[np.argsort(-misses)[:most]].tolist())

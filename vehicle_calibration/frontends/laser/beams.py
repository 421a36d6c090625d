"""Find where and when a laser's beams really point, if that is not what its messages state.

Drivers reverse a clockwise scan or turn it by half a circle and keep its timing. They state the
timing or the angles of another model, and simulators state a sweep that they do not make. The
messages are believed unless another account clearly sharpens the matches between the scans.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .refining import keys_of, refined
from .scans import Scans, period_of
from .seeding import rough_moves
from .surfaces import surfaces_of

CLEARLY = 4.5  # standard errors by which an account must win
POINTS = 80  # of each scan, in a trial
STEPS = 1.1, 1.03, 1.01  # between the factors of the bearings that are tried, coarse to fine


class Beams(NamedTuple):
    """An account of the beams. The default is the message's own."""

    spin: float | None = None  # turns of the mirror for each scan, in the order of the beams
    seam: float = 0.0  # the share of the circle, from the first beam, at which the sweep begins
    scale: float = 1.0  # the true bearings over the stated ones

    def applied(self, scans: Scans) -> Scans:
        """Return the scans as a right driver would state them."""
        scans = replace(
            scans, first=self.scale * scans.first, increment=self.scale * scans.increment
        )
        if self.spin is not None:
            scans = replace(scans, beam_time=self.spin * _turn_time(scans))
        return _from_seam(scans, self.seam) if self.seam else scans


AS_STATED = Beams()


def beams_of(scans: Scans, found: Beams = AS_STATED) -> Beams:
    """Go on from an account to the one that fits best. Timing and scale can mimic each other."""
    for _ in range(3):
        trial, before = _Trial(scans, found), found
        found = max(trial.best_timing(found), trial.best_scale(found), key=trial.mean)
        if found == before:
            break
    return found


class _Trial:
    """Matches the same scans by different accounts, from the same rough moves and key scans."""

    def __init__(self, scans: Scans, beams: Beams) -> None:
        self._scans, self._scale = scans, beams.scale
        self._rough, self._broken = rough_moves(surfaces := surfaces_of(beams.applied(scans)))
        self._keys = keys_of(surfaces, self._rough.chained(), self._broken)
        self._agreements: dict[Beams, Floats] = {}

    def best_timing(self, beams: Beams) -> Beams:
        scans = beams._replace(spin=None).applied(self._scans)
        stated = float(np.median(scans.beam_time / _turn_time(scans)))
        spins = {1.0, -1.0, 0.0, round(-stated, 1)}
        options = [beams._replace(spin=spin, seam=0.0) for spin in spins - {round(stated, 1)}]
        options.append(Beams(scale=beams.scale))
        if scans.field_of_view > 0.95 * 2 * np.pi:
            options += [Beams(s, seam, beams.scale) for s in (1, -1) for seam in (0.25, 0.5, 0.75)]
        beams = self._best(beams, options)
        for step in (1 / 8, 1 / 16, 1 / 32) if beams.spin else ():
            near = ((beams.seam + step) % 1, (beams.seam - step) % 1)
            beams = self._best(beams, (beams._replace(seam=seam) for seam in near if beams.seam))
        return beams

    def best_scale(self, beams: Beams) -> Beams:
        def times(factor: float) -> Beams:
            return best._replace(scale=best.scale * factor)

        best, coarse = beams, STEPS[0]
        if not all(self._beats(beams, times(coarse**k)) for k in (-1, 1)):
            best = max((times(coarse**k) for k in range(-7, 8)), key=self.mean)
        for step in STEPS[1:]:  # go to the top of a parabola
            low, middle, high = (self.mean(times(step**k)) for k in (-1, 0, 1))
            best = times(
                step ** np.clip((high - low) / 2 / max(2 * middle - high - low, 1e-9), -1, 1)
            )
        # Along a bare corridor, the matches may improve without end. A true scale is a peak.
        rivals = beams._replace(scale=1.0), times(coarse), times(1 / coarse)
        apart = abs(best.scale - 1) > (STEPS[-1] - 1) / 10  # ranks count even a rounding error
        return best if apart and all(self._beats(best, rival) for rival in rivals) else rivals[0]

    def _best(self, current: Beams, options: Iterable[Beams]) -> Beams:
        best = max(options, key=self.mean, default=current)
        return best if self._beats(best, current) else current

    def _beats(self, one: Beams, other: Beams) -> bool:
        """Wilcoxon's signed-rank test: a few scans may gain or lose far more than the rest."""
        lead = self._agreement(one) - self._agreement(other)
        ranks = np.sign(lead) * np.argsort(np.argsort(np.abs(lead)))
        return bool(ranks.sum() > CLEARLY * np.linalg.norm(ranks))

    def mean(self, beams: Beams) -> float:
        return float(self._agreement(beams).mean())

    def _agreement(self, beams: Beams) -> Floats:
        if beams not in self._agreements:
            rough = self._rough._replace(yaw=self._rough.yaw * beams.scale / self._scale)
            surfaces = surfaces_of(beams.applied(self._scans))
            found = refined(surfaces, rough, self._broken, POINTS, self._keys)[1]
            self._agreements[beams] = found.agreement * ~self._broken
        return self._agreements[beams]


def _turn_time(scans: Scans) -> Floats:
    """Return the time from beam to beam of a mirror that goes round once for each scan."""
    return np.abs(scans.increment) / (2 * np.pi) * period_of(scans.time)


def _from_seam(scans: Scans, seam: float) -> Scans:
    """Return full circles with their beams in the order of the sweep."""
    circle = np.round(2 * np.pi / np.abs(scans.increment)).astype(np.intp)[:, None]
    shift, beam = np.round(seam * circle).astype(np.intp), np.arange(scans.ranges.shape[1])
    source = (beam + shift) % circle
    ranges = np.take_along_axis(scans.ranges, source.clip(max=beam[-1]), axis=1)
    ranges[(beam >= circle) | (source > beam[-1])] = np.nan
    return replace(scans, first=scans.first + shift[:, 0] * scans.increment, ranges=ranges)

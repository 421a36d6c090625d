"""Ranges give only a map's shape. Choose its origin, its heading, its handedness and its scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Points, rms
from ...errors import SettingsError
from ..constellation import THIN
from .adjustment import Adjustment, adjusted
from .audit import BETTER, turning_votes
from .log import Log
from .site import WHEEL_SCALE

# The share by which each may be off, as a sigma.
RANGES, UNCHECKED, WHEELS, CALIBRATED = 0.01, 0.04, 0.02, 0.003
WORN = 2.5  # sigmas: a larger disagreement of wheels and ranges is laid on the ranges
ANOTHER_UNIT = 0.2  # unless it is this large
Given = Mapping[str, tuple[float, float, float]]


@dataclass(frozen=True)
class Frame:
    """From an adjustment's frame to the user's."""

    mirrored: bool
    mirror: str  # why
    turn: complex = 1
    shift: complex = 0
    origin: str = ''  # how those two were chosen

    def points(self, points: Points) -> Points:
        """Return points in the user's frame."""
        return self.turn * (points.conj() if self.mirrored else points) + self.shift

    def beacons(self, beacons: Floats) -> Floats:
        """Return rows x, y, z in it."""
        places = self.points(beacons @ (1, 1j, 0))
        return np.column_stack((places.real, places.imag, beacons[:, 2]))

    def refitted(self, beacons: Floats, names: Sequence[str], given: Given) -> 'Frame':
        """Return the frame for beacons that are the right way round already."""
        places, (ours, theirs) = beacons @ (1, 1j, 0), _pairs(beacons, names, given)
        if len(theirs) > 1 and np.ptp(np.abs(theirs - theirs[0])):
            turn, miss = _laid(ours, theirs)
            text = (
                'The frame is the one in which the map lies nearest to the rough positions, which '
                f'are then {miss:.2f} m off (RMS).'
            )
            return Frame(False, self.mirror, turn, theirs.mean() - turn * ours.mean(), text)
        first = next((k for k, name in enumerate(names) if name in given), 0)
        second, start = int(first == 0), theirs[0] if len(theirs) else 0j
        turn = np.exp(-1j * np.angle(places[second] - places[first]))
        text = (
            f'The frame has {names[first]} at x = {start.real:g}, y = {start.imag:g}, and its x '
            f'axis points from there to {names[second]}. Give two rough positions for another.'
        )
        return Frame(False, self.mirror, turn, start - turn * places[first], text)


def frame_of(fit: Adjustment, witness: Log, names: Sequence[str], given: Given) -> Frame:
    """Decide whether an adjustment is the mirror image of the true map."""
    votes = turning_votes(adjusted(witness.unaided(), fit.site), witness)
    ours, theirs = _pairs(fit.site.beacons, names, given)
    if spread_out(theirs):
        mirrored = _laid(ours.conj(), theirs)[1] < _laid(ours, theirs)[1]
        text = 'The rough positions tell the map from its mirror image.'
        if any((vote < 0) != mirrored for vote in votes):
            text += ' The gyro or the wheels turn the other way: check their signs, and those.'
        return Frame(mirrored, text)
    if votes and min(votes) * max(votes) > 0:
        text = (
            "The vehicle's own turning tells the map from its mirror image, if its sign is right."
        )
        return Frame(votes[0] < 0, text)
    if spread_out(np.array(fit.site.layout.mounts)):
        other = adjusted(fit.log, fit.site.placing(fit.site.beacons * (1, -1, 1)))
        if min(other.misfit, fit.misfit) < BETTER * max(other.misfit, fit.misfit):
            text = "The receivers' own layout tells the map from its mirror image."
            return Frame(other.misfit < fit.misfit, text)
    text = (
        'The drive cannot tell the map from its mirror image. If the report shows left turns as '
        'right ones, negate every y; or add a gyro, or give three rough positions.'
    )
    return Frame(False, text)


def scale_of(fit: Adjustment, source: str | None, calibrated: bool) -> tuple[float, float, str]:
    """Return the factor on a map made in the ranges' scale, its sigma, and the reason."""
    rolled = np.nansum(np.abs(fit.log.move)) > fit.site.layout.size
    ratio, wheels = 1 + float(fit.site.values[WHEEL_SCALE]), CALIBRATED if calibrated else WHEELS
    if source == 'wheels' and not rolled:
        raise SettingsError(
            'The wheels cannot fix the scale: the settings name none, or they hardly moved. Add '
            'the model, its inputs and its nominal values, or take the scale from the ranges.'
        )
    if not rolled:
        text = (
            f'The ranges fix the scale, and with no wheels to check them may be {UNCHECKED:.0%} off'
        )
        return 1.0, UNCHECKED, f'{text}: measure the distance between two beacons.'
    off, way = abs(ratio - 1), 'longer' if ratio > 1 else 'shorter'
    odd = WORN * np.hypot(WHEELS, RANGES) < off < ANOTHER_UNIT
    odd &= not fit.site.layout.sideways  # rollers may well slip by that much
    chosen = source or ('wheels' if odd or (calibrated and off < ANOTHER_UNIT) else 'ranges')
    doubt = fit.optimism * fit.equations.covariance[WHEEL_SCALE, WHEEL_SCALE]
    factor, share = (1.0, RANGES) if chosen == 'ranges' else (1 / ratio, np.sqrt(wheels**2 + doubt))
    text = (
        f'The {chosen} fix the scale, and are taken to be right to {share:.1%}. The ranges read '
        f'{off:.1%} {way} than the wheels.'
    )
    if odd and not source and not calibrated:
        text += ' That is more than wear explains. If the wheels err, use --scale-from ranges.'
    return factor, float(share), text


def _pairs(beacons: Floats, names: Sequence[str], given: Given) -> tuple[Points, Points]:
    known = [index for index, name in enumerate(names) if name in given]
    return beacons[known] @ (1, 1j, 0), np.array([complex(*given[names[k]][:2]) for k in known])


def _laid(ours: Points, theirs: Points) -> tuple[complex, float]:
    """Return the turn that lays some points best on others, and the RMS distance that remains."""
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    turn = complex(np.exp(1j * np.angle(np.vdot(ours, theirs))))
    return turn, rms(turn * ours - theirs)


def spread_out(points: Points) -> bool:
    """Whether points are far from lying on one line."""
    if len(points) < 3:
        return False
    width, length = np.linalg.eigvalsh(np.cov(points.real, points.imag))
    return bool(width > (5 * THIN) ** 2 * length)

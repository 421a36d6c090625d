"""Fit a short line about each reading, which is what the next scan's points are matched to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask, Points
from .posts import Posts, posts_of
from .scans import Scans, turning

HALF_WIDTHS = (2, 5, 12)  # beams to each side
LONG = 0.25  # m: a wall is straight for this far, and a person is not
STRAIGHT = 1.6  # times the noise: the most that the points scatter about their line
ROUGH = 0.01  # m: no wall is flatter, and no range is truer
CLUTTER, CROOKED = 0.02, 0.04  # m: the same for anything else; and the most that it may scatter
GRAZING = 0.15  # the cosine of the incidence: a line along the beam only joins two objects
VAGUE = 0.3  # rad: a line whose direction is less sure than this is none
SHORT_WORTH, WALLS = 0.5, 30.0  # of a long line's; half of that beside so many long ones
SPACING = 0.04  # m: readings that lie closer together share their worth
REACHES = (1.0, 2.0, 4.0, 8.0)  # m: the noise is learned between each two
NOISE = (0.002, 0.01, 0.015)  # m: the least; and the most, with what each metre of range adds
SCATTER_QUANTILE, SCATTER_THERE = 0.3, 0.285  # of five points about their line, in variances


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Scan x beam, in each scan's own frame. A reading with no line has no worth."""

    scans: Scans
    point: Points
    centre: Points  # of the line
    normal: Points  # of unit length, towards the laser
    noise: Floats  # how far the next scan may lie off the line
    worth: Floats  # from 0 to 1
    posts: Posts
    # For each scan, as its points now lie: the angle and the laser's travel from beam to beam.
    increment: Floats
    travel: Points

    def moved(self, motion: Callable[[Floats], tuple[Points, Floats]]) -> 'Surfaces':
        """Return each reading as seen after a shift and a turn, which depend on its beam."""
        shift, turn = motion(np.arange(self.point.shape[1], dtype=np.float32))
        rotation = turning(turn)
        point, centre = (rotation * points + shift for points in (self.point, self.centre))
        travel, swing = ((c[:, -1] - c[:, 0]) / max(c.shape[1] - 1, 1) for c in (shift, turn))
        shift, turn = motion(self.posts.beam)
        posts = self.posts._replace(point=turning(turn) * self.posts.point + shift)
        lines = replace(self, point=point, centre=centre, normal=rotation * self.normal)
        return replace(lines, posts=posts, increment=self.increment + swing, travel=travel)


class _Lines(NamedTuple):
    centre: Points
    twice_along: Points  # its angle is twice the line's
    scatter: Floats  # the variance across the line
    spread: Floats  # and along it
    points: Floats


def surfaces_of(scans: Scans) -> Surfaces:
    """Give each reading the shortest line that is long, or else the longest that is straight."""
    seen, ray = np.isfinite(scans.ranges), turning(scans.angles)
    ranges = np.nan_to_num(scans.ranges)
    point = ranges * ray
    sums = _running_sums(point, seen)
    best = _lines(sums, HALF_WIDTHS[0])
    noise = _noise(ranges, best.scatter, seen & (best.points == 2 * HALF_WIDTHS[0] + 1))
    limit = (STRAIGHT * noise) ** 2 + ROUGH**2
    straight = best.scatter < limit
    for half_width in HALF_WIDTHS[1:]:
        wider = _lines(sums, half_width)
        better = straight & _is_short(best) & (wider.scatter < limit)
        for kept, other in zip(best, wider, strict=True):
            np.copyto(kept, other, where=better)

    normal = turning((np.angle(best.twice_along) + np.float32(np.pi)) / 2)
    facing = (normal * ray.conj()).real
    real = seen & (best.points > HALF_WIDTHS[0]) & (np.abs(facing) > GRAZING)
    real &= (best.scatter < CROOKED**2) & (best.points * best.spread * VAGUE**2 > noise**2)
    worth = real * np.minimum(ranges * (np.abs(scans.increment) / SPACING).astype('f4')[:, None], 1)
    # What is no wall may walk about, and has edges. It counts where there is little else.
    wall = straight & ~_is_short(best)
    worth *= np.where(
        wall, 1, SHORT_WORTH / (1 + (worth * wall).sum(axis=1, keepdims=True) / WALLS)
    )
    noise = np.hypot(noise, np.where(wall, np.float32(ROUGH), np.float32(CLUTTER)))
    normal *= -np.sign(facing)
    posts, at_rest = posts_of(scans, point), np.zeros(len(scans), complex)
    return Surfaces(
        scans, point, best.centre, normal, noise, worth, posts, scans.increment, at_rest
    )


def _is_short(lines: _Lines) -> Mask:
    return 12 * lines.spread < LONG**2


def _running_sums(point: Points, seen: Mask) -> list[np.ndarray]:
    """Sum the moments along each scan, in double precision, with room for the widest line."""
    wide, room = point.astype(complex), HALF_WIDTHS[-1]
    moments = seen.astype(np.float32), wide, wide * wide, wide.real**2 + wide.imag**2
    return [np.cumsum(np.pad(moment, ((0, 0), (room + 1, room))), axis=1) for moment in moments]


def _lines(sums: list[np.ndarray], half_width: int) -> _Lines:
    """Fit by the principal axis."""
    room = HALF_WIDTHS[-1]
    beams = sums[0].shape[1] - 2 * room - 1
    before, through = room - half_width, room + half_width + 1
    count, first, squares, sizes = (
        total[:, through : through + beams] - total[:, before : before + beams] for total in sums
    )
    share = 1 / np.maximum(count, 1, dtype=float)
    centre = first * share
    twice_along = (squares * share - centre * centre).astype(np.complex64)
    both = (sizes * share - centre.real**2 - centre.imag**2).astype(np.float32)
    gap = np.abs(twice_along)
    return _Lines(
        centre.astype(np.complex64), twice_along, (both - gap) / 2, (both + gap) / 2, count
    )


def _noise(ranges: Floats, scatter: Floats, whole: Mask) -> Floats:
    """Learn how the noise grows with the range. Corners and clutter scatter more, so look low."""
    band = sum((ranges > reach).astype(np.uint8) for reach in REACHES)
    some = np.s_[:: len(ranges) // 40 + 1]
    bands, scatters = np.asarray(band)[some][whole[some]], scatter[some][whole[some]]
    sigmas = []
    for index, reach in enumerate((*REACHES, 2 * REACHES[-1])):
        own = scatters[bands == index] if np.sum(bands == index) > 100 else scatters
        variance = np.quantile(own, SCATTER_QUANTILE) / SCATTER_THERE if len(own) else 0.0
        sigmas.append(np.clip(np.sqrt(abs(variance)), NOISE[0], NOISE[1] + NOISE[2] * reach))
    return np.array(sigmas, np.float32)[band]

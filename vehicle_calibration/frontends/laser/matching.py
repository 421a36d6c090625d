"""Match many pairs of scans at once, point to line (Censi, 2008), and say what each determines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Mask, Points
from .pairing import LinePairs, PostPairs, normal_equations, support
from .surfaces import CLUTTER, Surfaces

# Travel shows if this share of the readings face along it: more than someone who walks alongside.
SLIDE = 0.012
OPEN, FEWEST = (
    0.003,
    0.03,
)  # any motion is open with less than this share of the readings, or so many
DAMPING = 0.003  # of the readings: it keeps what nothing determines near where it began
CURVED = 0.05  # the share of turning in an open motion that is more than a slide
OVERLAP = 0.25  # the share of a scan that must agree with its partner
FEWEST_AGREEING, AGREES = 14, 0.05  # and so many readings, each with this much trust


class Poses(NamedTuple):
    """Poses of the laser."""

    position: Points
    yaw: Floats

    def take(self, rows: Indices | Mask | slice) -> 'Poses':
        """Return some of them."""
        return Poses(self.position[rows], self.yaw[rows])

    def seen_from(self, other: 'Poses') -> 'Poses':
        """Return each one in the frame of its counterpart."""
        return Poses(
            (self.position - other.position) * np.exp(-1j * other.yaw), self.yaw - other.yaw
        )

    def chained(self) -> 'Poses':
        """Take these as moves from the origin; return it, and the pose after each."""
        yaw = np.concatenate(([0.0], np.cumsum(self.yaw)))
        return Poses(np.concatenate(([0], np.cumsum(self.position * np.exp(1j * yaw[:-1])))), yaw)


@dataclass(frozen=True, eq=False)
class Matches:
    """Each scan's pose in its partner's frame, and how much of it the walls determine."""

    poses: Poses
    agreement: Floats  # the share of the scan that lies on its partner's lines
    blind: Points  # the direction of travel that does not show, in the scan's frame; else 0
    lost: Mask  # more than that is unknown


def match(
    surfaces: Surfaces,
    rows: Indices,
    partners: Indices,
    start: Poses,
    slacks: Sequence[float],
    points: int,
) -> Matches:
    """Take a Gauss-Newton step for each slack, which is how far off a near point may still be.

    Of each scan, at most so many `points` are used.
    """
    kinds = LinePairs(surfaces, rows, partners, points), PostPairs(surfaces, rows, partners)
    worth = np.maximum(sum(kind.worth.sum(axis=1) for kind in kinds), 1e-6)
    squares = sum((kind.worth * np.abs(kind.point) ** 2).sum(axis=1) for kind in kinds)
    # A turn counts as the shift that it gives the usual point.
    units = np.ones((len(rows), 3, 1))
    units[:, 2, 0] = np.maximum(squares / worth, 0.01) ** -0.5
    both = units * units.swapaxes(1, 2)
    damping = (DAMPING * worth / CLUTTER**2)[:, None, None] * np.eye(3)

    position, yaw = start
    for slack in slacks:
        pairings = [kind.at(position, yaw, slack) for kind in kinds]
        hessian, gradient = (
            sum(parts) for parts in zip(*map(normal_equations, pairings), strict=True)
        )
        step = -(units * np.linalg.solve(both * hessian + damping, units * gradient))[..., 0]
        position, yaw = position + step[:, 0] + 1j * step[:, 1], yaw + step[:, 2]
    agreement = sum(pairing.robust_weight.sum(axis=1) for pairing in pairings) / worth
    blind, lost = _unseen(both * sum(map(support, pairings)))
    agreeing = sum(np.count_nonzero(pairing.robust_weight > AGREES, axis=1) for pairing in pairings)
    lost |= (agreement < OVERLAP) | (agreeing < FEWEST_AGREEING)
    return Matches(Poses(position, yaw), agreement, blind * np.exp(-1j * yaw), lost)


def _unseen(faced: Floats) -> tuple[Points, Mask]:
    """Return the slide that the walls leave open, and where more or other motion is open."""
    readings = faced[:, 0, 0] + faced[:, 1, 1]
    (sizes, ways), (slides, along) = np.linalg.eigh(faced), np.linalg.eigh(faced[:, :2, :2])
    sliding, least = slides[:, 0] < SLIDE * readings, np.maximum(OPEN * readings, FEWEST)
    crooked = (np.abs(ways[:, 2, 0]) > CURVED) & (sizes[:, 0] < least)
    lost = np.where(sliding, crooked | (sizes[:, 1] < least), sizes[:, 0] < least)
    return sliding * (along[:, 0, 0] + 1j * along[:, 1, 0]), lost

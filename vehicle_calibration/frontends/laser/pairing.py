"""Find each point's partner in another scan, and weigh the pair."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Points
from .scans import turning
from .surfaces import CLUTTER, Surfaces

NOISES = 3.0  # a residual of so many times the noise counts a quarter
ALIKE = 0.7  # the cosine between the normals of a point and its partner
ARCTAN = (0.995354, -0.288679, 0.079331)  # its odd series on [-1, 1], after Hastings (1955)
POST_WORTH = 1.0  # in readings, along each axis


class Pairing(NamedTuple):
    """Scan x point, in the partner's axes."""

    arm: Points  # from the laser to the point
    normal: Points  # of its partner
    own_normal: Points
    residual: Floats
    robust_weight: Floats
    precision: Floats


class LinePairs:
    """A point's partner is the line in its own direction (projective association).

    A scan is ordered by bearing, so that takes one division where a k-d tree takes a search
    (Blais and Levine, 1995).
    """

    def __init__(self, surfaces: Surfaces, rows: Indices, partners: Indices, most: int) -> None:
        """Pair at most so many points of a scan. Each then stands for those left out beside it."""
        self._surfaces, scans, lined = surfaces, surfaces.scans, surfaces.worth[rows] > 0
        counts = np.count_nonzero(lined, axis=1)[:, None]
        self._stride = np.maximum(counts / most, 1, dtype=np.float32)
        picks = (np.arange(np.clip(counts.max(), 1, most)) * self._stride).astype(np.intp)
        beams = np.take_along_axis(np.argsort(~lined, axis=1, kind='stable'), picks, axis=1)
        some = beams + rows[:, None] * lined.shape[1]
        self.point, self._normal = surfaces.point.take(some), surfaces.normal.take(some)
        self.worth = self._stride * surfaces.worth.take(some)
        self._noise = surfaces.noise.take(some)
        self._growth = _growth(self.point)
        self._precision = self._noise**-2

        self._last = surfaces.point.shape[1] - 1
        self._offset = (partners * (self._last + 1)).astype(np.int32)[:, None]
        middle, increment = (scans.beams[partners, None] - 1) / 2, scans.increment[partners, None]
        self._middle = np.float32(middle)
        self._per_radian = np.float32(1 / surfaces.increment[partners, None])
        self._travel = surfaces.travel[partners, None].astype(np.complex64)
        self._to_middle = turning(-scans.first[partners, None] - middle * increment)

    def at(self, position: Points, yaw: Floats, slack: float) -> Pairing:
        """Pair the points, with the laser at these poses in the partners' frames."""
        rotation = np.exp(1j * yaw).astype(np.complex64)[:, None]
        arm, normal = self.point * rotation, self._normal * rotation
        place = arm + position.astype(np.complex64)[:, None]
        beam = self._from_middle(place)
        if self._travel.any():  # that beam left from where the partner was by then
            beam = self._from_middle(place - self._travel * beam)
        beam += self._middle
        nearest = np.clip(beam + 0.5, 0, self._last).astype(np.int32)
        index = nearest + self._offset
        theirs = self._surfaces.normal.take(index)
        across = theirs.conj()
        residual = ((place - self._surfaces.centre.take(index)) * across).real
        paired = (np.abs(beam - nearest.astype(np.float32)) < 2) & ((normal * across).real > ALIKE)
        worth = np.minimum(self.worth, 2 * self._stride * self._surfaces.worth.take(index))
        robust_weight = (
            worth * paired * _robust(residual, NOISES * self._noise + slack * self._growth)
        )
        return Pairing(arm, theirs, normal, residual, robust_weight, self._precision)

    def _from_middle(self, place: Points) -> Floats:
        return _bearing(place * self._to_middle) * self._per_radian


class PostPairs:
    """A post's partner is the nearest one. It acts as two lines, one along each axis."""

    def __init__(self, surfaces: Surfaces, rows: Indices, partners: Indices) -> None:
        posts = surfaces.posts
        count = max(int(np.isfinite(posts.blur).sum(axis=1).max()), 1)
        point, blur = posts.point[:, :count], posts.blur[:, :count]
        self.point, self._theirs = point[rows], np.where(np.isfinite(blur), point, 1e6)[partners]
        self.worth = np.float32(2 * POST_WORTH) * np.isfinite(blur[rows])
        self._noise = np.hypot(np.minimum(blur[rows], 1), np.float32(CLUTTER))
        self._precision = np.tile(self._noise**-2, 2)
        self._normal = np.tile(np.repeat(np.array([1, 1j], 'c8'), count), (len(rows), 1))

    def at(self, position: Points, yaw: Floats, slack: float) -> Pairing:
        """Pair the posts, with the laser at these poses in the partners' frames."""
        arm = self.point * np.exp(1j * yaw).astype(np.complex64)[:, None]
        apart = (arm + position.astype(np.complex64)[:, None])[..., None] - self._theirs[:, None]
        miss = np.take_along_axis(apart, np.abs(apart).argmin(axis=2)[..., None], axis=2)[..., 0]
        scale = NOISES * self._noise + slack * _growth(arm)
        robust_weight = np.tile(self.worth / 2 * _robust(np.abs(miss), scale), 2)
        residual = np.hstack((miss.real, miss.imag))
        return Pairing(
            np.tile(arm, 2), self._normal, self._normal, residual, robust_weight, self._precision
        )


def normal_equations(pairing: Pairing) -> tuple[Floats, Floats]:
    """Return each scan's Hessian and gradient, by x, y and yaw."""
    slopes = _slopes(pairing.arm, pairing.normal)
    weighted = slopes * (pairing.robust_weight * pairing.precision)[:, None]
    return weighted @ slopes.swapaxes(1, 2), weighted @ pairing.residual[..., None]


def support(pairing: Pairing) -> Floats:
    """Return, as a matrix by x, y and yaw, how many readings face each way.

    Noise tilts every line, and would pass for support. The two scans' noises are independent, so
    it cancels in the products of one's slopes with the other's.
    """
    own = _slopes(pairing.arm, pairing.own_normal) * pairing.robust_weight[:, None]
    products = own @ _slopes(pairing.arm, pairing.normal).swapaxes(1, 2)
    return (products + products.swapaxes(1, 2)) / 2


def _bearing(point: Points) -> Floats:
    """Return `np.angle` to within a thousandth of a radian, in a third of the time."""
    x, y = np.abs(point.real), np.abs(point.imag)
    tangent = (x - y) / (x + y + 1e-9)  # of the angle to the diagonal
    square = tangent * tangent
    from_side = np.pi / 4 + tangent * (ARCTAN[0] + square * (ARCTAN[1] + square * ARCTAN[2]))
    return np.copysign(np.pi / 2 - np.copysign(from_side, point.real), point.imag)


def _slopes(arm: Points, normal: Points) -> Floats:
    return np.stack((normal.real, normal.imag, (normal * arm.conj()).imag), axis=1)


def _robust(residual: Floats, scale: Floats) -> Floats:
    """Return the weight of Geman and McClure, by which what is far off counts for nothing."""
    return (1 / (1 + (residual / scale) ** 2)) ** 2


def _growth(point: Points) -> Floats:
    """Return how much further than a near point a wrong pose puts each one."""
    return 1 + np.abs(point) / 2

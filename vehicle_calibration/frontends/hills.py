"""Unroll a track over hills onto a plane, where it has the lengths and turns that wheels feel.

Seen from above, a slope is shorter than it is, and an antenna swings out as the vehicle leans. The
heights give the ground's gradient along the way, and as the way turns, across it too. Heights are
often junk, so they are believed only where the wheels bear them out.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Points, accumulate, rms, spread
from ..dataset.dataset import Fixes, scatter
from ..models.odometry import Steps

FEWEST = 30  # strides
NOISES = 30  # a stride is so many times the reference's noise, or else the vehicle's size
LEVELLING = 1e-3  # how strongly a gradient that the way does not show is drawn to zero
GENTLE, STEEPEST = 0.02, 1.0  # gradients: less shortens a track by under 2e-4, more is a jump
SPAN = 3  # strides over which distances are compared
EVIDENT = 6.0  # times the wheels' scatter: a gradient that errors of height do not make
BETTER, NO_WORSE = 0.9, 1.05  # the wheels' scatter when unrolled, over that when not
HIGHEST = 6.0  # m: no antenna is further above the ground


@dataclass(frozen=True, eq=False)
class Hills:
    """The ground under a drive."""

    time: Floats
    gradient: Points  # the way uphill, and how steep it is
    antenna: float  # m above the ground

    @property
    def swing(self) -> float:
        """How far the antenna usually leans out, in metres."""
        return self.antenna * rms(self.gradient)

    def unrolled(self, fixes: Fixes) -> Fixes:
        """Return the fixes of an antenna on the ground, in the plane that the ground unrolls to."""
        gradient = np.interp(fixes.time, self.time, self.gradient)
        between = (gradient[1:] + gradient[:-1]) / 2
        moves = _stretched(np.diff(fixes.position + self.antenna * _lean(gradient)), between)
        # A tangent plane that is rolled round a hill comes back turned.
        turn = accumulate((between.conj() * np.diff(gradient)).imag / _sag(between))
        position = fixes.position[0] + accumulate(moves * np.exp(1j * turn[1:]))
        yaw, heading = (
            np.angle(_stretched(np.exp(1j * angle), gradient) * np.exp(1j * turn))
            for angle in (fixes.yaw, fixes.heading)
        )
        return replace(fixes, position=position, yaw=yaw, heading=heading)


@dataclass(frozen=True, eq=False)
class _Knots:
    """Means of the fixes, and of the wheels' distance and yaw, over each stride."""

    time: Floats
    place: Points
    height: Floats
    rolled: Floats
    turned: Floats

    def spans(self, hills: Hills | None) -> Floats:
        """Return the reference's distance over each SPAN strides."""
        fixes = Fixes(self.time, self.place, 0 * self.time, 0 * self.time)
        return _spans(
            accumulate(np.abs(np.diff((hills.unrolled(fixes) if hills else fixes).position)))
        )

    def scatter(self, spans: Floats, *more: Floats) -> tuple[float, float]:
        """Return the share of spans that the wheels and `more` leave open, and the last factor."""
        distance, turn = _spans(self.rolled), _spans(self.turned)
        # An antenna's path differs from the wheels' in bends, and a late one's as they speed up.
        faster = _spans(np.gradient(self.rolled, self.time))
        columns = np.column_stack((distance, turn, turn**2 / distance, faster, *more))
        kept = np.ones(len(spans), bool)
        for _ in range(4):
            solution = np.linalg.lstsq(columns[kept], spans[kept], rcond=None)[0]
            rest = spans - columns @ solution
            kept = np.abs(rest - np.median(rest)) <= 4 * spread(rest)
        return rms(rest[kept]) / float(np.median(distance)), float(solution[-1])


def hills_under(
    fixes: Fixes, height: Floats, steps: Steps, speed: Floats, yaw_rate: Floats, size: float
) -> Hills | None:
    """Return the ground, or None if it is level or its heights cannot be believed.

    `speed` and `yaw_rate` are the wheels', in each step, and `size` is the vehicle's.
    """
    known, stride = np.isfinite(height), max(size, NOISES * scatter(fixes))
    if not known.any() or np.ptp(height[known]) < GENTLE * SPAN * stride:
        return None
    time = fixes.time[known]
    rolled, turned = (
        np.interp(time, steps.time, accumulate(rate * steps.duration)) for rate in (speed, yaw_rate)
    )
    firsts = np.flatnonzero(np.diff(rolled // stride, prepend=-1))

    def means(series: np.ndarray) -> np.ndarray:
        return np.add.reduceat(series, firsts) / np.diff(firsts, append=len(time))

    knots = _Knots(*map(means, (time, fixes.position[known], height[known], rolled, turned)))
    moves, climbs = np.diff(knots.place), np.diff(knots.height)
    sound = np.abs(climbs) < STEEPEST * np.abs(moves)
    if sound.sum() < FEWEST or rms(climbs[sound]) < GENTLE * rms(moves[sound]):
        return None

    gradient = _gradient(moves * sound, climbs * sound)
    hills = Hills((knots.time[1:] + knots.time[:-1]) / 2, gradient, 0.0)
    ground, raised = knots.spans(hills), knots.spans(replace(hills, antenna=1.0))
    (level, _) = knots.scatter(knots.spans(None))
    (hilly, antenna) = knots.scatter(ground, ground - raised)
    steepness = rms((gradient * moves.conj()).real[sound]) / rms(moves[sound])
    # A steady climb passes for a smaller wheel, so there the wheels can only fail to deny it.
    if steepness < GENTLE or hilly > level * (NO_WORSE if steepness > EVIDENT * hilly else BETTER):
        return None
    return replace(hills, antenna=float(np.clip(antenna, 0.0, HIGHEST)))


def _gradient(moves: Points, climbs: Floats) -> Points:
    """Return the gradient that gives each climb, and changes least from one move to the next."""
    from scipy.linalg import solveh_banded  # slow to import, and level ground does not need it

    usual = np.median(np.abs(moves[moves != 0]))
    way = (moves / usual).view(float)  # x and y in turn, as are the unknowns
    bands = np.zeros((3, len(way)))
    bands[0], bands[1, ::2], bands[2] = way**2 + 2 + LEVELLING, way[::2] * way[1::2], -1
    bands[0, [0, 1, -2, -1]] -= 1
    return solveh_banded(bands, way * np.repeat(climbs / usual, 2), lower=True).view(complex)


def _lean(gradient: Points) -> Points:
    """Return where the ground is, seen from a point one metre above it along its normal."""
    return gradient / np.sqrt(1 + np.abs(gradient) ** 2)


def _sag(gradient: Points) -> Floats:
    secant = np.sqrt(1 + np.abs(gradient) ** 2)
    return -secant * (1 + secant)


def _stretched(moves: Points, gradient: Points) -> Points:
    """Return moves on a slope, of which these are the shadows."""
    climbs = (moves * gradient.conj()).real
    return moves + gradient * climbs / (1 + np.sqrt(1 + np.abs(gradient) ** 2))


def _spans(series: Floats) -> Floats:
    return series[SPAN:] - series[:-SPAN]

"""Learn the noises: of the ranges, of the vehicle's motion, and the errors that last."""

import math

LEAST, MOST = 0.005, 100.0  # m: from the best ultrasound to what is no range at all
SLOWEST = 0.01  # relative change for each sample

EAGERNESS = 0.25  # the change of a wander's logarithm in one of the filter's time constants
REACH = 1e3  # how far a wander may grow from its first value, as a factor

LASTING, RECALL = 1.0, 20.0  # s: an error that lasts so long counts; how long that is remembered
HIDDEN = 2.0  # the offsets and the heading take up about as much of them again
NARROW = 0.2  # of a beacon: bounds their effect across beacons that all lie one way


class RangeNoise:
    """A standard deviation that follows a running median, so that outliers hardly move it."""

    def __init__(self, sigma: float) -> None:
        self.sigma = min(max(sigma, LEAST), MOST)
        self._count = 0

    def learn(self, chi_squared: float, freedom: int = 1) -> None:
        """Take a sum of squared residuals, each divided by the variance that `sigma` implies."""
        self._count += 1
        median = freedom * (1 - 2 / (9 * freedom)) ** 3  # of chi squared, very nearly
        step = math.copysign(max(4 / (self._count + 15), SLOWEST), chi_squared - median)
        self.sigma = min(max(self.sigma * math.exp(step), LEAST), MOST)


class Wander:
    """The process noise of one state, learned from how the ranges correct that state.

    In a filter that is tuned right, corrections are independent (Mehra, 1970), so the square of
    their sum is the sum of their squares. If it is more, the filter lags; if less, it chases noise.
    """

    def __init__(self, variance: float, least: float) -> None:
        self.variance, self._limits = max(variance, least), (least, REACH * variance)
        self._sum, self._squares = 0j, 0.0

    def learn(self, surprise: float, sigma: complex, uncertainty: float) -> None:
        """Take a correction of `surprise` x `sigma`, after which the state has this variance."""
        if not (square := abs(surprise * sigma) ** 2):
            return
        share = abs(sigma) ** 2 / (abs(sigma) ** 2 + abs(uncertainty))  # of a time constant
        self._sum = (1 - share) * self._sum + surprise * sigma
        self._squares = (1 - share) ** 2 * self._squares + square
        excess = min(abs(self._sum) ** 2 / self._squares, 9.0) - 1
        grown = self.variance * math.exp(EAGERNESS * share * excess)
        self.variance = max(min(grown, self._limits[1]), self._limits[0])


class LastingErrors:
    """The part of the ranges' errors that no averaging removes: multipath, a beacon out of place.

    Its variance is the mean product of a residual with the same pair's earlier ones.
    """

    def __init__(self, unknowns: int) -> None:
        self._unknowns = unknowns  # of a position
        self._pairs: dict[tuple[int, int], tuple[float, float]] = {}  # time, mean residual
        self._beacons: dict[int, tuple[float, complex]] = {}  # time, direction
        self._products = self._weight = 0.0
        self._time = -math.inf

    def add(self, time: float, receiver: int, beacon: int, residual: float, way: complex) -> None:
        """Take a residual, and the direction in which its range grows."""
        then, mean = self._pairs.get((receiver, beacon), (-math.inf, 0.0))
        kept = math.exp(-abs(time - self._time) / RECALL)
        self._products = kept * self._products + residual * mean
        self._weight, self._time = kept * self._weight + 1, time
        mean -= math.expm1(-abs(time - then) / LASTING) * (residual - mean)
        self._pairs[receiver, beacon], self._beacons[beacon] = (time, mean), (time, way)

    @property
    def variance(self) -> float:
        """What shows of it in the residuals."""
        return max(self._products, 0.0) / (self._weight or 1.0)

    def covariance(self) -> tuple[float, float, float]:
        """Return what it adds to the position's covariance: xx, xy and yy."""
        ways = [way for time, way in self._beacons.values() if self._time - time < RECALL / 4]
        both, skew = sum(abs(way) ** 2 for way in ways) + NARROW, sum(way * way for way in ways)
        # The position takes up so many of the beacons' errors, and those do not show.
        whole = HIDDEN * self.variance * len(ways) / max(len(ways) - self._unknowns, 1)
        scale = 2 * whole / (both**2 - abs(skew) ** 2)
        return scale * (both - skew.real), -scale * skew.imag, scale * (both + skew.real)

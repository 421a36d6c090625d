"""Learn how noisy the ranges are."""

import math

LEAST, MOST = 0.005, 0.4  # m: from the best ultrasound to UWB through walls
SLOWEST = 0.01  # relative change for each sample


class RangeNoise:
    """A standard deviation that follows a running median, so that outliers hardly move it."""

    def __init__(self, sigma: float) -> None:
        self.sigma = sigma
        self._count = 0

    def learn(self, chi_squared: float, freedom: int = 1) -> None:
        """Take a sum of squared residuals, each divided by the variance that `sigma` implies."""
        self._count += 1
        median = freedom * (1 - 2 / (9 * freedom)) ** 3  # of chi squared, very nearly
        step = math.copysign(max(4 / (self._count + 15), SLOWEST), chi_squared - median)
        self.sigma = min(max(self.sigma * math.exp(step), LEAST), MOST)

"""The white noise in a rate, which makes its integral wander."""

import numpy as np

from ..arrays import Floats, Mask, accumulate, spread

LAGS = (1, 2, 4, 8, 16)  # steps
FEWEST = 100  # samples


def random_walk(rate: Floats, duration: Floats, usable: Mask) -> float:
    """Return how fast the variance of a rate's integral grows, for each second.

    The Hadamard variance ignores a steady change of the rate. An encoder's rounding raises it over
    short lags and true manoeuvres over long ones, so its least value is what never averages out.
    """
    integral, gaps = accumulate(rate * duration * usable), accumulate(~usable)
    period, found = float(np.median(duration)), []
    for lag in LAGS:
        third = integral
        for _ in range(3):
            third = third[lag:] - third[:-lag]
        unbroken = third[gaps[3 * lag :] == gaps[: -3 * lag]]
        if len(unbroken) >= FEWEST:
            found.append(spread(unbroken) ** 2 / (6 * lag * period))
    return min(found, default=0.0)

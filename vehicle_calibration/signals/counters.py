"""Turn an encoder's count, which wraps and resets, into honest increments."""

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Floats, wrap
from .streams import CleaningLog

COMMON_PERIODS = (2 * np.pi, 360.0, *(2.0**bits for bits in (8, 10, 12, 14, 16, 24, 32)))
NEIGHBOURS = 7
# A count has jumped if it leaps by this many seconds of the fastest driving. Real encoders also
# deliver in bursts, so a small leap counts only if it lands on zero.
JUMP, RESET = 1.0, 0.15


def increments(
    role: str, time: Floats, count: Floats, period: float | None, log: CleaningLog
) -> Floats:
    """Return how far the count truly moved between its samples."""
    raw, duration = np.diff(count), np.diff(time)
    period = period or wrap_period(count)
    moved = _unwrapped(raw, duration, period) if period else raw
    if period:
        log.repair(role, 'counter wrapped', np.count_nonzero(np.abs(moved - raw) > period / 2))

    rate = median_filter(moved / duration, NEIGHBOURS, mode='mirror')
    if not rate.any():  # at most a lone tick now and then: nothing to compare a jump with
        return moved
    fastest = np.quantile(np.abs(rate[rate != 0]), 0.98)
    seconds = np.where(np.abs(count[1:]) <= 2 * fastest * duration, RESET, JUMP)
    reset = np.abs(moved - rate * duration) > fastest * np.maximum(3 * duration, seconds)
    log.repair(role, 'counter jumped', np.count_nonzero(reset))
    return np.where(reset, rate * duration, moved)


def wrap_period(count: Floats) -> float | None:
    """Return the period at which a counter wraps, or None if it does not."""
    moved, span = np.diff(count), float(np.ptp(count))
    leaps = np.flatnonzero(np.abs(moved[1:-1]) > span / 2) + 1
    if span == 0 or not len(leaps):
        return None
    candidates = [period for period in COMMON_PERIODS if span <= period * (1 + 1e-6) < 2 * span]
    lone = leaps[np.abs(moved[leaps - 1]) + np.abs(moved[leaps + 1]) < span / 2]
    if len(lone) >= 3:  # a driver may have scaled its ticks before they wrap
        candidates.append(
            float(np.mean(np.abs(moved[lone] - (moved[lone - 1] + moved[lone + 1]) / 2)))
        )

    def roughness(period: float) -> float:
        return float(np.abs(wrap(np.diff(moved), period)).sum())

    least = min(map(roughness, candidates), default=np.inf)
    if least > 0.9 * np.abs(np.diff(moved)).sum():
        return None
    return next(period for period in candidates if roughness(period) <= 1.05 * least)


def _unwrapped(raw: Floats, duration: Floats, period: float) -> Floats:
    moved = wrap(raw, period)
    regular = duration < 1.5 * np.median(duration)
    if np.quantile(np.abs(moved), 0.99) > 0.4 * period:
        # Beyond half a period for each sample, only the continuity of the speed tells the turns.
        followed = np.unwrap(median_filter(moved[regular], 3), period=period)
        slowest = np.clip(0.0, *np.quantile(followed, (0.01, 0.99)))
        followed -= period * np.round(slowest / period)
        rate = np.interp(np.arange(len(raw)), np.flatnonzero(regular), followed / duration[regular])
    else:
        rate = median_filter(moved / duration, NEIGHBOURS, mode='mirror') * ~regular
    return rate * duration + wrap(moved - rate * duration, period)

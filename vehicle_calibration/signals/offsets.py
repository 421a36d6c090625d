"""Find a clock offset that the times of arrival do not show, by cross-correlation."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..arrays import Floats

PERIOD = 0.1  # s
SMALLEST = 0.8  # s: the fit finds smaller offsets itself, as delays
LONGEST = 2 * 86400.0  # s
OVERLAP = 0.6  # of the shorter signal
PEAK, MOST_PEAKS = 21, 12  # a peak is the highest of so many shifts
MOST_SAMPLES = 2000
AS_GOOD = 1.5  # times the best peak's miss


def clock_offset(time: Floats, signal: Floats, true_time: Floats, true_signal: Floats) -> float:
    """Return how late `time` is, or 0 unless the signals match far better when one is moved."""
    if min(len(time), len(true_time)) < 30 or max(np.ptp(time), np.ptp(true_time)) > LONGEST:
        return 0.0
    (x, x_known), (y, y_known) = _regular(time, signal), _regular(true_time, true_signal)
    size = 1 << int(len(x) + len(y)).bit_length()
    ours = [np.fft.rfft(series, size) for series in (x_known, x, x * x)]
    theirs = [np.fft.rfft(series, size).conj() for series in (y_known, y, y * y)]

    def total(power_x: int, power_y: int) -> Floats:
        return np.roll(np.fft.irfft(ours[power_x] * theirs[power_y], size), len(y))

    count = np.maximum(total(0, 0), 1.0)
    sum_x, sum_y = total(1, 0), total(0, 1)
    variances = (total(2, 0) - sum_x**2 / count) * (total(0, 2) - sum_y**2 / count)
    match = np.abs(total(1, 1) - sum_x * sum_y / count) / np.sqrt(np.maximum(variances, 1e-9))
    enough = count > max(OVERLAP * min(x_known.sum(), y_known.sum()), 150)
    match = np.where(enough, match, 0.0)

    offset = time[0] - true_time[0] + PERIOD * (np.arange(size) - len(y))
    near = np.abs(offset) < SMALLEST
    best, unmoved = np.argmax(match), match[near].max(initial=0.0)
    if not (match[best] > 0.8 and unmoved < 0.995 and 1 - unmoved > 4 * (1 - match[best])):
        return 0.0

    # Laps repeat, and a shift by one of them can leave out just the stretch that matches badly.
    peaks = np.flatnonzero((match == maximum_filter1d(match, PEAK)) & (match > match[best] / 2))
    peaks = np.union1d(peaks[np.argsort(-match[peaks])[:MOST_PEAKS]], peaks[near[peaks]])
    known = np.where(x_known, x, np.nan), np.where(y_known, y, np.nan)
    around = peaks[:, None] + np.arange(PEAK) - PEAK // 2  # such a stretch also moves a peak
    misses = np.array([[_usual_miss(*known, at - len(y)) for at in row] for row in around.tolist()])
    summits = around[np.arange(len(peaks)), misses.argmin(axis=1)]
    equals = summits[misses.min(axis=1) <= AS_GOOD * misses.min()]
    return 0.0 if near[equals].any() else float(offset[equals[np.argmax(count[equals])]])


def _usual_miss(x: Floats, y: Floats, shift: int) -> float:
    """Return how far x is from a line through y, at this shift, in all but the worst quarter."""
    x, y = x[max(shift, 0) :], y[max(-shift, 0) :]
    pairs = np.stack((x[: len(y)], y[: len(x)]))[:, :: min(len(x), len(y)) // MOST_SAMPLES + 1]
    x, y = pairs[:, np.isfinite(pairs).all(axis=0)]
    kept, columns = np.ones(len(x), bool), np.column_stack((y, np.ones(len(y))))
    for _ in range(4):
        miss = np.abs(x - columns @ np.linalg.lstsq(columns[kept], x[kept], rcond=None)[0])
        kept = miss <= np.quantile(miss, 0.75)
    return float(miss[kept].mean())


def _regular(time: Floats, signal: Floats) -> tuple[Floats, Floats]:
    """Return the signal on a regular grid, standardised and 0 in gaps, and where it is known."""
    grid = np.arange(time[0], time[-1], PERIOD)
    after = np.clip(np.searchsorted(time, grid), 1, len(time) - 1)
    known = time[after] - time[after - 1] < max(1.0, 3 * float(np.median(np.diff(time))))
    values = np.interp(grid, time, np.clip(signal, *np.quantile(signal, (0.02, 0.98))))
    return (values - values.mean()) / (values.std() or 1.0) * known, known * 1.0

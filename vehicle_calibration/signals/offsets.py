"""Find a clock offset that the times of arrival do not show, by cross-correlation."""

import numpy as np

from ..arrays import Floats

PERIOD = 0.1  # s
SMALLEST = 0.8  # s: the fit finds smaller offsets itself, as delays
LONGEST = 2 * 86400.0  # s
OVERLAP = 0.6  # of the shorter signal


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
    best, unmoved = np.argmax(match), match[np.abs(offset) < SMALLEST].max(initial=0.0)
    convincing = match[best] > 0.8 and unmoved < 0.995 and 1 - unmoved > 4 * (1 - match[best])
    return float(offset[best]) if convincing else 0.0


def _regular(time: Floats, signal: Floats) -> tuple[Floats, Floats]:
    """Return the signal on a regular grid, standardised and 0 in gaps, and where it is known."""
    grid = np.arange(time[0], time[-1], PERIOD)
    after = np.clip(np.searchsorted(time, grid), 1, len(time) - 1)
    known = time[after] - time[after - 1] < max(1.0, 3 * float(np.median(np.diff(time))))
    values = np.interp(grid, time, np.clip(signal, *np.quantile(signal, (0.02, 0.98))))
    return (values - values.mean()) / (values.std() or 1.0) * known, known * 1.0

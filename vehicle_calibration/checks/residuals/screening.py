"""Break the windows wherever odometry and reference suddenly part.

Wheel spin, a locked wheel, multipath and a SLAM loop closure all look alike: the error, which
otherwise only drifts, jumps. The driving on both sides stays useful.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ...arrays import Mask, Points, spread
from ...dataset.alignment import window_errors
from ...dataset.dataset import roughness
from ...dataset.windows import Windows
from ...estimate.noise import robust_residuals
from ...estimate.problem import POSITION, Problem
from ...models.parameters import Values
from ...signals.streams import CleaningLog
from ...vehicle import Vehicle

SPANS = (0.0, 1.0, 2.0)  # s: a jump shows from one fix to the next, slip over seconds
UNUSUAL = 8.0  # times the median change
SLIP = 0.08  # of the distance covered: an imperfect model stays below this
SPIN = 0.2  # of a brisk chord: slip, however rough the reference
CLEAR_CHORD = 50  # times the noise
SPELL = 21  # fixes over which the reference's noise is judged
NOISY = 2.5  # times the noise of its better stretches
MUCH = 0.25  # of the driving: so many faults are the rule, and not accidents


def screened(
    windows: Windows, vehicle: Vehicle, values: Values, length: float, log: CleaningLog
) -> Windows:
    """Return the windows without their jumps. `length` is one over which `values` roughly fit."""
    if windows.dataset.fixes.ranging is None:  # their track is smooth, however noisy they are
        drift = np.median(window_errors(windows.cut(length), vehicle.model, values))
        windows = _without_noisy_spells(windows, float(drift), log)
    problem = Problem(windows.sliding(length, 2), vehicle, ranged=False)
    errors = robust_residuals(problem, problem.reckon(values))
    period = float(np.median(np.diff(windows.dataset.fixes.time)))
    links = np.zeros(len(windows.dataset.fixes.time) - 1, bool)
    for span in SPANS:
        links |= _jumps(problem.windows, errors[POSITION], span, max(round(span / period), 1))
    kept = windows.without(links)
    kept = kept[kept.durations >= SPANS[-1]]  # a shorter remnant could hide slip
    log.drop(
        'reference', 'wheel slip, or a jump in the reference', len(windows.rows) - len(kept.rows)
    )
    log.repair('reference', 'started a new window at a jump', max(len(kept) - len(windows), 0))
    if (lost := 1 - kept.lengths.sum() / windows.lengths.sum()) > MUCH:
        log.note('much_left_out', share=lost)
    return kept


def _without_noisy_spells(windows: Windows, drift: float, log: CleaningLog) -> Windows:
    """Leave out where the reference is far noisier than it can be, as when RTK floats.

    Jitter in the stamps looks like noise too, but only along the way, so the noise must also show
    across it. What stays below odometry's usual `drift` does less harm than a broken window.
    """
    fixes = windows.dataset.fixes
    way = np.exp(1j * np.angle(fixes.position[3:] - fixes.position[:-3]))
    rough = np.pad(roughness(fixes) / way, 1, 'edge')
    local = median_filter(np.abs([rough, rough.imag]), (1, SPELL), mode='mirror')
    usual = np.quantile(local, 0.25, axis=1, keepdims=True)
    noisy = (local > NOISY * usual).all(axis=0) & (local[0] > drift)
    kept = windows.without(maximum_filter1d(noisy, SPELL // 2))
    if len(kept.rows) < len(windows.rows) / 2:
        return windows
    log.drop('reference', 'far noisier than usual', len(windows.rows) - len(kept.rows))
    return kept


def _jumps(windows: Windows, error: np.ndarray, span: float, lag: int) -> Mask:
    """Mark the links between fixes over which the error changes too much in `lag` fixes."""
    window = windows.each_fix(np.arange(len(windows)))
    first = np.flatnonzero(window[:-lag] == window[lag:])
    miss = error[first + lag] - error[first]
    change = np.abs(miss)
    chord = windows.fixes.position[first + lag] - windows.fixes.position[first]
    start = windows.rows[first]
    covered = windows.dataset.travelled[start + lag] - windows.dataset.travelled[start]
    usual = float(np.median(change)) if len(change) else 0.0
    # A jump bends its own window's alignment, so a span is bad only if every window says so.
    count = len(windows.dataset.fixes.time)
    slack = (SLIP + 1 / lag) * covered  # a fix may be a period late
    allowed = UNUSUAL * usual + slack
    suspect = change > allowed
    if span == SPANS[-1]:
        suspect |= _slips(miss, chord, windows.dataset.reference_noise)
    alarms = np.bincount(start, suspect, count)
    bad = (alarms > 0) & (alarms == np.bincount(start, minlength=count))
    return np.convolve(bad, np.ones(lag))[: count - 1] > 0


def _slips(miss: Points, chord: Points, noise: float) -> Mask:
    """Mark the chords whose length odometry has wrong by an unusual share, whatever its scale."""
    length = np.abs(chord)
    clear = length > max(
        CLEAR_CHORD * noise, 0.7 * float(np.median(length)) if len(length) else 0.0
    )
    if not clear.any():
        return clear
    share = np.abs(chord + miss) / np.maximum(length, 1e-12)
    limit = max(UNUSUAL / 2 * spread(share[clear]), SPIN)
    return clear & (np.abs(share - np.median(share[clear])) > limit)

"""Fit a drive, mend what the residuals show can be mended, and doubt what cannot."""

from collections.abc import Callable
from functools import partial

from ..checks.residuals import doubts_about
from ..checks.residuals.alternatives import mistaken_roles
from ..checks.residuals.backlash import without_backlash
from ..checks.residuals.clock_rate import on_one_clock
from ..checks.residuals.fitted import Correction, Fitted, fitted
from ..checks.residuals.rest import without_false_rest
from ..checks.residuals.screening import screened
from ..checks.residuals.steering_step import with_one_steering_zero
from ..dataset.windows import Windows
from ..errors import InputError, InsufficientDriving
from ..estimate.analysis import Analysis
from ..estimate.continuation import FEWEST_WINDOWS, rough_values, window_length
from ..signals.streams import CleaningLog
from ..vehicle import Vehicle

LEAST_DRIVING = 15.0  # s
LEAST_SIZES = 5.0  # the distance, in vehicle sizes
LEAST_NOISES = 100.0  # and in the reference's noise
# Each returns better windows, or None. Play and a step can each hide the other.
CORRECTIONS: tuple[Callable[[Fitted], Correction | None], ...] = (
    on_one_clock,
    partial(without_backlash, may_step=True),
    *[with_one_steering_zero] * 3,
    without_backlash,
    without_false_rest,
)


def examined(windows: Windows, vehicle: Vehicle, log: CleaningLog) -> tuple[Windows, Analysis]:
    """Return the windows that are fit for use, and their joint fit. The ledger gets the doubts."""
    rough = rough_values(_enough(windows, vehicle, log), vehicle)
    length = window_length(windows, vehicle) / 2
    windows = _enough(screened(windows, vehicle, rough, length, log), vehicle, log)
    fit = fitted(windows, vehicle, rough)
    for correct in CORRECTIONS:
        if correction := correct(fit):
            log.findings.append(correction[1])
            windows = _enough(correction[0], vehicle, log)
            fit = fitted(windows, vehicle, rough_values(windows, vehicle))

    if mistake := mistaken_roles(windows, vehicle, fit.analysis.equations.values):
        if mistake['harmful']:
            raise InputError(str(mistake))
        log.findings.append(mistake)
    log.findings += doubts_about(fit)
    wanted = set(vehicle.free) - set(vehicle.sensor_parameters)
    if wanted and not wanted.intersection(fit.analysis.candidate.estimated):
        advice = (
            ' '.join((_cause(log), *fit.analysis.advice)).strip()
            or 'Drive further, through bends both ways.'
        )
        raise InsufficientDriving(
            f'This driving determines none of the odometry constants. {advice}'
        )
    return windows, fit.analysis


def _enough(windows: Windows, vehicle: Vehicle, log: CleaningLog) -> Windows:
    seconds, distance = float(windows.durations.sum()), float(windows.lengths.sum())
    needed = max(LEAST_SIZES * vehicle.size, LEAST_NOISES * windows.dataset.reference_noise)
    parts = len(windows.cut(distance / FEWEST_WINDOWS)) if distance > 0 else 0
    if seconds < LEAST_DRIVING or distance < needed or parts < FEWEST_WINDOWS // 2:
        raise InsufficientDriving(
            f'Too little driving: the vehicle moved for {seconds:.0f} s and {distance:.3g} m with '
            f'{len(windows.rows)} usable fixes, and it takes at least {LEAST_DRIVING:.0f} s, '
            f'{needed:.3g} m and 30 fixes. Drive for a few minutes, through bends both ways, with '
            f'the reference in view. {_cause(log)}'.strip()
        )
    return windows


def _cause(log: CleaningLog) -> str:
    return next((str(found) for found in log.findings if found.is_doubt), '')

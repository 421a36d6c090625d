"""Fit a drive, correct what the residuals show can be corrected, and doubt what cannot."""

from collections.abc import Callable
from functools import partial

from ..checks.residuals import doubts_about
from ..checks.residuals.alternatives import mistaken_roles
from ..checks.residuals.backlash import without_backlash
from ..checks.residuals.clock_rate import on_one_clock
from ..checks.residuals.pieces import Correction, pieces_of
from ..checks.residuals.rest import without_false_rest
from ..checks.residuals.screening import screened
from ..checks.residuals.steering_step import with_one_steering_zero
from ..dataset.windows import Windows
from ..errors import InputError, InsufficientDriving
from ..estimate.continuation import FEWEST_WINDOWS, rough_values, window_length
from ..estimate.equations import NormalEquations
from ..estimate.joint import Fit, fit_jointly
from ..models.parameters import Values
from ..signals.streams import CleaningLog
from ..vehicle import Vehicle

LEAST_DRIVING = 15.0  # s
LEAST_SIZES = 5.0  # the distance, in vehicle sizes
LEAST_NOISES = 100.0  # and in the reference's noise
# Backlash and a step of the steering's zero can each hide the other.
CORRECTIONS: tuple[Callable[[Fit, NormalEquations], Correction | None], ...] = (
    on_one_clock,
    partial(without_backlash, may_step=True),
    *[with_one_steering_zero] * 3,
    without_backlash,
    without_false_rest,
)


def fit_and_check(windows: Windows, vehicle: Vehicle, start: Values, log: CleaningLog) -> Fit:
    """Return the joint fit of the windows that are fit for use. The log gets what was found."""
    rough = rough_values(_enough(windows, vehicle, log), vehicle, start)
    windows = screened(windows, vehicle, rough, window_length(windows, vehicle) / 2, log)
    fit = fit_jointly(_enough(windows, vehicle, log), vehicle, rough)
    pieces = pieces_of(fit)
    for correct in CORRECTIONS:
        if correction := correct(fit, pieces):
            windows, finding = correction
            log.findings.append(finding)
            if finding['repaired']:
                log.repair(*finding['repaired'])
            rough = rough_values(_enough(windows, vehicle, log), vehicle, start)
            pieces = pieces_of(fit := fit_jointly(windows, vehicle, rough))

    mistake = mistaken_roles(fit.windows, vehicle, fit.values)
    if mistake and mistake['harmful']:
        raise InputError(str(mistake))
    log.findings += [*filter(None, [mistake]), *doubts_about(fit, pieces)]
    return fit


def _enough(windows: Windows, vehicle: Vehicle, log: CleaningLog) -> Windows:
    seconds, distance = float(windows.durations.sum()), float(windows.lengths.sum())
    needed = max(LEAST_SIZES * vehicle.size, LEAST_NOISES * windows.dataset.reference_noise)
    parts = len(windows.cut(distance / FEWEST_WINDOWS)) if distance > 0 else 0
    if seconds < LEAST_DRIVING or distance < needed or parts < FEWEST_WINDOWS // 2:
        raise InsufficientDriving(
            f'Too little driving: the vehicle moved for {seconds:.0f} s and {distance:.3g} m with '
            f'{len(windows.rows)} usable fixes, and it takes at least {LEAST_DRIVING:.0f} s, '
            f'{needed:.3g} m and 30 fixes. Drive for a few minutes, through bends both ways, with '
            f'the reference in view. {next(iter(log.doubts), "")}'.strip()
        )
    return windows

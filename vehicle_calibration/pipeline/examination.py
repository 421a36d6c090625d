"""Fit a drive, correct what the residuals show can be corrected, and doubt what cannot."""

from ..checks.residuals import doubts_about
from ..checks.residuals.alternatives import mistaken_roles
from ..checks.residuals.odd_one_out import without_odd_one
from ..checks.residuals.pieces import Correction, pieces_of
from ..checks.residuals.reference_terms import reference_terms
from ..checks.residuals.rest import without_false_rest
from ..checks.residuals.screening import screened
from ..checks.residuals.steering_terms import steering_terms
from ..checks.residuals.terms import without_fault
from ..dataset.windows import Windows
from ..errors import InputError, InsufficientDriving
from ..estimate.continuation import FEWEST_WINDOWS, rough_values, window_length
from ..estimate.equations import NormalEquations
from ..estimate.joint import Fit, fit_jointly
from ..models.parameters import Values
from ..signals.streams import CleaningLog
from ..vehicle import Vehicle

LEAST_DRIVING = 15.0  # s
LEAST_NOISES = 100.0  # the distance, in the reference's noise
MOST_CORRECTIONS = 5


def fit_and_check(windows: Windows, vehicle: Vehicle, start: Values, log: CleaningLog) -> Fit:
    """Return the joint fit of the windows that are fit for use. The log gets what was found."""
    rough = rough_values(_enough(windows, log), vehicle, start)
    windows = screened(windows, vehicle, rough, window_length(windows, vehicle) / 2, log)
    fit = fit_jointly(_enough(windows, log), vehicle, rough)
    pieces = pieces_of(fit)
    for _ in range(MOST_CORRECTIONS):
        if not (correction := _correction(fit, pieces, log)):
            break
        windows, finding = correction
        log.findings.append(finding)
        if finding['repaired']:
            log.repair(*finding['repaired'])
        rough = rough_values(_enough(windows, log), vehicle, start)
        pieces = pieces_of(fit := fit_jointly(windows, vehicle, rough))

    mistake = mistaken_roles(fit.windows, vehicle, fit.values)
    if mistake and mistake['harmful']:
        raise InputError(str(mistake))
    log.findings += [*filter(None, [mistake]), *doubts_about(fit, pieces, bool(log.doubts))]
    return fit


def _correction(fit: Fit, pieces: NormalEquations, log: CleaningLog) -> Correction | None:
    if any(doubt.code == 'reference_in_step' for doubt in log.doubts):
        return None  # it can convict no other sensor
    terms = (*reference_terms(fit), *steering_terms(fit, pieces))
    return without_odd_one(fit) or without_fault(fit, terms) or without_false_rest(fit, pieces)


def _enough(windows: Windows, log: CleaningLog) -> Windows:
    """Refuse what no fit can be tried on. Whether more is enough, the fit itself will tell."""
    seconds, distance = float(windows.durations.sum()), float(windows.lengths.sum())
    needed = LEAST_NOISES * windows.dataset.reference_noise
    if seconds < LEAST_DRIVING:
        lack = (
            f'has {seconds:.0f} s of motion with a usable reference, and needs {LEAST_DRIVING:g} s'
        )
    elif distance < needed:
        lack = f'is shorter than the {needed:.3g} m that so noisy a reference calls for'
    elif len(windows.cut(distance / FEWEST_WINDOWS)) < FEWEST_WINDOWS // 2:
        lack = f'has only {len(windows.rows)} usable samples of the reference on the move'
    else:
        return windows
    remedy = 'Drive for a few minutes, through bends both ways, where the reference works.'
    for (role, cause), count in log.dropped.most_common(1):
        if count > len(windows.rows) / 2:  # the drive itself may be long enough
            remedy = (
                f'{count} samples of inputs.{role} were left out ({cause}). Look into that first.'
            )
    raise InsufficientDriving(
        f'Too little driving can be used: it {lack}. {remedy} {next(iter(log.doubts), "")}'.strip()
    )

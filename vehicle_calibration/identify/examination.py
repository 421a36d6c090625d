"""Fit a drive, mend what the residuals show can be mended, and doubt what cannot."""

from collections.abc import Callable
from functools import partial

from ..errors import InputError, InsufficientDriving
from ..models.model import Model
from ..models.parameters import SENSOR_PARAMETERS
from ..models.priors import Priors
from ..signals.streams import Ledger
from ..signals.windows import Windows
from .adequacy import doubts_about
from .adequacy.clock_rate import on_one_clock
from .adequacy.fitted import Fitted, fitted
from .adequacy.play import without_play
from .adequacy.rest import without_false_rest
from .adequacy.steering_step import with_one_steering_zero
from .joint.analysis import Analysis
from .joint.approach import FEWEST_WINDOWS, rough_values, window_length
from .rivals import mistaken_roles
from .screening import screened

LEAST_DRIVING = 15.0  # s
LEAST_SIZES = 5.0  # the distance, in vehicle sizes
LEAST_NOISES = 100.0  # and in the reference's noise
# Each returns better windows, or None. Play and a step can each hide the other.
MENDS: tuple[Callable[[Fitted, Ledger], Windows | None], ...] = (
    on_one_clock,
    partial(without_play, may_step=True),
    *[with_one_steering_zero] * 3,
    without_play,
    without_false_rest,
)


def examined(
    windows: Windows, model: Model, priors: Priors, ledger: Ledger
) -> tuple[Windows, Analysis]:
    """Return the windows that are fit for use, and their joint fit. The ledger gets the doubts."""
    rough = rough_values(_enough(windows, priors, ledger), model, priors)
    length = window_length(windows, model, priors) / 2
    windows = _enough(screened(windows, model, rough, length, ledger), priors, ledger)
    fit = fitted(windows, model, priors, rough)
    for mend in MENDS:
        if (mended := mend(fit, ledger)) is not None:
            windows = _enough(mended, priors, ledger)
            fit = fitted(windows, model, priors, rough_values(windows, model, priors))

    if mistake := mistaken_roles(windows, model, priors, fit.analysis.equations.values):
        if mistake.harmful:
            raise InputError(str(mistake))
        ledger.notes.append(str(mistake))
    ledger.doubts += doubts_about(fit)
    wanted = set(priors.free) - set(SENSOR_PARAMETERS)
    if wanted and not wanted.intersection(fit.analysis.candidate.estimated):
        advice = (
            ' '.join((_cause(ledger), *fit.analysis.advice)).strip()
            or 'Drive further, through bends both ways.'
        )
        raise InsufficientDriving(
            f'This driving determines none of the odometry constants. {advice}'
        )
    return windows, fit.analysis


def _enough(windows: Windows, priors: Priors, ledger: Ledger) -> Windows:
    seconds, distance = float(windows.durations.sum()), float(windows.lengths.sum())
    needed = max(LEAST_SIZES * priors.size, LEAST_NOISES * windows.drive.reference_noise)
    parts = len(windows.cut(distance / FEWEST_WINDOWS)) if distance > 0 else 0
    if seconds < LEAST_DRIVING or distance < needed or parts < FEWEST_WINDOWS // 2:
        raise InsufficientDriving(
            f'Too little driving: the vehicle moved for {seconds:.0f} s and {distance:.3g} m with '
            f'{len(windows.rows)} usable fixes, and it takes at least {LEAST_DRIVING:.0f} s, '
            f'{needed:.3g} m and 30 fixes. Drive for a few minutes, through bends both ways, with '
            f'the reference in view. {_cause(ledger)}'.strip()
        )
    return windows


def _cause(ledger: Ledger) -> str:
    return ledger.doubts[0].text if ledger.doubts else ''

"""From recordings, and what was known before, to a validated calibration."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from numpy.linalg import LinAlgError

from ..calibration import Calibration, values_of
from ..checks.residuals import scale_unknown
from ..errors import InsufficientDriving
from ..estimate.advice import advise
from ..estimate.evidence import Update, seconds_of, update_with
from ..estimate.forecast import forecast_of
from ..estimate.joint import Fit
from ..estimate.validation import UNSOUND, poor_fit, verdict_on
from ..findings import said
from ..frontends.sources import with_reference
from ..papers.method import Options, Progress, no_progress, part_of
from ..settings import Settings
from ..signals.streams import CleaningLog, Recording
from .commands import Commands
from .earlier import Earlier, earlier_of
from .estimates import moved_to, widened
from .examination import fit_and_check
from .methods import Result, paper_of, result_of
from .outcome import Judgement, Outcome, outcome_of
from .rig import rig_of
from .summary import recorded_between
from .together import fit_rig
from .trial import prepare

PREPARED, FITTED = 0.4, 0.75  # of the progress


@contextmanager
def _solvable() -> Iterator[None]:
    """The priors keep every matrix regular, unless rounding swamps them."""
    try:
        yield
    except LinAlgError as error:
        raise InsufficientDriving(
            f'The fit to this driving cannot be solved ({error}), and the cause is not known. '
            "Check the inputs' scales and the uncertainty section, or drive further."
        ) from error


@_solvable()
def identify(
    recordings: Iterable[Recording],
    settings: Settings,
    *,
    prior: Calibration | None = None,
    progress: Progress = no_progress,
    threads: int = 1,
) -> Outcome:
    """Calibrate by `settings.method`. The result builds on `prior`, and is judged against it."""
    paper, log = paper_of(settings), CleaningLog()
    commands = Commands(settings)
    recordings = commands.noting(recordings)

    progress('Cleaning', 0.0)
    fit: Fit
    if settings.sensors:
        rig = rig_of(recordings, settings, prior, log)
        earlier = earlier_of(prior, settings, rig.vehicle)
        fit = fit_rig(rig, earlier.start, log, part_of(progress, PREPARED, FITTED - PREPARED))
    else:
        earlier = earlier_of(prior, settings)
        recordings = map(partial(with_reference, settings=settings, log=log), recordings)
        windows = prepare(recordings, settings, log)
        progress('Fitting', PREPARED)
        fit = fit_and_check(windows, earlier.vehicle, earlier.start, log)
    update, changes = update_with(fit, earlier.evidence, seconds_of(recorded_between(log)[1]))
    log.findings += [*changes, *scale_unknown(update.posterior)]

    progress('Validating', FITTED)
    options = Options(
        settings, part_of(progress, FITTED, 1 - FITTED), threads, update.posterior.values
    )
    result = result_of(paper, update, earlier.values, options)
    log.findings += poor_fit(result.trial, earlier.vehicle)
    judgement = _judge(result, update, earlier, log, builds_on=paper is None)
    outcome = outcome_of(settings, log, update, result, earlier, judgement)
    return commands.added_to(outcome, update.posterior.gaussian, prior)


def _judge(
    result: Result, update: Update, earlier: Earlier, log: CleaningLog, builds_on: bool
) -> Judgement:
    """Decide which values to use, and say what to expect of those and what driving would help."""
    vehicle, posterior, evidence = earlier.vehicle, update.posterior, update.evidence(log.doubts)
    estimates = widened(result.estimates, evidence.reach)
    builds_on = builds_on and bool(earlier.evidence.excited and update.fresh.any())
    validation = verdict_on(
        result.trial, estimates, vehicle, earlier.values, builds_on, bool(log.doubts)
    )
    if validation.verdict == 'mounting_only':
        odometry = set(vehicle.model.parameters).difference(posterior.held)
        estimates = moved_to(estimates, {name: earlier.start[name] for name in odometry})
    in_use = values_of(estimates if validation.accepted else earlier.estimates, vehicle.nominal)
    forecast = forecast_of(update, in_use, earlier.forecast)
    advice = advise(
        vehicle, posterior.values, posterior.gaussian, forecast.envelope, forecast.percent / 100
    )
    wanted = set(vehicle.free).intersection(vehicle.model.parameters)
    if wanted and update.fit.excitation.travels and not wanted.intersection(posterior.estimated):
        remedy = (
            ' '.join(said([*log.doubts[:1], *advice])) or 'Drive further, through bends both ways.'
        )
        raise InsufficientDriving(
            f'This driving determines none of the odometry constants. {remedy}'
        )
    kept = earlier.evidence if validation.verdict in UNSOUND else evidence
    return Judgement(estimates, validation, kept, forecast, advice)

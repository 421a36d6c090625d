"""From recordings to a validated calibration, by any method."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import cast

import numpy as np

from ..calibration import Calibration, Estimate, Status, Validation, nominal_estimates, values_of
from ..choices import METHODS
from ..errors import InputError, InsufficientDriving, SettingsError
from ..models.model import Model
from ..models.parameters import SENSOR_PARAMETERS, Values
from ..models.priors import Priors
from ..references.beacons import with_reference
from ..settings import Settings, model_of, priors_of
from ..signals.streams import Ledger, Recording
from ..signals.windows import Windows, unbroken_windows
from . import joint
from .joint.analysis import Analysis, analyse
from .joint.approach import FEWEST_WINDOWS, rough_values, window_length
from .joint.disagreement import disagreements, with_one_steering_zero
from .joint.scrub import scrub_doubts
from .method import Candidate, Method, Options, Progress, no_progress, part_of
from .outcome import Outcome
from .preparation import prepare
from .rivals import mistaken_roles
from .screening import screened
from .summary import data_summary, recorded_at
from .validation import doubts, trials_of, validate

LEAST_DRIVING = 15.0  # s
LEAST_SIZES = 5.0  # the distance, in vehicle sizes
LEAST_NOISES = 100.0  # and in the reference's noise
MOST_STEERING_STEPS = 3


def identify(
    recordings: Sequence[Recording],
    settings: Settings,
    *,
    in_use: Values | None = None,
    progress: Progress = no_progress,
    threads: int = 1,
) -> Outcome:
    """Calibrate by `settings.method`. The result must beat `in_use`, by default the nominal."""
    model, priors, ledger = model_of(settings), priors_of(settings), Ledger()
    method, before = suitable_method(settings), in_use or priors.nominal

    progress('Cleaning', 0.0)
    recordings = [with_reference(recording, settings) for recording in recordings]
    windows = _enough(unbroken_windows(prepare(recordings, settings, ledger)), priors)

    progress('Fitting', 0.1)
    windows, analysis = _analysed(windows, model, priors, ledger)
    result, estimates, allowed = analysis.candidate, analysis.estimates, priors
    options = Options(settings, part_of(progress, 0.6, 0.2), threads, result.values)
    if method is joint:
        length = result.details['window_length']
        options = replace(options, start=analysis.equations.values, window_length=length)
    else:
        allowed = priors.holding(analysis.undetermined)
        result = method.identify(windows, model, allowed, options)
        estimates = _borrowed_estimates(result, analysis)

    def train(training: Windows) -> Values:
        again = replace(options, progress=part_of(progress, 0.8, 0.2))
        return method.identify(training, model, allowed, again).values

    progress('Validating', 0.8)
    trials = trials_of(
        train, windows, float(analysis.equations.windows.lengths.max()), model, before
    )
    validation = validate(trials, priors, result.values)

    calibration = Calibration(
        vehicle=settings.vehicle.name,
        model=model.name,
        method=settings.method,
        parameters=estimates if validation.accepted else nominal_estimates(priors),
        refused={} if validation.accepted else estimates,
        validation=validation,
        confounded=analysis.confounded,
        advice=analysis.advice,
        warnings=_warnings(ledger, model, analysis, result, validation),
        data=data_summary(recordings, windows, model, ledger),
        details=result.details,
        settings=settings.to_dict(),
        seed=settings.seed,
        recorded_at=recorded_at(recordings),
    )
    shown = analysis.equations.mask(result.estimated)
    return Outcome(
        calibration,
        model,
        windows,
        held_back=trials[0].held_back,
        before=before,
        trial=trials[0].values,
        after=values_of(estimates, priors.nominal),
        correlated=analysis.equations.named(shown),
        correlation=analysis.correlation[np.ix_(shown, shown)],
    )


def suitable_method(settings: Settings) -> Method:
    """Return the method that the settings name, or say which would suit the vehicle."""
    model, method = model_of(settings), _method(settings.method)
    if 'reference' not in model.inputs and not settings.beacons.receivers:
        raise SettingsError(
            'Calibration needs a position to compare with. Add inputs.reference (GNSS, motion '
            'capture or SLAM), or a beacons section.'
        )
    if lack := method.unsuitable(model):
        others = ' or '.join(name for name in METHODS if not _method(name).unsuitable(model))
        raise SettingsError(
            f'The {settings.method} method does not suit this vehicle: {lack}. Use {others}.'
        )
    return method


def _method(name: str) -> Method:
    return cast(Method, import_module(f'{__package__}.{name}'))


def _enough(windows: Windows, priors: Priors) -> Windows:
    seconds, distance = float(windows.durations.sum()), float(windows.lengths.sum())
    needed = max(LEAST_SIZES * priors.size, LEAST_NOISES * windows.drive.reference_noise)
    parts = len(windows.cut(distance / FEWEST_WINDOWS)) if distance > 0 else 0
    if seconds < LEAST_DRIVING or distance < needed or parts < FEWEST_WINDOWS // 2:
        raise InsufficientDriving(
            f'Too little driving: the vehicle moved for {seconds:.0f} s and {distance:.3g} m with '
            f'{len(windows.rows)} usable fixes, and it takes at least {LEAST_DRIVING:.0f} s, '
            f'{needed:.3g} m and 30 fixes. Drive for a few minutes, through bends both ways, with '
            'the reference in view.'
        )
    return windows


def _analysed(
    windows: Windows, model: Model, priors: Priors, ledger: Ledger
) -> tuple[Windows, Analysis]:
    """Screen the windows, mend a steering zero that stepped, check the roles, and fit."""
    rough = rough_values(windows, model, priors)
    length = window_length(windows, model, priors) / 2
    windows = _enough(screened(windows, model, rough, length, ledger), priors)
    analysis = analyse(windows, model, priors, rough)
    for _ in range(MOST_STEERING_STEPS):
        mended = with_one_steering_zero(windows, model, analysis.equations, ledger)
        if mended is None:
            break
        windows = _enough(mended, priors)
        analysis = analyse(windows, model, priors, rough_values(windows, model, priors))
    if mistake := mistaken_roles(windows, model, priors, analysis.equations.values):
        if mistake.harmful:
            raise InputError(str(mistake))
        ledger.notes.append(str(mistake))
    wanted = set(priors.free) - set(SENSOR_PARAMETERS)
    if wanted and not wanted.intersection(analysis.candidate.estimated):
        advice = ' '.join(analysis.advice) or 'Drive further, through bends both ways.'
        raise InsufficientDriving(
            f'This driving determines none of the odometry constants. {advice}'
        )
    return windows, analysis


def _warnings(
    ledger: Ledger, model: Model, analysis: Analysis, result: Candidate, validation: Validation
) -> tuple[str, ...]:
    noise = analysis.equations.windows.drive.reference_noise
    warnings = [
        *ledger.notes,
        *disagreements(analysis.equations, model),
        *scrub_doubts(analysis.equations.windows, model, result.values),
        *doubts(validation, noise),
    ]
    missed = set(analysis.candidate.estimated) - {*result.estimated, *SENSOR_PARAMETERS}
    if missed and not validation.accepted:
        warnings.append(f'The joint method would also estimate {", ".join(sorted(missed))}.')
    return tuple(dict.fromkeys(warnings))


def _borrowed_estimates(result: Candidate, analysis: Analysis) -> dict[str, Estimate]:
    """Give a method that has no uncertainty the joint fit's, widened by the distance from it."""

    def estimate(name: str, best: Estimate) -> Estimate:
        value = getattr(result.values, name)
        held = Status.UNOBSERVABLE if name in analysis.undetermined else Status.FIXED
        status = Status.ESTIMATED if name in result.estimated else held
        return Estimate(
            value, float(np.hypot(best.sigma, value - best.value)), best.nominal, status
        )

    return {name: estimate(name, best) for name, best in analysis.estimates.items()}

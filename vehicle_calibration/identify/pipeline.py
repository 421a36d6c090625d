"""From recordings to a validated calibration, by any method."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import cast

import numpy as np

from ..calibration import UPSIDE_DOWN, Calibration, nominal_estimates, values_of
from ..choices import METHODS
from ..doubts import widened
from ..errors import SettingsError
from ..models.parameters import SENSOR_PARAMETERS, Values
from ..references.sources import with_reference
from ..settings import Settings, model_of, priors_of
from ..signals.streams import Ledger, Recording
from ..signals.windows import Windows, unbroken_windows
from . import joint
from .estimates import borrowed_estimates, why_not_estimated
from .examination import examined
from .joint.analysis import Analysis
from .method import Candidate, Method, Options, Progress, no_progress, part_of
from .outcome import Outcome
from .summary import data_summary, recorded_between
from .trial import sound_drive
from .validation import poor_fit, trials_of, validate, with_advice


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
    recordings = [with_reference(recording, settings, ledger) for recording in recordings]
    windows = unbroken_windows(sound_drive(recordings, settings, ledger))

    progress('Fitting', 0.1)
    windows, analysis = examined(windows, model, priors, ledger)
    result, estimates, allowed = analysis.candidate, analysis.estimates, priors
    options = Options(settings, part_of(progress, 0.6, 0.2), threads, result.values)
    if method is joint:
        length = result.details['window_length']
        options = replace(options, start=analysis.equations.values, window_length=length)
    else:
        allowed = priors.holding(analysis.undetermined)
        result = method.identify(windows, model, allowed, options)
        estimates = borrowed_estimates(result, analysis)

    def train(training: Windows) -> Values:
        again = replace(options, progress=part_of(progress, 0.8, 0.2))
        return method.identify(training, model, allowed, again).values

    progress('Validating', 0.8)
    trials = trials_of(
        train, windows, float(analysis.equations.windows.lengths.max()), model, before
    )
    validation = validate(trials, priors, result.values)
    doubts = [*ledger.doubts, *poor_fit(validation, windows.drive.reference_noise, priors)]
    validation = with_advice(validation, trials, model, analysis.candidate.values, bool(doubts))
    estimates, texts = widened(estimates, doubts), tuple(dict.fromkeys(d.text for d in doubts))
    began, ended = recorded_between(recordings)

    calibration = Calibration(
        vehicle=settings.vehicle.name,
        model=model.name,
        method=settings.method,
        parameters=estimates if validation.accepted else nominal_estimates(priors),
        refused={} if validation.accepted else estimates,
        validation=validation,
        confounded=analysis.confounded,
        advice=analysis.advice,
        warnings=_warnings(texts, ledger, analysis, result, validation.accepted),
        data=data_summary(recordings, windows, model, ledger),
        details=result.details,
        settings=settings.to_dict(),
        seed=settings.seed,
        recorded_from=began,
        recorded_at=ended,
        doubts=texts,
        laser=_mounting(windows),
        beacons=ledger.beacons,
        scale_from=ledger.scale_from,
        not_estimated=why_not_estimated(result, analysis, priors),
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


def _mounting(windows: Windows) -> str:
    outlines = windows.drive.outlines
    return '' if outlines is None else UPSIDE_DOWN if outlines.upside_down else 'upright'


def _method(name: str) -> Method:
    return cast(Method, import_module(f'{__package__}.{name}'))


def _warnings(
    doubts: Sequence[str], ledger: Ledger, analysis: Analysis, result: Candidate, accepted: bool
) -> tuple[str, ...]:
    warnings = [*doubts, *ledger.notes]
    missed = set(analysis.candidate.estimated) - {*result.estimated, *SENSOR_PARAMETERS}
    if missed and not accepted:
        warnings.append(f'The joint method would also estimate {", ".join(sorted(missed))}.')
    return tuple(dict.fromkeys(warnings))

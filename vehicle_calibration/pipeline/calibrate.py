"""From recordings to a validated calibration, by any method."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import cast

import numpy as np

from .. import estimate as joint
from ..calibration import UPSIDE_DOWN, Calibration, nominal_estimates, values_of
from ..choices import METHODS
from ..dataset.windows import Windows, unbroken_windows
from ..errors import SettingsError
from ..estimate.analysis import Analysis
from ..estimate.validation import poor_fit, trials_of, validate, with_advice
from ..findings import Finding, said
from ..frontends.sources import with_reference
from ..models.parameters import Values
from ..papers.method import Candidate, Method, Options, Progress, no_progress, part_of
from ..settings import Settings, model_of, vehicle_of
from ..signals.streams import CleaningLog, Recording
from .estimates import borrowed_estimates, why_not_estimated, widened
from .examination import examined
from .outcome import Outcome
from .summary import data_summary, recorded_between
from .trial import prepare


def identify(
    recordings: Sequence[Recording],
    settings: Settings,
    *,
    in_use: Values | None = None,
    progress: Progress = no_progress,
    threads: int = 1,
) -> Outcome:
    """Calibrate by `settings.method`. The result must beat `in_use`, by default the nominal."""
    model, vehicle, log = model_of(settings), vehicle_of(settings), CleaningLog()
    method, before = suitable_method(settings), in_use or vehicle.nominal

    progress('Cleaning', 0.0)
    recordings = [with_reference(recording, settings, log) for recording in recordings]
    windows = unbroken_windows(prepare(recordings, settings, log))

    progress('Fitting', 0.1)
    windows, analysis = examined(windows, vehicle, log)
    result, estimates, allowed = analysis.candidate, analysis.estimates, vehicle
    options = Options(settings, part_of(progress, 0.6, 0.2), threads, result.values)
    if method is joint:
        length = result.details['window_length']
        options = replace(options, start=analysis.equations.values, window_length=length)
    else:
        allowed = vehicle.holding(analysis.undetermined)
        result = method.identify(windows, allowed, options)
        estimates = borrowed_estimates(result, analysis)

    def train(training: Windows) -> Values:
        again = replace(options, progress=part_of(progress, 0.8, 0.2))
        return method.identify(training, allowed, again).values

    progress('Validating', 0.8)
    trials = trials_of(
        train, windows, float(analysis.equations.windows.lengths.max()), model, before
    )
    validation = validate(trials, vehicle, result.values)
    doubts = [
        *(f for f in log.findings if f.is_doubt),
        *poor_fit(validation, windows.dataset.reference_noise, vehicle),
    ]
    validation = with_advice(validation, trials, model, analysis.candidate.values, bool(doubts))
    estimates, texts = widened(estimates, doubts), said(doubts)
    began, ended = recorded_between(recordings)

    calibration = Calibration(
        vehicle=settings.vehicle.name,
        model=model.name,
        method=settings.method,
        parameters=estimates if validation.accepted else nominal_estimates(vehicle),
        refused={} if validation.accepted else estimates,
        validation=validation,
        confounded=analysis.confounded,
        advice=analysis.advice,
        warnings=said([*doubts, *log.findings, *_missed(analysis, result, validation.accepted)]),
        data=data_summary(recordings, windows, model, log),
        details=result.details,
        settings=settings.to_dict(),
        seed=settings.seed,
        recorded_from=began,
        recorded_at=ended,
        doubts=texts,
        laser=_mounting(windows),
        beacons=log.beacons,
        scale_from=log.scale_from,
        not_estimated=why_not_estimated(result, analysis, vehicle),
    )
    shown = analysis.equations.mask(result.estimated)
    return Outcome(
        calibration,
        model,
        windows,
        held_back=trials[0].held_back,
        before=before,
        trial=trials[0].values,
        after=values_of(estimates, vehicle.nominal),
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
    outlines = windows.dataset.outlines
    return '' if outlines is None else UPSIDE_DOWN if outlines.upside_down else 'upright'


def _method(name: str) -> Method:
    return cast(
        Method, joint if name == 'joint' else import_module(f'..papers.{name}', __package__)
    )


def _missed(analysis: Analysis, result: Candidate, accepted: bool) -> list[Finding]:
    odometry = set(analysis.equations.vehicle.model.parameters)
    missed = sorted(odometry.intersection(analysis.candidate.estimated) - {*result.estimated})
    return [Finding.of('joint_estimates_more', names=missed)] if missed and not accepted else []

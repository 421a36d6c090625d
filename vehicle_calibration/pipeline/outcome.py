"""A calibration together with the evidence for it, from which the report is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..calibration import (
    UPSIDE_DOWN,
    Calibration,
    Estimate,
    Evidence,
    Forecast,
    Validation,
    values_of,
)
from ..control.response import Response
from ..dataset.windows import Windows
from ..estimate.evidence import Update
from ..estimate.joint import Fit
from ..estimate.problem import POSITION, Problem
from ..estimate.rig import RigFit
from ..estimate.stretches import stretches_of
from ..estimate.validation import CrossValidation
from ..findings import Finding, said
from ..models.model import Model
from ..models.parameters import Values
from ..sensors.ranges import Ranges
from ..settings import Settings
from ..signals.streams import Beacons, CleaningLog
from .earlier import Earlier
from .estimates import why_not_estimated
from .methods import Result
from .summary import clock_offsets, data_summary, recorded_between


@dataclass(frozen=True, eq=False)
class Judgement:
    """What became of a method's result."""

    estimates: dict[str, Estimate]  # with the doubts allowed for
    validation: Validation
    evidence: Evidence
    forecast: Forecast
    advice: list[Finding]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Everything that one identification found."""

    calibration: Calibration
    model: Model
    windows: Windows  # all that was used; fixes outside them were dropped
    trial: CrossValidation
    before: Values  # what validation compared against
    after: Values  # fitted to all the driving
    correlated: tuple[str, ...]  # the rows and columns of `correlation`
    correlation: Floats
    sensors: Mapping[str, Windows]  # as `Fit` has them
    responses: Mapping[str, Response] = field(default_factory=dict)  # by their names' prefix


def outcome_of(
    settings: Settings,
    log: CleaningLog,
    update: Update,
    result: Result,
    earlier: Earlier,
    judged: Judgement,
) -> Outcome:
    """Gather it all. Here, last, the findings become sentences."""
    windows, vehicle, posterior = update.fit.windows, earlier.vehicle, update.posterior
    accepted, outlines = judged.validation.accepted, windows.dataset.outlines
    findings = [*log.findings, *([] if accepted else result.remarks)]
    began, ended = recorded_between(log)
    calibration = Calibration(
        vehicle=settings.vehicle.name,
        model=vehicle.model.name,
        method=settings.method,
        parameters=judged.estimates if accepted else earlier.estimates,
        refused={} if accepted else judged.estimates,
        validation=judged.validation,
        confounded=tuple(posterior.confounded),
        advice=said(judged.advice),
        warnings=said(findings),
        data=data_summary(update.fit, log),
        details=result.details,
        settings=settings.to_dict(),
        seed=settings.seed,
        recorded_from=began,
        recorded_at=ended,
        doubts=said(log.doubts),
        laser='' if outlines is None else UPSIDE_DOWN if outlines.upside_down else 'upright',
        beacons=_with_offsets(log.beacons, update.fit),
        scale_from=log.scale_from,
        not_estimated=why_not_estimated(judged.estimates, posterior),
        findings=tuple(dict.fromkeys(finding.code for finding in findings)),
        forecast=judged.forecast,
        evidence=judged.evidence,
        frames=log.frames,
        tree=log.tree,
        clock_offsets=clock_offsets(log),
        stretches=stretches_of(
            result.trial.windows, vehicle.model, earlier.stretches, update.earlier_share
        ),
    )
    after = values_of(judged.estimates, vehicle.nominal)
    shown = posterior.gaussian.marginal(posterior.estimated)
    return Outcome(
        calibration,
        vehicle.model,
        windows,
        result.trial,
        earlier.values,
        after,
        shown.names,
        shown.correlation,
        update.fit.sensors,
    )


def _with_offsets(beacons: Beacons, fit: Fit) -> dict[str, tuple[float, ...]]:
    """Return the beacons with the offsets that they have in the fit with the wheels."""
    changes: dict[complex, float] = {}
    for own in fit.alone.values() if isinstance(fit, RigFit) else [fit]:
        problem, weights = Problem(own.equations.windows, own.vehicle), own.equations.weights
        if isinstance(ranges := problem.reference, Ranges):
            changes = ranges.offsets(problem.reckon(own.values), weights[POSITION].robust_weight)
    rounded = {complex(np.round(place, 4)): change for place, change in changes.items()}
    return {
        name: (x, y, z, round(offset + rounded.get(complex(x, y), 0.0), 4))
        for name, (x, y, z, offset) in beacons.items()
    }

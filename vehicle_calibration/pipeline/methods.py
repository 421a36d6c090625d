"""Each method's result, and how it does on driving that it did not see."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, cast

from ..calibration import Estimate, Status
from ..choices import METHODS
from ..dataset.windows import Windows
from ..errors import SettingsError
from ..estimate.evidence import Update
from ..estimate.validation import CrossValidation, cross_validate
from ..findings import Finding
from ..models.parameters import Values
from ..papers.method import Method, Options
from ..settings import Settings, model_of
from .estimates import moved_to

PAPER_FOLDS = 4  # each is a whole run of the method


@dataclass(frozen=True, eq=False)
class Result:
    """What a method gives, before the verdict."""

    estimates: dict[str, Estimate]
    details: dict[str, Any]
    trial: CrossValidation
    remarks: tuple[Finding, ...] = ()  # for a refusal


def result_of(paper: Method | None, update: Update, before: Values, options: Options) -> Result:
    """Take the joint fit's, or run a paper's method, which borrows that fit's intervals."""
    fit, posterior = update.fit, update.posterior
    windows, vehicle = fit.windows, fit.vehicle
    if paper is None:

        def without(held_back: Windows) -> Values:
            own = fit.equations.windows
            apart = (own.end < held_back.start[0]) | (own.start > held_back.end[-1])
            return update.posterior_with(apart * 1.0).values

        trial = cross_validate(without, windows, fit.length, vehicle, before)
        return Result(posterior.estimates, {'window_length': fit.length}, trial)

    found = paper.identify(windows, vehicle, options)

    def again(held_back: Windows) -> Values:
        time = windows.dataset.fixes.time
        taken = (time[1:] >= held_back.start[0]) & (time[:-1] <= held_back.end[-1])
        return paper.identify(windows.without(taken), vehicle, options).values

    unexcited = fit.excitation.unexcited(vehicle)

    def status(name: str) -> Status:
        searched = Status.UNOBSERVABLE if name in unexcited else Status.ESTIMATED
        return searched if name in found.estimated else Status.FIXED

    moved = moved_to(posterior.estimates, vars(found.values))
    estimates = {name: replace(estimate, status=status(name)) for name, estimate in moved.items()}
    trial = cross_validate(again, windows, fit.length, vehicle, before, PAPER_FOLDS)
    missed = [
        n for n in posterior.estimated if n in vehicle.model.parameters and n not in found.estimated
    ]
    remarks = (Finding.of('joint_estimates_more', names=missed),) if missed else ()
    return Result(estimates, dict(found.details), trial, remarks)


def paper_of(settings: Settings) -> Method | None:
    """Return the paper's method that the settings name; None for `joint`.

    If it does not suit the vehicle, say which would.
    """
    model = model_of(settings)
    if not ('reference' in model.inputs or settings.beacons.receivers or settings.sensors):
        raise SettingsError(
            'Calibration needs a position to compare with. Add inputs.reference (GNSS, motion '
            'capture or SLAM), a sensors section, or a beacons section.'
        )
    if settings.method == 'joint':
        return None
    if settings.sensors:
        raise SettingsError(
            f'The {settings.method} method takes one reference, and no sensors section. Use joint, '
            'or give one sensor as inputs.reference.'
        )
    if lack := _paper(settings.method).unsuitable(model):
        others = (name for name in METHODS if name == 'joint' or not _paper(name).unsuitable(model))
        raise SettingsError(
            f'The {settings.method} method does not suit this vehicle: {lack}. '
            f'Use {" or ".join(others)}.'
        )
    return _paper(settings.method)


def _paper(name: str) -> Method:
    return cast(Method, import_module(f'..papers.{name}', __package__))

"""Try a remedy on the recordings before it is offered. It must leave no fault, and fit better."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..checks.inputs.remedy import Remedy, rescaled
from ..checks.inputs.upright import cause_of_mirror
from ..dataset.alignment import window_errors
from ..dataset.dataset import Dataset
from ..dataset.windows import MIN_FIXES, Windows, unbroken_windows
from ..errors import CalibrationError, InputError, InsufficientDriving
from ..estimate.continuation import FEWEST_WINDOWS, rough_values, window_length
from ..estimate.validation import WORST_FIT, implausible
from ..findings import Finding
from ..frontends.plane import plane_of
from ..models.roles import TURNING_ROLES
from ..settings import Settings, by_beacons, model_of, vehicle_of
from ..signals.streams import CleaningLog, Recording
from .preparation import assemble

MOST_FAULTS = 6
HARMLESS = 0.002  # of the distance
BACKWARDS = 0.8  # of the distance, net
BETTER = 0.7  # of the misfit before: enough for a remedy, where the reference is too poor to hold


@dataclass(frozen=True, eq=False)
class _Course:
    """Where following one remedy after another led."""

    faults: tuple[Finding, ...]  # those that showed on the way
    remedy: Remedy
    dataset: Dataset | None  # None: to no drive that is free of faults


def prepare(recordings: Iterable[Recording], settings: Settings, log: CleaningLog) -> Windows:
    """Return the longest windows of clean driving, or raise with the settings that it needs."""
    kept: list[Recording] = []  # to try remedies on. Of a long bag, the first part will do

    def keep(recording: Recording) -> Recording:
        kept.extend([] if recording.later else [recording])
        return recording

    dataset, fault = assemble(map(keep, recordings), settings, log)
    return unbroken_windows(_sound(dataset, fault, kept, settings, log))


def _sound(
    dataset: Dataset,
    fault: Finding | None,
    recordings: Sequence[Recording],
    settings: Settings,
    log: CleaningLog,
) -> Dataset:
    if fault is None:
        log.findings += _if_not_backwards(recordings, settings, dataset)
        return dataset
    cause = f'{fault["drive"]}: {fault}'
    if not fault['remedy']:
        raise (InsufficientDriving if fault.code == 'too_uniform' else InputError)(cause)
    before = _misfit(dataset, settings)
    if fault['marginal'] and not before >= WORST_FIT:
        return dataset
    course = _followed(recordings, settings, fault['remedy'])
    causes = ' '.join(map(str, (cause, *course.faults)))
    last = (fault, *course.faults)[-1]
    if last.code == 'too_uniform':  # so no fit can try the remedy
        raise InputError(f'{causes} First {course.remedy}.')
    if not last['remedy']:
        raise InputError(str(Finding.of('unconfirmed', causes=causes)))
    after = _misfit(course.dataset, course.remedy.settings(settings)) if course.dataset else np.inf
    if course.dataset and before < WORST_FIT and after > max(before, before / BETTER) + HARMLESS:
        return dataset  # the fit denies the fault
    if after >= max(WORST_FIT, BETTER * before):  # too little driving to tell is NaN, and no denial
        log.note('no_remedy_fits', fault=cause)
        return dataset
    advice = f'{course.remedy}{last["otherwise"] or ""}'
    if fault['of_sign'] and (down := _overturning(recordings, settings)):
        mirror = cause_of_mirror(recordings[0].streams['reference'])
        facts = {'topic': settings.inputs['reference'].topic, 'mirror': mirror, 'down': str(down)}
        raise InputError(str(Finding.of('or_mirrored', causes=causes, advice=advice, **facts)))
    raise InputError(f'{causes} {advice[0].upper()}{advice[1:]}.')


def _if_not_backwards(
    recordings: Sequence[Recording], settings: Settings, dataset: Dataset
) -> list[Finding]:
    """With every sign reversed, a vehicle fits as well, and only seems to have driven backwards."""
    model = model_of(settings)
    roles = [role for role in model.travel_roles if role not in TURNING_ROLES]
    rolled = (
        np.sum([dataset.steps.signals[role] for role in roles], axis=0) * dataset.steps.duration
    )
    if model.sideways or rolled.sum() > -BACKWARDS * np.abs(rolled).sum():
        return []
    course = _followed(recordings, settings, rescaled(settings, dict.fromkeys(roles, -1)))
    remedy = course.remedy if course.dataset else 'check the signs of the inputs'
    return [Finding.of('backwards', remedy=str(remedy))]


def _followed(recordings: Sequence[Recording], settings: Settings, step: Remedy) -> _Course:
    """Apply a remedy and diagnose again, until no fault is left."""
    faults: list[Finding] = []
    remedy = Remedy()
    while step and len(faults) < MOST_FAULTS:
        remedy = remedy.then(step)
        try:
            mended = remedy.settings(settings)
            dataset, fault = assemble([*map(remedy.recording, recordings)], mended, CleaningLog())
        except CalibrationError:
            break
        if fault is None or (fault['marginal'] and _misfit(dataset, mended) < WORST_FIT):
            return _Course(tuple(faults), remedy, dataset)
        faults.append(fault)
        step = fault['remedy']
    return _Course(tuple(faults), remedy, None)


def _overturning(recordings: Sequence[Recording], settings: Settings) -> Remedy | None:
    """Return the remedy that takes the reference's mirror image, if that alone leaves no fault."""
    source = settings.inputs.get('reference')
    if source is None or source.up or by_beacons(settings):
        return None
    down = plane_of(recordings[0].streams['reference'], source).overturned().axis
    remedy = Remedy(keys={('reference', 'up'): down})
    return None if assemble(recordings, remedy.settings(settings), CleaningLog())[1] else remedy


def _misfit(dataset: Dataset, settings: Settings) -> float:
    """Return a rough fit's error beyond the noise, as a share of the distance.

    It is infinite if the fit needs values that no such vehicle has, and NaN if there is no fit.
    """
    model, vehicle, windows = model_of(settings), vehicle_of(settings), unbroken_windows(dataset)
    if len(windows.rows) < 2 * MIN_FIXES * FEWEST_WINDOWS:
        return np.nan
    values = rough_values(windows, vehicle)
    if implausible(values, vehicle):
        return np.inf
    parts = windows.cut(window_length(windows, vehicle) / 2)
    errors = window_errors(parts, model, values) - 3 * dataset.reference_noise
    # The wheels' own distance may be the very thing that is wrong.
    strides = np.abs(parts.moves(parts.fixes.position))
    return float(np.median(errors / np.minimum(parts.lengths, parts.each_window(strides) + 1e-12)))

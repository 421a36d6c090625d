"""Try a remedy on the recordings before it is offered. It must leave no fault, and fit better."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..diagnose.remedy import Fault, Remedy, rescaled
from ..doubts import Doubt
from ..errors import CalibrationError, InputError
from ..references.plane import plane_of
from ..settings import Settings, model_of, priors_of
from ..signals.drive import Drive
from ..signals.streams import Ledger, Recording
from ..signals.windows import MIN_FIXES, unbroken_windows
from .alignment import window_errors
from .joint.approach import FEWEST_WINDOWS, rough_values, window_length
from .preparation import prepare
from .validation import WORST_FIT, implausible

MOST_FAULTS = 6
HARMLESS = 0.002  # of the distance
BACKWARDS = 0.8  # of the distance, net
BETTER = 0.7  # of the misfit before: enough for a remedy, where the reference is too poor to hold


@dataclass(frozen=True, eq=False)
class _Course:
    """Where following one remedy after another led."""

    faults: tuple[Fault, ...]
    remedy: Remedy
    drive: Drive | None  # None: to no drive that is free of faults


def sound_drive(recordings: Sequence[Recording], settings: Settings, ledger: Ledger) -> Drive:
    """Return the prepared drive, or raise InputError with the change of settings that it needs."""
    drive, fault = prepare(recordings, settings, ledger)
    if fault is None:
        ledger.notes += _if_not_backwards(recordings, settings, drive)
        return drive
    if not fault.remedy:
        raise InputError(fault.cause)
    before = _misfit(drive, settings)
    if fault.marginal and not before >= WORST_FIT:
        return drive
    course = _followed(recordings, settings, fault)
    causes = ' '.join([fault.cause, *(f.cause.partition(': ')[2] for f in course.faults[1:])])
    if not course.faults[-1].remedy:
        raise InputError(causes)
    after = _misfit(course.drive, course.remedy.settings(settings)) if course.drive else np.inf
    if course.drive and before < WORST_FIT and after > max(before, 0) / BETTER + HARMLESS:
        return drive  # the fit denies the fault
    if after >= max(WORST_FIT, BETTER * before):  # too little driving to tell is NaN, and no denial
        text = f'{fault.cause} But no change of scales or places makes the drive fit.'
        ledger.doubts.append(Doubt(f'{text} Check vehicle.model, and that input.'))
        return drive
    advice = f'{course.remedy}{course.faults[-1].otherwise}'
    if fault.of_sign and (down := _overturning(recordings, settings, drive)):
        what, like = ('laser on', '') if drive.outlines else ('frame of', ', as NED is')
        raise InputError(
            f'{causes} Or else the {what} {settings.inputs["reference"].topic} is upside down'
            f'{like}; the drive cannot tell which. If it is, {down}. Otherwise {advice}.'
        )
    raise InputError(f'{causes} {advice[0].upper()}{advice[1:]}.')


def _if_not_backwards(
    recordings: Sequence[Recording], settings: Settings, drive: Drive
) -> list[str]:
    """With every sign reversed, a vehicle fits as well, and only seems to have driven backwards."""
    model = model_of(settings)
    roles = [role for role in model.travel_roles if role != 'yaw_rate']
    rolled = np.sum([drive.steps.signals[role] for role in roles], axis=0) * drive.steps.duration
    if model.sideways or rolled.sum() > -BACKWARDS * np.abs(rolled).sum():
        return []
    course = _followed(
        recordings, settings, Fault('', rescaled(settings, dict.fromkeys(roles, -1)))
    )
    remedy = course.remedy if course.drive else 'check the signs of the inputs'
    return [
        f'By its wheels, the vehicle drove backwards nearly all the way. If it did not, {remedy}.'
    ]


def _followed(recordings: Sequence[Recording], settings: Settings, first: Fault) -> _Course:
    """Apply a fault's remedy and diagnose again, until no fault is left."""
    faults, remedy = [first], Remedy()
    while faults[-1].remedy and len(faults) <= MOST_FAULTS:
        remedy = remedy.then(faults[-1].remedy)
        try:
            mended = remedy.settings(settings)
            drive, fault = prepare([*map(remedy.recording, recordings)], mended, Ledger())
        except CalibrationError:
            break
        if fault is None or (fault.marginal and _misfit(drive, mended) < WORST_FIT):
            return _Course(tuple(faults), remedy, drive)
        faults.append(fault)
    return _Course(tuple(faults), remedy, None)


def _overturning(
    recordings: Sequence[Recording], settings: Settings, drive: Drive
) -> Remedy | None:
    """Return the remedy that turns the reference over, if that alone leaves no fault."""
    source = settings.inputs.get('reference')
    if source is None or source.up or (drive.metric and not drive.outlines):
        return None
    down = plane_of(recordings[0].streams['reference'], source).overturned().axis
    remedy = Remedy(keys={('reference', 'up'): down})
    return None if prepare(recordings, remedy.settings(settings), Ledger())[1] else remedy


def _misfit(drive: Drive, settings: Settings) -> float:
    """Return a rough fit's error beyond the noise, as a share of the distance.

    It is infinite if the fit needs values that no such vehicle has, and NaN if there is no fit.
    """
    model, priors, windows = model_of(settings), priors_of(settings), unbroken_windows(drive)
    if len(windows.rows) < 2 * MIN_FIXES * FEWEST_WINDOWS:
        return np.nan
    values = rough_values(windows, model, priors)
    if implausible(values, priors):
        return np.inf
    parts = windows.cut(window_length(windows, model, priors) / 2)
    errors = window_errors(parts, model, values) - 3 * drive.reference_noise
    strides = np.abs(np.diff(parts.fixes.position, prepend=0))
    strides[parts.offsets[:-1]] = 0  # the wheels' own distance may be the very thing that is wrong
    return float(np.median(errors / np.minimum(parts.lengths, parts.each_window(strides) + 1e-12)))

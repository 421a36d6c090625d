"""From recordings to one drive: odometry, reference and gyro, cleaned, synchronised and checked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import accumulate
from ..diagnose.diagnosis import diagnose
from ..diagnose.independence import check_independence
from ..diagnose.remedy import Fault
from ..errors import InputError, InsufficientDriving
from ..models.odometry import velocities
from ..references.fixes import frozen
from ..references.hills import hills_under
from ..settings import Settings
from ..signals.accelerometer import forward_acceleration
from ..signals.cleaning import Cleaner
from ..signals.drive import Drive, end_to_end
from ..signals.noise import random_walk
from ..signals.reversing import resigned, unsigned_turns
from ..signals.rounding import steadied
from ..signals.standstill import pace_of, shifting, standstill_of
from ..signals.streams import Ledger, Recording
from .synchronising import Synchronised, synchronised


def prepare(
    recordings: Sequence[Recording], settings: Settings, ledger: Ledger
) -> tuple[Drive, Fault | None]:
    """Repair and synchronise one vehicle's recordings, and find the first fault in their inputs."""
    cleaner, drives, faults, shortfalls = Cleaner(settings, ledger), [], [], []
    for recording in recordings:
        ledger.notes.extend(recording.notes)
        try:
            drive, fault = _drive(recording, cleaner)
        except InsufficientDriving as error:
            shortfalls.append(f'{recording.name}: {error}')
        except InputError as error:
            raise InputError(f'{recording.name}: {error}') from error
        else:
            drives.append(drive)
            faults += [replace(fault, cause=f'{recording.name}: {fault.cause}')] if fault else []
    if not drives:
        raise InsufficientDriving(shortfalls[0] if shortfalls else 'No drive was given.')
    ledger.notes.extend(f'Left out {shortfall}' for shortfall in shortfalls)
    drive = end_to_end(drives)
    standstill = standstill_of(drive.steps, drive.resting, drive.gyro)
    return replace(drive, standstill=standstill), next(iter(faults), None)


def _drive(recording: Recording, cleaner: Cleaner) -> tuple[Drive, Fault | None]:
    inputs = synchronised(recording, cleaner)
    steps, fixes, columns = inputs.steps, inputs.fixes, recording.streams['reference'].columns
    unsigned = unsigned_turns(steps, inputs.yaw_rate, cleaner)
    if not unsigned.any():  # or they would pass for cusps
        steps = resigned(steps, fixes, cleaner.model, cleaner.priors, cleaner.ledger)
    broken = inputs.broken | unsigned
    diagnosis = diagnose(inputs.motion, inputs.streams, steps, broken, inputs.turning, cleaner)
    if 'z' in columns:  # a pose or a point, as a message gives it
        check_independence(fixes, steps, inputs.broken, cleaner)
    drive = _assembled(replace(inputs, steps=steps, broken=broken), cleaner)
    metric = 'latitude' in columns or inputs.outlines is not None or fixes.ranging is not None
    drive = replace(drive, names=(recording.name,), locked=diagnosis.locked, metric=metric)
    return drive, diagnosis.fault


def _assembled(inputs: Synchronised, cleaner: Cleaner) -> Drive:
    """Keep the fixes of the moving vehicle, along the ground."""
    model, priors, steps, broken = cleaner.model, cleaner.priors, inputs.steps, inputs.broken
    twist, pace = velocities(model, priors.nominal, steps), pace_of(steps, model, priors) * ~broken
    step_of_fix = np.searchsorted(steps.time, inputs.fixes.time) - 1
    on_the_move = np.append(pace > 0, False)[step_of_fix]  # either end lands on the False
    speed = np.abs(model.travel(twist))
    travelled = np.interp(inputs.fixes.time, steps.time, accumulate(speed * steps.duration))
    stuck = frozen(inputs.fixes, travelled / priors.size) & on_the_move
    cleaner.ledger.drop('reference', 'its position froze while the wheels turned', stuck.sum())
    fixes, height = inputs.fixes[on_the_move & ~stuck], inputs.height[on_the_move & ~stuck]
    if hills := hills_under(fixes, height, steps, speed, twist.yaw_rate, priors.size):
        fixes = hills.unrolled(fixes)
        cleaner.ledger.repair('reference', 'on hills; followed the ground', len(fixes.time))
    # Noise in a rate adds up. What shakes in a count has truly happened, and does not.
    counted = all('position' in inputs.streams[role].columns for role in model.travel_roles)
    return Drive(
        steadied(steps, twist.yaw_rate, pace > 0, broken, model),
        inputs.turning.get('gyro', np.full(len(broken), np.nan)),
        pace,
        broken,
        (pace == 0) & ~broken & ~shifting(steps, inputs.fixes, priors),
        fixes,
        starts=steps.time[:1],
        acceleration=forward_acceleration(inputs.streams.get('gyro'), steps, model, priors),
        outlines=inputs.outlines,
        heading_walk=0.0 if counted else random_walk(twist.yaw_rate, steps.duration, pace > 0),
    )

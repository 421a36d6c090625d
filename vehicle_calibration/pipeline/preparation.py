"""From recordings to one drive: odometry, reference and gyro, cleaned, synchronised and checked."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import accumulate
from ..checks.inputs.diagnosis import diagnose
from ..checks.inputs.independence import check_independence, is_one_signal
from ..dataset.dataset import Dataset, Fixes
from ..dataset.joining import end_to_end
from ..errors import InputError, InsufficientDriving
from ..findings import Finding
from ..frontends.fixes import frozen
from ..frontends.hills import hills_under
from ..models.odometry import velocities
from ..models.roles import TURNING_ROLES
from ..sensors.pose import LEVER_ARM
from ..settings import Settings
from ..signals.accelerometer import forward_acceleration
from ..signals.cleaning import Cleaner
from ..signals.marks import marks_of
from ..signals.noise import random_walk
from ..signals.reversing import resigned, unsigned_turns
from ..signals.rounding import shaking_of, steadied
from ..signals.standstill import pace_of, shifting, standstill_of
from ..signals.streams import CleaningLog, Recording, Stream
from .synchronising import Synchronised, grid_of, synchronised


def assemble(
    recordings: Iterable[Recording], settings: Settings, log: CleaningLog
) -> tuple[Dataset, Finding | None]:
    """Repair and synchronise one vehicle's recordings, and find the first fault in their inputs."""
    cleaner, datasets, faults, left_out = Cleaner(settings, log), [], [], []
    given: set[str] = set()  # the marks of the driving so far
    count = 0
    for recording in recordings:
        count += 1
        log.count(recording)
        try:
            dataset, fault = _dataset(recording, cleaner)
        except InsufficientDriving as error:
            left_out.append({'drive': recording.name, 'reason': str(error)})
            datasets += _unseen(recording, cleaner)
            continue
        except InputError as error:
            raise InputError(f'{recording.name}: {error}') from error
        marks = set(np.unique(dataset.marks).tolist())
        if marks and marks <= given:
            left_out.append({'drive': recording.name, 'reason': 'That driving was given twice.'})
            datasets += _unseen(recording, cleaner)
            continue
        given |= marks
        datasets.append(dataset)
        faults += [fault.having(drive=recording.name)] if fault else []
    if len(left_out) == count:
        reasons = (': '.join(facts.values()) for facts in left_out)
        raise InsufficientDriving(next(reasons, 'No drive was given.'))
    log.findings += [Finding('drive_left_out', facts) for facts in left_out]
    dataset = end_to_end(datasets)
    rates = {'gyro': dataset.gyro, **dataset.steps.signals}
    standstills = {
        f'{role}_bias': rest
        for role in TURNING_ROLES
        if role in rates and (rest := standstill_of(dataset.steps, dataset.resting, rates[role]))
    }
    # Other driving makes up for what a uniform drive lacks.
    if sum(fault.code == 'too_uniform' for fault in faults) < len(datasets):
        faults = [fault for fault in faults if fault.code != 'too_uniform']
    return replace(dataset, standstills=standstills), next(iter(faults), None)


def _unseen(recording: Recording, cleaner: Cleaner) -> list[Dataset]:
    """Keep the place of a drive that one of several sensors missed, so that all have one clock."""
    if not recording.stand_in:
        return []
    quiet = Cleaner(cleaner.settings, CleaningLog())
    try:
        streams = quiet.streams(recording, quiet.model.odometry_roles, quiet.usable)
    except InsufficientDriving:
        return []
    steps, broken = quiet.steps(streams, grid_of(streams[quiet.master].stamp))
    blank, none = 0 * steps.duration, np.zeros(0)
    fixes, names = Fixes(none, none + 0j, none, none), (recording.name,)
    return [Dataset(steps, np.nan + blank, blank, broken, blank > 0, fixes, none, none, names)]


def _dataset(recording: Recording, cleaner: Cleaner) -> tuple[Dataset, Finding | None]:
    inputs = synchronised(recording, cleaner)
    steps, fixes, columns = inputs.steps, inputs.fixes, recording.streams['reference'].columns
    unsigned = unsigned_turns(steps, inputs.yaw_rate, cleaner)
    if not unsigned.any():  # or they would pass for cusps
        steps = resigned(steps, fixes, cleaner.model, cleaner.vehicle, cleaner.log)
    broken = inputs.broken | unsigned
    diagnosis = diagnose(inputs.motion, inputs.streams, steps, broken, inputs.turning, cleaner)
    if 'z' in columns:  # a pose or a point, as a message gives it
        check_independence(fixes, 'in_odom' in columns, steps, inputs.broken, cleaner)
    dataset = _assembled(replace(inputs, steps=steps, broken=broken), recording, cleaner)
    metric = 'latitude' in columns or inputs.outlines is not None or fixes.ranging is not None
    dataset = replace(dataset, names=(recording.name,), locked=diagnosis.locked, metric=metric)
    return dataset, diagnosis.fault


def _assembled(inputs: Synchronised, recording: Recording, cleaner: Cleaner) -> Dataset:
    """Keep the fixes of the moving vehicle, along the ground."""
    model, vehicle, steps, broken = cleaner.model, cleaner.vehicle, inputs.steps, inputs.broken
    twist = velocities(model, vehicle.nominal, steps)
    pace = pace_of(steps, model, vehicle) * ~broken
    step_of_fix = np.searchsorted(steps.time, inputs.fixes.time) - 1
    on_the_move = np.append(pace > 0, False)[step_of_fix]  # either end lands on the False
    speed = np.abs(model.travel(twist))
    travelled = np.interp(inputs.fixes.time, steps.time, accumulate(speed * steps.duration))
    stuck = frozen(inputs.fixes, travelled / vehicle.size) & on_the_move
    cleaner.log.drop('reference', 'its position froze while the wheels turned', stuck.sum())
    fixes, height = inputs.fixes[on_the_move & ~stuck], inputs.height[on_the_move & ~stuck]
    shaking = shaking_of(steps, twist.yaw_rate, pace > 0)
    swing = shaking * vehicle.size  # m: how far the repairs move the reference
    if hills := hills_under(fixes, height, steps, speed, twist.yaw_rate, vehicle.size):
        fixes, swing = hills.unrolled(fixes), swing + hills.swing
        cleaner.log.repair('reference', 'on hills; followed the ground', len(fixes.time))
    gyro = inputs.turning.get('gyro', np.full(len(broken), np.nan))
    if 'yaw_rate' in steps.signals and is_one_signal(gyro, steps.signals['yaw_rate']):
        cleaner.log.note('gyro_is_yaw_rate')
        gyro = np.full(len(broken), np.nan)
    # Noise in a rate or a steering angle adds up. What shakes in a count has truly happened.
    counts = ('position' in inputs.streams[role].columns for role in model.travel_roles)
    counted = all(counts) and not model.steering_roles
    # Several sensors must give the same driving the same marks.
    reference = Stream.of([]) if recording.stand_in else recording.streams['reference']
    return Dataset(
        steadied(steps, broken, model) if shaking else steps,
        gyro,
        pace,
        broken,
        (pace == 0) & ~broken & ~shifting(steps, inputs.fixes, vehicle),
        fixes,
        marks_of(inputs.streams[cleaner.master], reference, fixes.time),
        starts=steps.time[:1],
        acceleration=forward_acceleration(inputs.streams.get('gyro'), steps, model, vehicle),
        outlines=inputs.outlines,
        scale_free=not cleaner.source('reference').metric,
        tilt=inputs.tilt,
        readings=inputs.readings,
        repaired=dict.fromkeys(LEVER_ARM if swing else (), swing),
        angle_random_walk=0.0 if counted else random_walk(twist.yaw_rate, steps.duration, pace > 0),
    )

"""From recordings to one drive: odometry, reference and gyro, cleaned, synchronised and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Floats, Mask, wrap
from ..diagnose.diagnosis import diagnose
from ..diagnose.independence import check_independence
from ..diagnose.motion import Motion, motion_of
from ..diagnose.remedy import Fault
from ..diagnose.upright import remark_on, upside_down
from ..errors import InputError, InsufficientDriving
from ..models.odometry import Steps, velocities
from ..references.chords import Chords, chords_of
from ..references.fixes import fixes_of, heading_at, usable_fixes
from ..references.hills import hills_under
from ..references.plane import Plane, flattened, plane_of
from ..settings import Settings
from ..signals.accelerometer import forward_acceleration
from ..signals.channels import channel
from ..signals.cleaning import OPTIONAL_ROLES, Cleaner
from ..signals.drive import Drive, Fixes, end_to_end
from ..signals.noise import random_walk
from ..signals.offsets import clock_offset
from ..signals.reversing import resigned, unsigned_turns
from ..signals.rounding import steadied
from ..signals.standstill import pace_of, shifting, standstill_of
from ..signals.streams import Ledger, Recording, Stream

STEP = 0.035  # s: the fit integrates in steps no shorter than this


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
    model, priors, ledger = cleaner.model, cleaner.priors, cleaner.ledger
    roles = (*model.odometry_roles, 'reference', *(r for r in OPTIONAL_ROLES if r in model.inputs))
    reference = recording.streams.get('reference', Stream.of([]))
    source = cleaner.source('reference')
    plane = plane_of(reference, source)
    streams = cleaner.streams(recording, roles, partial(_usable, cleaner, plane))
    steps, broken = cleaner.steps(streams, _coarse(streams[cleaner.master].stamp))
    fixes = fixes_of(streams['reference'], ledger)
    height = streams['reference']['z'][np.searchsorted(streams['reference'].stamp, fixes.time)]
    fixes, chords = _on_the_wheels_clock(fixes, steps, cleaner)

    turning = _gyro_signals(streams['gyro'], steps, chords, cleaner) if 'gyro' in streams else {}
    motion = motion_of(fixes, chords)
    if 'z' in reference.columns and not source.up:
        if upside_down(plane, motion, steps, turning.get('gyro'), model, priors.nominal):
            plane, fixes, height = plane.overturned(), fixes.mirrored(), -height
            motion = motion_of(fixes, chords.mirrored())
        ledger.notes.extend(remark_on(plane, source.topic))
    if 'heading' in streams:
        heading = partial(heading_at, stream=streams['heading'], source=cleaner.source('heading'))
        turning['heading'] = wrap(np.diff(heading(steps.time))) / steps.duration
        fixes = replace(fixes, heading=heading(fixes.time))
    unsigned = unsigned_turns(steps, _yaw_rate(steps, motion, turning), cleaner)
    if not unsigned.any():  # or they would pass for cusps
        steps = resigned(steps, fixes, model, priors, ledger)
    diagnosis = diagnose(motion, streams, steps, broken | unsigned, turning, cleaner)
    if 'z' in reference.columns:  # a pose or a point, as a message gives it
        check_independence(fixes, steps, broken, cleaner)

    broken = broken | unsigned
    twist = velocities(model, priors.nominal, steps)
    pace = pace_of(steps, model, priors) * ~broken
    step_of_fix = np.searchsorted(steps.time, fixes.time) - 1
    on_the_move = np.append(pace > 0, False)[step_of_fix]  # either end lands on the False
    moving, speed = fixes[on_the_move], np.abs(model.travel(twist))
    if hills := hills_under(moving, height[on_the_move], steps, speed, twist.yaw_rate, priors.size):
        moving = hills.unrolled(moving)
        ledger.repair('reference', 'on hills; followed the ground', len(moving.time))
    drive = Drive(
        steadied(steps, twist.yaw_rate, pace > 0, broken, model),
        turning.get('gyro', np.full(len(broken), np.nan)),
        pace,
        broken,
        (pace == 0) & ~broken & ~shifting(steps, fixes, priors),
        moving,
        starts=steps.time[:1],
        names=(recording.name,),
        locked=diagnosis.locked,
        acceleration=forward_acceleration(streams.get('gyro'), steps, model, priors),
        heading_walk=_heading_walk(streams, steps, pace > 0, cleaner),
        metric='latitude' in reference.columns,
    )
    return drive, diagnosis.fault


def _yaw_rate(steps: Steps, motion: Motion, turning: Mapping[str, Floats]) -> Floats:
    """Return the turning in each step by a sensor other than the wheels; NaN if there is none."""
    shown = motion.chords.middle, motion.yaw_rate
    for role in OPTIONAL_ROLES:
        if role in turning:
            return turning[role]
    return np.interp(steps.middle, *shown) if len(motion.speed) else np.nan * steps.middle


def _usable(cleaner: Cleaner, plane: Plane, role: str, stream: Stream) -> Stream:
    if role == 'reference':
        return usable_fixes(flattened(stream, plane), cleaner.source(role), cleaner.ledger)
    return cleaner.usable(role, stream)


def _coarse(samples: Floats) -> Floats:
    kept = np.diff(np.floor((samples - samples[0]) / STEP), prepend=-1) > 0
    kept[-1] = True
    return samples[kept]


def _heading_walk(
    streams: Mapping[str, Stream], steps: Steps, moving: Mask, cleaner: Cleaner
) -> float:
    """Noise in a rate adds up. What shakes in a count has truly happened, and does not."""
    if all('position' in streams[role].columns for role in cleaner.model.travel_roles):
        return 0.0
    yaw_rate = velocities(cleaner.model, cleaner.priors.nominal, steps).yaw_rate
    return random_walk(yaw_rate, steps.duration, moving)


def _on_the_wheels_clock(fixes: Fixes, steps: Steps, cleaner: Cleaner) -> tuple[Fixes, Chords]:
    chords = chords_of(fixes)
    speed = np.abs(cleaner.model.travel(velocities(cleaner.model, cleaner.priors.nominal, steps)))
    blurred = chords.blurred(steps, speed)
    late = _offset('reference', chords.middle, chords.speed, steps, blurred, cleaner.ledger)
    if late == 0 and (fixes.time[0] > steps.time[-1] or fixes.time[-1] < steps.time[0]):
        raise InputError(
            f'inputs.reference: {cleaner.source("reference").topic} has no fix while the wheels '
            'are recorded. Record them together, on one clock.'
        )
    return replace(fixes, time=fixes.time - late), chords.earlier_by(late)


def _gyro_signals(
    stream: Stream, steps: Steps, chords: Chords, cleaner: Cleaner
) -> dict[str, Floats]:
    """Return the gyro's mean in each step, and an Imu's about each of its axes."""
    gyro = channel('gyro', stream, cleaner.source('gyro'), cleaner.ledger)
    grid = steps.time
    # If it agrees with the reference, then it is not the gyro that is on another clock.
    if not chords.turn_with(steps, gyro.means(grid)):
        yaw_rate = velocities(cleaner.model, cleaner.priors.nominal, steps).yaw_rate
        grid = grid + _offset(
            'gyro', gyro.time, stream['velocity'], steps, yaw_rate, cleaner.ledger
        )
    missing = gyro.missing(grid)
    middle = (grid[1:] + grid[:-1]) / 2
    axes = {
        name: np.interp(middle, stream.stamp, np.nan_to_num(values, posinf=0.0, neginf=0.0))
        for name, values in stream.columns.items()
        if name.startswith('about_')
    }
    signals = {'gyro': gyro.means(grid), **axes}
    return {name: np.where(missing, np.nan, signal) for name, signal in signals.items()}


def _offset(
    role: str, time: Floats, signal: Floats, steps: Steps, truth: Floats, ledger: Ledger
) -> float:
    late = clock_offset(time, signal, steps.middle, truth)
    if late:
        ledger.repair(role, 'stamps on another clock', len(time))
        ledger.notes.append(f"The {role} stamps were {late:+.1f} s off the wheels'.")
    return late

"""The one path from recordings, of bags or of live topics, to a clean drive."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Mask, wrap
from ..errors import InputError, InsufficientDriving
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..models.priors import Priors
from ..settings import Settings, model_of, priors_of
from ..settings.vehicle import Input
from .accelerometer import forward_acceleration
from .channels import LONGEST_BRIDGE, channel, usable
from .chords import chords_of
from .clocks import repair_clocks
from .conventions import check_conventions, compare, wheels_locked
from .drive import Drive, Fixes, end_to_end
from .offsets import clock_offset
from .reference import fixes_of, heading_at, usable_fixes
from .reversing import resigned
from .standstill import pace_of, standstill_of
from .streams import Ledger, Recording, Stream

STEP = 0.035  # s: the fit integrates in steps no shorter than this
FEWEST_SAMPLES = 8
OPTIONAL_ROLES = ('gyro', 'heading')


@dataclass(frozen=True)
class _Job:
    settings: Settings
    model: Model
    priors: Priors
    ledger: Ledger

    def source(self, role: str) -> Input:
        return self.settings.inputs.get(role, Input(topic='the beacons'))


def clean(recordings: Sequence[Recording], settings: Settings, ledger: Ledger) -> Drive:
    """Repair, check and synchronise recordings of one vehicle. The ledger counts what was done."""
    job = _Job(settings, model_of(settings), priors_of(settings), ledger)
    drives, shortfalls = [], []
    for recording in recordings:
        ledger.notes.extend(recording.notes)
        try:
            drives.append(_drive(recording, job))
        except InsufficientDriving as error:
            shortfalls.append(f'{recording.name}: {error}')
        except InputError as error:
            raise InputError(f'{recording.name}: {error}') from error
    if not drives:
        raise InsufficientDriving(shortfalls[0] if shortfalls else 'No drive was given.')
    ledger.notes.extend(f'Left out {shortfall}' for shortfall in shortfalls)
    drive = end_to_end(drives)
    still = ~drive.moving & ~drive.broken
    return replace(drive, standstill=standstill_of(drive.steps, still, drive.gyro))


def clean_odometry(recording: Recording, settings: Settings, ledger: Ledger) -> tuple[Steps, Mask]:
    """Return a step for each wheel sample, and which steps lack a signal. Needs no reference."""
    job = _Job(settings, model_of(settings), priors_of(settings), ledger)
    streams = _streams(recording, job.model.odometry_roles, job)
    return _steps(streams, streams[job.model.travel_roles[0]].stamp, job)


def _drive(recording: Recording, job: _Job) -> Drive:
    model, ledger = job.model, job.ledger
    optional = [role for role in OPTIONAL_ROLES if role in model.inputs]
    streams = _streams(recording, (*model.odometry_roles, 'reference', *optional), job)
    samples = streams[model.travel_roles[0]].stamp
    coarse = np.diff(np.floor((samples - samples[0]) / STEP), prepend=-1) > 0
    coarse[-1] = True
    steps, broken = _steps(streams, samples[coarse], job)

    fixes = _aligned_fixes(fixes_of(streams['reference'], ledger), steps, job)
    turning = _gyro_signals(streams['gyro'], steps, fixes, job) if 'gyro' in streams else {}
    if 'heading' in streams:
        heading = heading_at(steps.time, streams['heading'], job.source('heading'))
        turning['heading'] = wrap(np.diff(heading)) / steps.duration
        fixes = replace(
            fixes, heading=heading_at(fixes.time, streams['heading'], job.source('heading'))
        )
    steps = resigned(steps, fixes, model, job.priors, ledger)
    locked = _check(steps, broken, fixes, turning, job)

    pace = pace_of(steps, model, job.priors) * ~broken
    step_of_fix = np.searchsorted(steps.time, fixes.time) - 1
    on_the_move = np.append(pace > 0, False)[step_of_fix]  # either end lands on the False
    gyro = turning.get('gyro', np.full(len(broken), np.nan))
    return Drive(
        steps,
        gyro,
        pace,
        broken,
        fixes[on_the_move],
        starts=steps.time[:1],
        names=(recording.name,),
        locked=locked,
        acceleration=forward_acceleration(streams.get('gyro'), steps, model, job.priors),
    )


def _streams(recording: Recording, roles: Collection[str], job: _Job) -> dict[str, Stream]:
    """Return these roles' real samples on one clock. Optional roles without any are left out."""
    streams = {}
    for role in roles:
        if role not in recording.streams:
            _lacking(role, 'gave no samples', InputError, job)
        elif role == 'reference':
            streams[role] = usable_fixes(recording.streams[role], job.source(role), job.ledger)
        else:
            streams[role] = usable(role, recording.streams[role], job.ledger)
    streams = _sufficient(streams, recording, job)
    streams = repair_clocks(streams, job.model.travel_roles[0], job.ledger)
    return _sufficient(streams, recording, job)


def _sufficient(
    streams: Mapping[str, Stream], recording: Recording, job: _Job
) -> dict[str, Stream]:
    for role, stream in streams.items():
        if len(stream) < FEWEST_SAMPLES:
            read = len(recording.streams[role])
            all_bad = read >= FEWEST_SAMPLES and not len(stream) and role != 'reference'
            cause = f'gave {len(stream)} distinct, usable samples of {read}'
            _lacking(role, cause, InputError if all_bad else InsufficientDriving, job)
    return {role: stream for role, stream in streams.items() if len(stream) >= FEWEST_SAMPLES}


def _lacking(role: str, cause: str, error: type[Exception], job: _Job) -> None:
    text = f'inputs.{role}: {job.source(role).topic} {cause}.'
    if role not in OPTIONAL_ROLES:
        raise error(f'{text} Check that sensor, and record a longer drive.')
    job.ledger.notes.append(f'{text} It was not used.')


def _steps(streams: Mapping[str, Stream], grid: Floats, job: _Job) -> tuple[Steps, Mask]:
    model = job.model
    channels = {r: channel(r, streams[r], job.source(r), job.ledger) for r in model.odometry_roles}
    missing = {role: signal.missing(grid) for role, signal in channels.items()}
    for role, absent in missing.items():
        if absent.all():
            raise InputError(
                f'inputs.{role}: {job.source(role).topic} has no samples while '
                f'{job.source(model.travel_roles[0]).topic} has. Record them together.'
            )
    broken = np.any(list(missing.values()), axis=0)
    bridged = np.diff(grid) <= LONGEST_BRIDGE

    def means(roles: tuple[str, ...]) -> list[Floats]:
        found = [np.where(bridged, channels[role].means(grid), 0.0) for role in roles]
        return [*found, np.zeros(len(broken)), np.zeros(len(broken))][:2]

    return Steps(grid, *means(model.travel_roles), *means(model.steering_roles)), broken


def _aligned_fixes(fixes: Fixes, steps: Steps, job: _Job) -> Fixes:
    chords = chords_of(fixes)
    speed = np.abs(velocities(job.model, job.priors.nominal, steps)[0])
    late = _offset(
        'reference', chords.middle, chords.speed, steps, chords.blurred(steps, speed), job
    )
    if late == 0 and (fixes.time[0] > steps.time[-1] or fixes.time[-1] < steps.time[0]):
        raise InputError(
            f'inputs.reference: {job.source("reference").topic} has no fix while the wheels are '
            'recorded. Record them together, on one clock.'
        )
    return replace(fixes, time=fixes.time - late)


def _gyro_signals(stream: Stream, steps: Steps, fixes: Fixes, job: _Job) -> dict[str, Floats]:
    """Return the gyro's mean in each step, and an Imu's about each of its axes."""
    gyro = channel('gyro', stream, job.source('gyro'), job.ledger)
    grid = steps.time
    # If it agrees with the reference, then it is not the gyro that is on another clock.
    if not chords_of(fixes).turn_with(steps, gyro.means(grid)):
        yaw_rate = velocities(job.model, job.priors.nominal, steps)[2]
        grid = grid + _offset('gyro', gyro.time, stream['velocity'], steps, yaw_rate, job)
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
    role: str, time: Floats, signal: Floats, steps: Steps, truth: Floats, job: _Job
) -> float:
    late = clock_offset(time, signal, steps.middle, truth)
    if late:
        job.ledger.repair(role, 'stamps on another clock', len(time))
        job.ledger.notes.append(f"The {role} stamps were {late:+.1f} s off the wheels'.")
    return late


def _check(
    steps: Steps, broken: Mask, fixes: Fixes, turning: Mapping[str, Floats], job: _Job
) -> bool:
    """Refuse wrong signs and units, and say whether the two wheels are locked together."""
    model = job.model
    signals = {
        **dict(zip(model.travel_roles, (steps.first, steps.second), strict=False)),
        **dict(zip(model.steering_roles, (steps.steering, steps.steering_rear), strict=False)),
        **turning,
    }
    seen = compare(chords_of(fixes), steps, broken, signals, job.settings.inputs)
    locked = wheels_locked(seen, model, job.priors)
    if locked and not model.steering_roles:
        seen.refuse(
            'wheel_left',
            'turns with the right wheel in every bend, as behind a locked differential',
            'Check the two joints, or use a model with steering',
        )
    if locked:
        job.ledger.notes.append(
            'The two wheels turn as one, as behind a locked differential, so the track and the '
            'difference between the radii cannot be found.'
        )
    check_conventions(seen, model, job.priors)
    return locked

"""One recording's odometry, reference and gyro: cleaned, on one clock and the right way up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Mask, wrap
from ..diagnose.motion import Motion, motion_of
from ..diagnose.upright import remark_on, upside_down
from ..errors import InputError
from ..models.odometry import Steps, velocities
from ..references.chords import Chords, chords_of
from ..references.fixes import fixes_of, heading_at, usable_fixes
from ..references.plane import Plane, flattened, plane_of
from ..signals.channels import channel
from ..signals.cleaning import OPTIONAL_ROLES, Cleaner
from ..signals.drive import Fixes
from ..signals.offsets import clock_offset
from ..signals.streams import Ledger, Recording, Stream

STEP = 0.035  # s: the fit integrates in steps no shorter than this


@dataclass(frozen=True, eq=False)
class Synchronised:
    """The inputs as the settings give them, before anything is checked."""

    streams: Mapping[str, Stream]
    steps: Steps
    broken: Mask  # for each step: odometry is missing
    turning: Mapping[str, Floats]  # the gyro's and the heading's rates in each step, if any
    fixes: Fixes
    height: Floats  # of each fix; NaN if the reference has none
    motion: Motion

    @property
    def yaw_rate(self) -> Floats:
        """The turning in each step by a sensor other than the wheels; NaN where there is none."""
        for role in OPTIONAL_ROLES:
            if role in self.turning:
                return self.turning[role]
        if not len(self.motion.speed):
            return np.full(len(self.broken), np.nan)
        return np.interp(self.steps.middle, self.motion.chords.middle, self.motion.yaw_rate)


def synchronised(recording: Recording, cleaner: Cleaner) -> Synchronised:
    """Clean each input, and put it on the wheels' clock."""
    model, ledger = cleaner.model, cleaner.ledger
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
        if upside_down(plane, motion, steps, turning.get('gyro'), model, cleaner.priors.nominal):
            plane, fixes, height = plane.overturned(), fixes.mirrored(), -height
            motion = motion_of(fixes, chords.mirrored())
        ledger.notes.extend(remark_on(plane, source.topic))
    if 'heading' in streams:
        heading = partial(heading_at, stream=streams['heading'], source=cleaner.source('heading'))
        turning['heading'] = wrap(np.diff(heading(steps.time))) / steps.duration
        fixes = replace(fixes, heading=heading(fixes.time))
    return Synchronised(streams, steps, broken, turning, fixes, height, motion)


def _usable(cleaner: Cleaner, plane: Plane, role: str, stream: Stream) -> Stream:
    if role == 'reference':
        return usable_fixes(flattened(stream, plane), cleaner.source(role), cleaner.ledger)
    return cleaner.usable(role, stream)


def _coarse(samples: Floats) -> Floats:
    kept = np.diff(np.floor((samples - samples[0]) / STEP), prepend=-1) > 0
    kept[-1] = True
    return samples[kept]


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

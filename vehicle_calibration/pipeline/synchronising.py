"""One recording's odometry, reference and gyro: cleaned, on one clock and the right way up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Mask, wrap
from ..checks.inputs.motion import Motion, motion_of
from ..checks.inputs.upright import CLEARLY, mirror_odds, remark_on, votes_on
from ..dataset.dataset import Fixes, Outlines
from ..errors import InputError, InsufficientDriving
from ..findings import Finding
from ..frontends.chords import Chords, chords_of
from ..frontends.fixes import fixes_of, heading_at, usable_fixes
from ..frontends.laser.track import completed, is_laser, track_of
from ..frontends.plane import Plane, flattened, plane_of
from ..frontends.tilt import facing, tilt_of, up_in
from ..models.odometry import Steps, dead_reckon, velocities
from ..settings.vehicle import Input
from ..signals.channels import channel
from ..signals.cleaning import FEWEST_SAMPLES, OPTIONAL_ROLES, Cleaner
from ..signals.offsets import clock_offset
from ..signals.readings import motion_sensors_in, readings_of
from ..signals.streams import OUTLINE, CleaningLog, Recording, Stream, select

STEP = 0.035  # s: the fit integrates in steps no shorter than this
BEARINGS = 0.03  # a real laser's misstated angles are found to within this share
LEVEL = Plane(np.eye(3)[2])
OUTLINES = 3000  # scans to keep for the picture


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
    outlines: Outlines | None
    tilt: Mapping[str, tuple[float, float]]
    readings: Mapping[tuple[str, str], Floats]

    @property
    def yaw_rate(self) -> Floats:
        """The turning in each step by a sensor other than the wheels; NaN where there is none."""
        for role in OPTIONAL_ROLES:
            if role in self.turning:
                return self.turning[role]
        return self.motion.yaw_rate_at(self.steps.middle)


def synchronised(recording: Recording, cleaner: Cleaner) -> Synchronised:
    """Clean each input, and put it on the wheels' clock."""
    model, log = cleaner.model, cleaner.log
    sensors = (role for role in OPTIONAL_ROLES if role in model.inputs)
    named = motion_sensors_in(recording)
    roles = dict.fromkeys((*model.odometry_roles, 'reference', *sensors, *named))
    given = reference = recording.streams.get('reference', Stream.of([]))
    source, laser = cleaner.source('reference'), is_laser(reference)
    if laser and source.up and (own := up_in(reference, LEVEL)) is not None:
        # A lidar's moves are laid level already, so `up` says only whether that was the right way.
        source = replace(source, up='+z' if own @ plane_of(reference, source).up > 0 else '-z')
    if laser:
        reference = _laser_track(reference, source, cleaner)
        recording = replace(recording, streams={**recording.streams, 'reference': reference})
    plane = LEVEL if laser else plane_of(reference, source)
    if recording.stand_in and not laser:
        plane = facing(reference, plane)
    streams = cleaner.streams(recording, roles, partial(_usable, cleaner, plane))
    steps, broken = cleaner.steps(streams, grid_of(streams[cleaner.master].stamp))
    fixes = fixes_of(streams['reference'], log)
    samples = select(streams['reference'], np.searchsorted(streams['reference'].stamp, fixes.time))
    fixes, chords = _on_the_wheels_clock(fixes, steps, cleaner)
    scale = 1.0 if source.metric else _scale_of(chords, steps, cleaner)
    if scale != 1:
        fixes = replace(fixes, position=fixes.position / scale)
        chords = chords_of(fixes)

    turning = _gyro_signals(streams['gyro'], steps, chords, cleaner) if 'gyro' in streams else {}
    motion, height = motion_of(fixes, chords), samples['z'] / scale
    mirrored, outlines = False, None
    if (laser or reference.columns.keys() & {'z', 'longitude'}) and not source.up:
        votes = votes_on(motion, steps, turning.get('gyro'), cleaner)
        if mirrored := mirror_odds(votes, plane, reference) > (CLEARLY if plane.signed else 1):
            plane, fixes = plane.overturned(), fixes.mirrored()
            height = -height if 'z' in reference.columns else height
            motion = motion_of(fixes, chords.mirrored())
        log.findings += remark_on(plane, reference, source.topic)
    if laser:
        odometry = dead_reckon(model, nominal := cleaner.vehicle.nominal, steps)
        fixes = completed(fixes, samples, odometry, nominal.reference_yaw, mirrored)
        motion, shown = motion_of(fixes, chords_of(fixes)), np.s_[:: len(samples) // OUTLINES + 1]
        points = np.array(samples[OUTLINE][shown], np.complex64)
        points = points.conj() if mirrored else points
        outlines = Outlines(fixes.time[shown], points, mirrored or source.up == '-z')
        plane = plane.overturned() if source.up == '-z' else plane
    if 'heading' in streams:
        heading = partial(heading_at, stream=streams['heading'], source=cleaner.source('heading'))
        turning['heading'] = wrap(np.diff(heading(steps.time))) / steps.duration
        fixes = replace(fixes, heading=heading(fixes.time))
    tilt = tilt_of(given, up_in(given, plane)) if recording.stand_in else {}
    readings = readings_of({name: streams[name] for name in named if name in streams}, steps, log)
    return Synchronised(
        streams, steps, broken, turning, fixes, height, motion, outlines, tilt, readings
    )


def _scale_of(chords: Chords, steps: Steps, cleaner: Cleaner) -> float:
    """Return roughly how long a metre is to a sensor. In bends, its lever arm would add to that."""
    twist = velocities(cleaner.model, cleaner.vehicle.nominal, steps)
    speed = chords.mean(steps, np.abs(cleaner.model.travel(twist))) + 1e-12
    used = chords.clear & chords.within(steps, np.zeros(len(steps.duration), bool))
    if not used.any():
        return 1.0
    curvature = chords.mean(steps, np.abs(twist.yaw_rate)) / speed
    used &= curvature <= np.median(curvature[used])
    return float(np.median(chords.speed[used] / speed[used]))


def _laser_track(moves: Stream, source: Input, cleaner: Cleaner) -> Stream:
    log = cleaner.log
    track = track_of(moves, log, source.up == '-z')
    few = Finding.of('few_scans_match', matched=len(track), scans=len(moves), topic=source.topic)
    if len(track) < FEWEST_SAMPLES:
        raise InsufficientDriving(str(few))
    if len(track) < len(moves) / 2:
        log.findings.append(few)
    if misstated := float(np.median(moves['misstated'])):
        doubt = Finding.of('bearings', topic=source.topic, factor=1 + misstated)
        log.findings.append(doubt.reaching(cleaner.vehicle.off_by(min(abs(misstated), BEARINGS))))
    return track


def _usable(cleaner: Cleaner, plane: Plane, role: str, stream: Stream) -> Stream:
    if role == 'reference':
        return usable_fixes(flattened(stream, plane), cleaner.source(role), cleaner.log)
    return cleaner.usable(role, stream) if role in cleaner.model.inputs else stream


def grid_of(samples: Floats) -> Floats:
    """Return the times between which the fit integrates."""
    kept = np.diff(np.floor((samples - samples[0]) / STEP), prepend=-1) > 0
    kept[-1] = True
    return samples[kept]


def _on_the_wheels_clock(fixes: Fixes, steps: Steps, cleaner: Cleaner) -> tuple[Fixes, Chords]:
    chords = chords_of(fixes)
    p = cleaner.vehicle.nominal  # in tight bends, a sensor's speed is far from base_link's
    speed = np.abs(velocities(cleaner.model, p, steps).at(complex(p.reference_x, p.reference_y)))
    blurred = chords.blurred(steps, speed)
    late = _offset('reference', chords.middle, chords.speed, steps, blurred, cleaner.log)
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
    gyro = channel('gyro', stream, cleaner.source('gyro'), cleaner.log)
    grid = steps.time
    # If it agrees with the reference, then it is not the gyro that is on another clock.
    if not chords.turn_with(steps, gyro.means(grid)):
        yaw_rate = velocities(cleaner.model, cleaner.vehicle.nominal, steps).yaw_rate
        grid = grid + _offset('gyro', gyro.time, stream['velocity'], steps, yaw_rate, cleaner.log)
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
    role: str, time: Floats, signal: Floats, steps: Steps, truth: Floats, log: CleaningLog
) -> float:
    late = clock_offset(time, signal, steps.middle, truth)
    if late:
        log.repair(role, 'stamps on another clock', len(time))
        log.note('clock_offset', role=role, seconds=late)
    return late

"""Fit several sensors: each by itself, then against each other, and then all in one problem."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations
from operator import mul

import numpy as np

from ..arrays import wrap
from ..checks.agreement import in_agreement
from ..checks.residuals.knock import Knock, knock_in
from ..checks.residuals.pieces import tiles_of
from ..dataset.windows import Windows
from ..errors import CalibrationError, InputError, InsufficientDriving, SettingsError
from ..estimate.evidence import CONFLICT
from ..estimate.joint import Fit
from ..estimate.problem import BodyProblem, Problem
from ..estimate.rig import RigFit, fit_together, renamed
from ..findings import Finding
from ..frontends.laser.overlap import Mounted, relative_mounting
from ..frontends.sources import with_reference
from ..gaussian import Gaussian
from ..models.mounting import REFERENCE, as_reference
from ..models.odometry import dead_reckon
from ..models.parameters import Values
from ..papers.method import Progress
from ..sentences import said_of
from ..settings import vehicle_of
from ..signals.streams import CleaningLog
from .examination import fit_and_check
from .rig import Rig
from .trial import prepare

LEVEL = 0.1  # rad: a 2-D laser that is tilted by more sees the floor, or only the ceiling


def fit_rig(rig: Rig, start: Values, log: CleaningLog, progress: Progress) -> RigFit:
    """Return the one fit of the sensors that agree. The log gets what was found of each."""
    fits, logs, errors = {}, {name: CleaningLog() for name in rig.locators}, {}
    for index, (name, own) in enumerate(logs.items()):
        progress(f'Fitting {name}', index / (len(logs) + 1))
        try:
            fits[name] = _alone(rig, name, start, own)
        except (InputError, InsufficientDriving) as error:
            errors[name] = type(error)(_reworded(rig, name, str(error)))
    for name in errors.copy() if fits else ():
        if found := _without_scale(rig, name, start):
            (fits[name], logs[name]), _ = found, errors.pop(name)
            log.note('sensor_unscaled', sensor=name)
    if not fits:
        raise _gravest(errors.values())
    log.findings += [_left_out(name, error) for name, error in errors.items()]

    fits, doubts = in_agreement(fits)
    log.findings += doubts
    for name in fits:
        # What is wrong with an odd one explains its own doubts.
        _take_over(log, logs[name], rig, name, any(d['sensor'] == name for d in doubts))

    progress('Fitting all sensors', len(logs) / (len(logs) + 1))
    fit = fit_together(fits, rig.vehicle, start, rig.motion_sensors)
    if knocks := dict(_knocks_on_board(fit, rig)):
        log.findings += [k.doubt.having(standing_in={REFERENCE: n}) for n, k in knocks.items()]
        fits = {
            name: replace(own, windows=_read_in(knocks, own.windows)) for name, own in fits.items()
        }
        fit = fit_together(fits, rig.vehicle, start, rig.motion_sensors)
    known = *_tilts(fit), *_overlaps(fit, log)
    return replace(fit, direct=reduce(mul, known, fit.direct))


def _alone(rig: Rig, sensor: str, start: Values, log: CleaningLog) -> Fit:
    """Clean, check and fit with one sensor as the reference."""
    settings, names = rig.settings_of(sensor), as_reference(sensor)
    recordings = map(partial(with_reference, settings=settings, log=log), rig.recordings_of(sensor))
    windows, vehicle = prepare(recordings, settings, log), vehicle_of(settings)
    start = vehicle.nominal.updated({name: start[names.get(name, name)] for name in vehicle.table})
    prepared = list(log.findings)
    fit = fit_and_check(windows, vehicle, start, log)
    free = vehicle.holding(set(vehicle.table).difference(fit.excited))
    if knock := knock_in(Problem(tiles_of(fit), free), fit.values, REFERENCE):
        log.findings, time = [*prepared, knock.doubt], windows.dataset.fixes.time
        outside = (time[:-1] < knock.start) | (time[1:] > knock.end)
        fit = fit_and_check(windows.without(outside), vehicle, start, log)
    return fit


def _without_scale(rig: Rig, sensor: str, start: Values) -> tuple[Fit, CleaningLog] | None:
    """Try whether a sensor that was refused only lacks a true scale."""
    given, log = rig.given, CleaningLog()
    if sensor not in given.sensors:
        return None
    sensors = {**given.sensors, sensor: replace(given.sensors[sensor], metric=False)}
    try:
        fit = _alone(replace(rig, given=replace(given, sensors=sensors)), sensor, start, log)
    except CalibrationError:
        return None
    return None if log.doubts else (fit, log)


def _knocks_on_board(fit: RigFit, rig: Rig) -> Iterator[tuple[str, Knock]]:
    tiles = tiles_of(fit)
    for sensor in rig.motion_sensors(tiles):
        others = set(fit.vehicle.table).difference(sensor.parameters)
        problem = BodyProblem(tiles, replace(fit.vehicle, sensors=()).holding(others), [sensor])
        if knock := knock_in(problem, fit.values, sensor.name):
            yield sensor.name, knock


def _read_in(knocks: Mapping[str, Knock], windows: Windows) -> Windows:
    """Keep only what motion sensors read with one mounting."""
    time, readings = windows.dataset.steps.middle, dict(windows.dataset.readings)
    for (sensor, column), read in readings.items():
        if knock := knocks.get(sensor):
            readings[sensor, column] = np.where(
                (knock.start < time) & (time < knock.end), read, np.nan
            )
    return windows.on(readings=readings)


def _standing_in(rig: Rig, sensor: str) -> dict[str, str]:
    roles = {REFERENCE: sensor, 'gyro': rig.gyro}
    return {role: name for role, name in roles.items() if name in rig.given.sensors}


def _reworded(rig: Rig, sensor: str, text: str) -> str:
    for role, name in _standing_in(rig, sensor).items():
        text = said_of(name, text, role)
    return text


def _gravest(errors: Iterable[CalibrationError]) -> CalibrationError:
    none = SettingsError(
        'Calibration needs a position to compare with, and these sensors read only the motion. '
        'Add GNSS, a laser, a lidar or a pose to the sensors section.'
    )
    return min(errors, key=lambda error: error.exit_status, default=none)


def _left_out(sensor: str, error: CalibrationError) -> Finding:
    code = 'sensor_refused' if isinstance(error, InputError) else 'sensor_unused'
    return Finding.of(code, sensor=sensor, reason=str(error))


def _take_over(log: CleaningLog, own: CleaningLog, rig: Rig, sensor: str, odd: bool) -> None:
    """Add one sensor's log under its name. What several find of the vehicle is said once."""
    roles = _standing_in(rig, sensor)
    for tallies, theirs in ((log.repaired, own.repaired), (log.dropped, own.dropped)):
        tallies |= Counter({(roles.get(role, role), what): n for (role, what), n in theirs.items()})
    log.beacons, log.scale_from = own.beacons or log.beacons, own.scale_from or log.scale_from
    said = {(found.code, found['what'], found['role']) for found in log.findings}
    for found in own.findings:
        code = 'drive_missed' if found.code == 'drive_left_out' else found.code
        named = Finding(code, {**found.fields, 'standing_in': roles}, renamed(found.reach, sensor))
        of_the_vehicle = str(named) == str(named.having(standing_in={**roles, REFERENCE: ''}))
        again = (
            of_the_vehicle and not found['topic'] and (code, found['what'], found['role']) in said
        )
        if not ((again and code != 'remark') or (odd and found.is_doubt)):
            log.findings.append(named)


def _tilts(fit: RigFit) -> Iterator[Gaussian]:
    """Yield what each sensor shows of its height, roll and pitch."""
    for sensor, own in fit.alone.items():
        dataset, roll = own.windows.dataset, fit.values[f'{sensor}_roll']
        tilt = dict(dataset.tilt)
        if not tilt and dataset.outlines and dataset.outlines.upside_down != (np.cos(roll) < 0):
            tilt['roll'] = np.pi * dataset.outlines.upside_down, LEVEL
        for part, (value, sigma) in tilt.items():
            name, value = f'{sensor}_{part}', roll + wrap(value - roll) if part == 'roll' else value
            yield Gaussian.independent({name: value}, {name: sigma})


def _overlaps(fit: RigFit, log: CleaningLog) -> Iterator[Gaussian]:
    """Yield what pairs of lasers show of each other, if the wheels do not deny it."""
    lasers = [
        _mounted(name, own, fit.values)
        for name, own in fit.alone.items()
        if own.windows.dataset.outlines
    ]
    track = dead_reckon(fit.vehicle.model, fit.values, fit.windows.dataset.steps)
    for first, second in combinations(lasers, 2):
        if not (found := relative_mounting(first, second, track)):
            continue
        known, facts = fit.posterior, {'first': first.name, 'second': second.name}
        errors = [{name: fit.sensor_errors.get(name, 0.0)} for name in found.names]
        by_wheels = known.gaussian.widened(errors)
        if by_wheels.distance(found.given(known.held)) < CONFLICT:
            yield found
        else:
            both = (by_wheels * found.given(known.held)).mean
            reach = {n: 2 * abs(both[n] - known.values[n]) for n in found.names if n in both}
            log.findings.append(Finding('scans_disagree', facts, reach))


def _mounted(sensor: str, own: Fit, values: Values) -> Mounted:
    x, y, yaw, delay = values.pick(as_reference(sensor).values())
    return Mounted(sensor, own.windows, complex(x, y), yaw, delay)

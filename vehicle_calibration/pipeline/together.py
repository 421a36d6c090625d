"""Fit several sensors: each by itself, then against each other, and then all in one problem."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import mul

import numpy as np

from ..arrays import wrap
from ..checks.agreement import in_agreement
from ..checks.residuals.conflict import prior_conflicts
from ..checks.residuals.knock import Knock, knock_in
from ..checks.residuals.pieces import tiles_of
from ..estimate.evidence import CONFLICT
from ..estimate.joint import Fit
from ..estimate.problem import BodyProblem
from ..estimate.rig import RigFit, fit_together
from ..findings import Finding
from ..frontends.laser.overlap import Mounted, relative_mounting
from ..gaussian import Gaussian
from ..models.mounting import REFERENCE, as_reference
from ..models.odometry import dead_reckon
from ..models.parameters import Values
from ..papers.method import Progress
from ..signals.streams import CleaningLog
from .alone import each_alone, take_over
from .rig import Rig

LEVEL = 0.1  # rad: a 2-D laser that is tilted by more sees the floor, or only the ceiling


def fit_rig(rig: Rig, start: Values, log: CleaningLog, progress: Progress) -> RigFit:
    """Return the one fit of the sensors that agree. The log gets what was found of each."""
    alone = each_alone(rig, start, log, progress)
    fits, doubts = in_agreement({name: own.fit for name, own in alone.items()})
    log.findings += doubts
    for name in fits:
        own = alone[name].log
        if any(doubt['sensor'] == name for doubt in doubts):  # which explains its own doubts
            own.findings = [finding for finding in own.findings if not finding.is_doubt]
        take_over(log, own, rig, name)

    progress('Fitting all sensors', 1.0)
    fit = fit_together(fits, rig.vehicle, start, rig.motion_sensors)
    if knocks := dict(_knocks_on_board(fit, rig)):
        log.findings += [k.doubt.having(standing_in={REFERENCE: n}) for n, k in knocks.items()]
        fits = {name: _read_within(knocks, own) for name, own in fits.items()}
        fit = fit_together(fits, rig.vehicle, start, rig.motion_sensors)
    log.findings += fit.doubts
    known = *_tilts(fit), *_overlaps(fit, log)
    fit = replace(fit, direct=reduce(mul, known, fit.direct))
    far = (found for found in prior_conflicts(fit.posterior) if found.code == 'far_from_prior')
    log.findings += [found.having(or_map='') for found in far]
    return fit


def _knocks_on_board(fit: RigFit, rig: Rig) -> Iterator[tuple[str, Knock]]:
    tiles = tiles_of(fit)
    for sensor in rig.motion_sensors(tiles):
        others = set(fit.vehicle.table).difference(sensor.parameters)
        problem = BodyProblem(tiles, replace(fit.vehicle, sensors=()).holding(others), [sensor])
        if knock := knock_in(problem, fit.values, sensor.name):
            yield sensor.name, knock


def _read_within(knocks: Mapping[str, Knock], fit: Fit) -> Fit:
    """Keep only what motion sensors read with one mounting."""
    time, readings = fit.windows.dataset.steps.middle, dict(fit.windows.dataset.readings)
    for (sensor, column), read in readings.items():
        if knock := knocks.get(sensor):
            within = (knock.start < time) & (time < knock.end)
            readings[sensor, column] = np.where(within, read, np.nan)
    return replace(fit, windows=fit.windows.on(readings=readings))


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
    group = {laser.name: laser.name for laser in lasers}  # those linked already need no more
    for first, second in combinations(lasers, 2):
        own, other = group[first.name], group[second.name]
        if own == other or not (found := relative_mounting(first, second, track)):
            continue
        group = {name: own if label == other else label for name, label in group.items()}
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

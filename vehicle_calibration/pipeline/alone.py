"""Clean, check and fit with each of several sensors by itself, as if it were the one reference."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from ..checks.inputs.upright import cause_of_mirror
from ..checks.residuals.knock import knock_in
from ..checks.residuals.pieces import tiles_of
from ..errors import CalibrationError, InputError, InsufficientDriving, SettingsError
from ..estimate.joint import Fit
from ..estimate.problem import Problem
from ..estimate.rig import renamed
from ..findings import Finding
from ..frontends.sources import with_reference
from ..models.mounting import REFERENCE, as_reference
from ..models.parameters import Values
from ..papers.method import Progress
from ..sensors.pose import LEVER_ARM
from ..sentences import said_of
from ..settings import vehicle_of
from ..signals.streams import CleaningLog
from ..vehicle import UNKNOWN_LEVER_ARM
from .examination import fit_and_check
from .rig import Rig
from .trial import prepare


@dataclass(frozen=True, eq=False)
class Alone:
    """One sensor's fit, and what was found on the way."""

    fit: Fit
    log: CleaningLog


def each_alone(rig: Rig, start: Values, log: CleaningLog, progress: Progress) -> dict[str, Alone]:
    """Return those that can be fitted. The log says why the others cannot."""
    if not rig.locators:
        raise SettingsError(
            'Calibration needs a position to compare with, and these sensors read only the motion. '
            'Add GNSS, a laser, a lidar or a pose to the sensors section.'
        )
    found, errors = {}, {}
    for index, name in enumerate(rig.locators):
        progress(f'Fitting {name}', index / len(rig.locators))
        try:
            found[name] = _alone(rig, name, start)
        except (InputError, InsufficientDriving) as error:
            errors[name] = type(error)(said_of(str(error), _standing_in(rig, name)))
    if not found:
        raise min(errors.values(), key=lambda error: error.exit_status)
    for name, failure in errors.items():
        refused = isinstance(failure, InputError)
        if refused and (mended := _mended(rig, name, start, log)):
            found[name] = mended
        else:
            log.note('sensor_refused' if refused else 'sensor_unused', sensor=name, reason=failure)
    return found


def _alone(rig: Rig, sensor: str, start: Values) -> Alone:
    settings, names, log = rig.settings_of(sensor), as_reference(sensor), CleaningLog()
    recordings = map(partial(with_reference, settings=settings, log=log), rig.recordings_of(sensor))
    windows, vehicle = prepare(recordings, settings, log), vehicle_of(settings)
    # A nominal place that is far off would keep the fit from the true one. It counts later.
    loose = (name for name in LEVER_ARM if vehicle.sigma[name] and name not in vehicle.chosen)
    sigma = dict.fromkeys(loose, UNKNOWN_LEVER_ARM * vehicle.size)
    vehicle = replace(vehicle, sigma={**vehicle.sigma, **sigma})
    start = vehicle.nominal.updated({name: start[names.get(name, name)] for name in vehicle.table})
    prepared = list(log.findings)
    fit = fit_and_check(windows, vehicle, start, log)
    free = vehicle.holding(set(vehicle.table).difference(fit.excited))
    if knock := knock_in(Problem(tiles_of(fit), free), fit.values, REFERENCE):
        log.findings, time = [*prepared, knock.doubt], windows.dataset.fixes.time
        outside = (time[:-1] < knock.start) | (time[1:] > knock.end)
        fit = fit_and_check(windows.without(outside), vehicle, start, log)
    return Alone(fit, log)


def _mended(rig: Rig, sensor: str, start: Values, log: CleaningLog) -> Alone | None:
    """Others vouch for the wheels, so try whether this one is a mirror image, or unscaled."""
    if not (source := rig.given.sensors.get(sensor)):
        return None
    mirror = cause_of_mirror(rig.recordings_of(sensor)[0].streams[REFERENCE])
    remedies = {
        replace(source, up='-z'): Finding.of('mirrored', topic=source.topic, mirror=mirror),
        replace(source, metric=False): Finding.of('sensor_unscaled', sensor=sensor),
    }
    for changed, finding in remedies.items():
        settings = replace(rig.given, sensors={**rig.given.sensors, sensor: changed})
        with suppress(CalibrationError):
            if not (found := _alone(replace(rig, given=settings), sensor, start)).log.doubts:
                log.findings.append(finding.having(standing_in=_standing_in(rig, sensor)))
                return found
    return None


def take_over(log: CleaningLog, own: CleaningLog, rig: Rig, sensor: str) -> None:
    """Add one sensor's log under its name. What several find of the vehicle is said once."""
    roles = _standing_in(rig, sensor)
    for tallies, theirs in ((log.repaired, own.repaired), (log.dropped, own.dropped)):
        tallies |= Counter({(roles.get(role, role), what): n for (role, what), n in theirs.items()})
    log.beacons, log.scale_from = own.beacons or log.beacons, own.scale_from or log.scale_from
    said = set(map(_subject, log.findings))
    for found in own.findings:
        code = 'drive_missed' if found.code == 'drive_left_out' else found.code
        named = Finding(code, {**found.fields, 'standing_in': roles}, renamed(found.reach, sensor))
        if _subject(named) not in said and code != 'far_from_prior':  # the joint fit judges that
            log.findings.append(named)


def _subject(finding: Finding) -> object:
    """Return what is the same when two sensors find the same, though their figures differ."""
    text = str(finding)
    own = finding['topic'] or finding['text'] or REFERENCE in str(finding.having(standing_in={}))
    return text if own else (finding.code, finding['what'], finding['role'])


def _standing_in(rig: Rig, sensor: str) -> dict[str, str]:
    roles = {REFERENCE: sensor, 'gyro': rig.gyro, **{name: name for name in rig.kinds}}
    return {role: name for role, name in roles.items() if name in rig.given.sensors}

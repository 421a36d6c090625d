"""Hold a calibration against tolerances, by its intervals: pass, fail or cannot tell yet."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum

from ..arrays import SIGMAS_IN_95_PERCENT, wrap
from ..calibration import Calibration, Status
from ..errors import SettingsError, suggestion
from ..estimate.validation import UNSOUND
from ..glossary import GLOSSARY, sensor_and_part
from ..models.commands import COMMANDS, LIMITS, SIDEWAYS, TURN
from ..models.parameters import is_radius
from ..models.roles import COMMAND
from ..sentences import DOUBTS
from ..settings import DRIFT, RATIO, Settings, vehicle_of
from ..vehicle import Vehicle
from .quantities import measured, sides

FORECAST_FACTOR = 2.0  # a forecast of the drift is good to about this
# After these doubts the intervals still hold. Any other withholds the verdict.
BOUNDED = {
    *('far_from_prior', 'varies', 'drives_disagree', 'sensors_disagree'),  # their size is measured
    *('sliding', 'wheels_contradict', 'stretched', 'bearings', 'gyro_differs_at_rest'),
    *('scale_unknown', 'scale_free', 'scale_unseen'),  # they only say that an interval is wide
    *('sensor_refused', 'sensor_misses', 'sensor_disagrees'),  # what was wrong was not used
    *('sensor_scale', 'sensor_unscaled', 'sensor_moved'),
}


class Verdict(str, Enum):
    """Of one tolerance, or of them all."""

    PASS = 'pass'
    FAIL = 'fail'
    UNDECIDED = 'cannot tell yet'
    UNCHECKED = 'not checked'  # a sound calibration, and no tolerances


@dataclass(frozen=True)
class Comparison:
    """One quantity against its tolerance."""

    name: str
    unit: str
    expected: float | None
    tolerance: float
    value: float | None = None  # None if the driving does not show it
    interval: tuple[float, float] | None = None
    verdict: Verdict = Verdict.UNDECIDED


@dataclass(frozen=True)
class Check:
    """The verdict on a vehicle. A `reason` says why no tolerance could be decided."""

    comparisons: tuple[Comparison, ...] = ()
    reason: str = ''

    @property
    def verdict(self) -> Verdict:
        """One sure failure fails the vehicle, whatever is still open."""
        if self.named(Verdict.FAIL):
            return Verdict.FAIL
        if self.reason or self.named(Verdict.UNDECIDED):
            return Verdict.UNDECIDED
        return Verdict.PASS if self.comparisons else Verdict.UNCHECKED

    def named(self, verdict: Verdict) -> list[str]:
        """Name the quantities that have this verdict."""
        return [own.name for own in self.comparisons if own.verdict is verdict]


def limits_of(settings: Settings, against: Calibration | None = None) -> dict[str, float]:
    """Return the tolerances, each radius by its own name. Refuse one that no drive can decide."""
    vehicle, given = vehicle_of(settings), settings.tolerances
    radii = [name for name in vehicle.table if is_radius(name)]
    limits: dict[str, float] = {}
    for name, limit in given.items():
        meant = radii if name == 'wheel_radius' and radii else [name]
        limits |= {own: given.get(own, limit) for own in meant}
    known = [*vehicle.table, DRIFT, *[RATIO] * bool(sides(vehicle))]
    known += _commands_of(vehicle) if COMMAND in settings.inputs else []
    held = {name for name, sigma in {**settings.uncertainty, **vehicle.sigma}.items() if not sigma}
    for name in limits:
        if not (name in known or sensor_and_part(name)[0] in settings.sensors):
            raise SettingsError(
                f'tolerances.{name} cannot be checked: the {vehicle.model.name} model with these '
                f'inputs has no {name}. {suggestion(name, known)}'
            )
        if set(sides(vehicle) if name == RATIO else [name]) <= held:
            raise SettingsError(
                f'tolerances.{name} cannot be checked, since the value is held at nominal. Give '
                'it an uncertainty above 0, or remove the tolerance.'
            )
        centred = name in settings.nominal or name in _values_in(against)
        if name in COMMANDS and name.endswith(LIMITS) and not centred:
            raise SettingsError(
                f'tolerances.{name} cannot be checked, since there is no value to hold it against. '
                f'Give nominal.{name}.'
            )
    return limits


def check_tolerances(
    calibration: Calibration,
    settings: Settings,
    against: Calibration | None = None,
    drift: float | None = None,
) -> Check:
    """Judge what the driving found, accepted or not, about the nominal values or those `against`.

    `drift` is in per cent, and stands in for the calibration's own forecast.
    """
    vehicle, forecast = vehicle_of(settings), calibration.forecast
    drift = drift or (forecast.percent if forecast else None)
    comparisons = (
        _drift(drift, limit)
        if name == DRIFT
        else compared(name, limit, calibration, vehicle, against)
        for name, limit in limits_of(settings, against).items()
    )
    return concluded(comparisons, calibration)


def undecided(calibration: Calibration, settings: Settings) -> list[str]:
    """Name the parameters that must be known better before every tolerance is decided."""
    vehicle = vehicle_of(settings)
    odometry = [name for name, p in vehicle.model.parameters.items() if not p.minor]
    behind = {RATIO: list(sides(vehicle)), DRIFT: [n for n in odometry if n in vehicle.free]}
    names = check_tolerances(calibration, settings).named(Verdict.UNDECIDED)
    return list(dict.fromkeys(own for name in names for own in behind.get(name) or [name]))


def compared(
    name: str, limit: float, calibration: Calibration, vehicle: Vehicle, against: Calibration | None
) -> Comparison:
    """Hold the 95 % interval of a parameter, or of the ratio, against a limit."""
    estimates = calibration.refused or calibration.parameters
    centres = {own: estimate.nominal for own, estimate in estimates.items()}
    centres |= _values_in(against)
    centres[RATIO] = math.prod(centres[own] ** power for own, power in sides(vehicle).items())
    unit, expected = '' if name == RATIO else GLOSSARY[name].unit, centres.get(name)
    if expected is None or (found := measured(name, calibration, vehicle)) is None:
        return Comparison(name, unit, expected, limit)
    off, margin = found.value - expected, SIGMAS_IN_95_PERCENT * found.sigma
    value = expected + (float(wrap(off)) if unit == 'rad' else off)
    return _judged(Comparison(name, unit, expected, limit, value), value - margin, value + margin)


def concluded(comparisons: Iterable[Comparison], calibration: Calibration) -> Check:
    """Withhold every verdict if the fit is unsound, or in a doubt that no interval bounds."""
    validation, reason = calibration.validation, ''
    if set(calibration.findings) & (DOUBTS.keys() - BOUNDED):
        reason = f'The fit is in doubt. {" ".join(calibration.doubts)}'
    if validation and validation.verdict in (*UNSOUND, 'neither_fits'):
        reason = f'The fit is not sound. {validation.reason}'
    if reason:
        comparisons = (replace(own, verdict=Verdict.UNDECIDED) for own in comparisons)
    return Check(tuple(comparisons), reason)


def _commands_of(vehicle: Vehicle) -> list[str]:
    """Not every vehicle moves sideways, and steering has no limits in terms of the yaw rate."""
    if vehicle.model.sideways:
        return list(COMMANDS)
    lacks = (SIDEWAYS, *(TURN + limit for limit in LIMITS if vehicle.model.steering_roles))
    return [name for name in COMMANDS if not name.startswith(lacks)]


def _values_in(file: Calibration | None) -> dict[str, float]:
    """A command's value that was not determined is in use nowhere, and may be only a bound."""
    return {
        name: e.value
        for name, e in (file.parameters if file else {}).items()
        if name not in COMMANDS or e.status is not Status.UNOBSERVABLE
    }


def _drift(percent: float | None, limit: float) -> Comparison:
    own = Comparison(DRIFT, '%', 0.0, limit, percent)
    if percent is None:
        return own
    return _judged(own, percent / FORECAST_FACTOR, percent * FORECAST_FACTOR)


def _judged(own: Comparison, low: float, high: float) -> Comparison:
    least, most = ((own.expected or 0.0) + side * own.tolerance for side in (-1, 1))
    verdict = Verdict.PASS if least <= low and high <= most else Verdict.UNDECIDED
    verdict = Verdict.FAIL if high < least or most < low else verdict
    return replace(own, interval=(low, high), verdict=verdict)

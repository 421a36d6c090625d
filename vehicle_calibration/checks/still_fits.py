"""With no tolerances: does a drive show that a calibration's values have changed?"""

import math
from dataclasses import replace

from ..calibration import Calibration, Estimate, Status
from ..estimate.posterior import CLEARLY_OFF
from ..estimate.variation import WEAR
from ..settings import RATIO, Settings, vehicle_of
from ..vehicle import Vehicle
from .quantities import RATIO_RESOLUTION, given, measured, sides
from .tolerances import Check, Comparison, Verdict, compared, concluded

AS_SURE = 2.0  # times the file's own sigma: drives that are alike differ by up to this


def check_fit(calibration: Calibration, settings: Settings, against: Calibration) -> Check:
    """Fail a value that is off by more than both results' uncertainty, and than a month's wear.

    The sigmas allow for the ground. To pass, the drive must have been able to show a change in
    each of the odometry's main values that the file has from driving.
    """
    vehicle, old = vehicle_of(settings), against.parameters
    twins = {name for pair in calibration.confounded for name in pair}
    names = [name for name in vehicle.free if name in old and not vehicle.table[name].minor]
    names = [name for name in names if not name.endswith('_bias')]  # they differ at every start
    main = [
        name
        for name in names
        if name in vehicle.model.parameters
        and old[name].status is not Status.UNOBSERVABLE
        and (name not in twins or _sigma(old[name]))
    ]
    # A steering gain is only as sure as the wheelbase, but with the file's own it is sharp.
    assumed = twins.intersection(names, vehicle.model.parameters).difference(main)
    calibration = given({name: old[name].value for name in assumed}, calibration, vehicle)
    names = [name for name in names if name not in assumed]
    names += [RATIO] * bool(set(sides(vehicle)) & set(names))
    tested = (_tested(name, calibration, vehicle, against) for name in names)
    shown = [own for own in tested if own.name in main or own.verdict is not Verdict.UNDECIDED]
    if not shown:
        return Check(reason='This driving determines none of the values in that file.')
    return concluded(shown, calibration)


def _sigma(estimate: Estimate | None) -> float:
    return estimate.sigma if estimate and estimate.status is Status.ESTIMATED else 0.0


def _ratio_sigma(old: Calibration, vehicle: Vehicle) -> float:
    """The file's evidence gives it, unless its values were edited away from that."""
    radii = [(old.parameters.get(name), power) for name, power in sides(vehicle).items()]
    apart = math.hypot(*(power * _sigma(e) / e.value for e, power in radii if e))
    return min(_sigma(measured(RATIO, old, vehicle)), apart)


def _tested(name: str, new: Calibration, vehicle: Vehicle, old: Calibration) -> Comparison:
    resolution = RATIO_RESOLUTION if name == RATIO else vehicle.resolution(name)
    was = _ratio_sigma(old, vehicle) if name == RATIO else _sigma(old.parameters[name])
    now = measured(name, new, vehicle)
    # However unsure the file was, its values are in use, and so they must not be far off.
    unsure = min(was, resolution / CLEARLY_OFF / 2)
    noise = CLEARLY_OFF * math.hypot(now.sigma if now else 0.0, unsure)
    own = compared(name, max(noise, WEAR * resolution), new, vehicle, old)
    if now is None or own.value is None or own.expected is None:
        return own
    if abs(own.value - own.expected) > own.tolerance:
        return replace(own, verdict=Verdict.FAIL)
    sharp = noise < resolution or now.sigma < AS_SURE * was
    return replace(own, verdict=Verdict.PASS if sharp else Verdict.UNDECIDED)

"""Wheels that count forwards whichever way they turn."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..arrays import Floats, Mask, accumulate, runs
from ..dataset.dataset import Fixes, scatter
from ..findings import Finding
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..models.roles import TURNING_ROLES
from ..vehicle import Vehicle
from .cleaning import Cleaner
from .streams import CleaningLog

SLOW = 0.1  # of the top speed
PIVOT = np.pi / 3  # a vehicle that turns more than this at a stop may have turned round
SPELL = 0.5  # s: a shorter mismatch of wheels and turning may be a delay between them
UNSEEN_TURNS = 0.05  # of the track: how far it may be off in turns that were left out


def resigned(steps: Steps, fixes: Fixes, model: Model, vehicle: Vehicle, log: CleaningLog) -> Steps:
    """Return the steps with the travel negated wherever the reference's cusps show reversing."""
    if model.sideways:  # it needs no cusp to turn back, and could not drive without signs
        return steps
    forward, _, yaw_rate = velocities(model, vehicle.nominal, steps)
    top = float(np.quantile(forward, 0.98))
    rates = {role: steps.signals[role] for role in model.travel_roles if role not in TURNING_ROLES}
    if len(fixes.time) < 8 or top <= 0 or _signed(rates.values()):
        return steps
    distance, yaw = (accumulate(np.abs(rate) * steps.duration) for rate in (forward, yaw_rate))
    reach = max(vehicle.size / 4, 10 * scatter(fixes))
    backwards = np.zeros(len(forward), bool)
    group = 0  # where the stretch begins in which every stop has been judged
    for first, stop in runs(forward < SLOW * top):
        rest = first + int(np.argmin(forward[first:stop]))
        ends = np.searchsorted(distance, distance[rest] + np.array([-reach, reach]))
        if ends[0] == 0 or ends[1] == len(distance):
            continue
        times = steps.time[[ends[0], rest, ends[1]]]
        before, after = np.diff(np.interp(times, fixes.time, fixes.position))
        seen = all(reach / 2 < abs(chord) < 2 * reach for chord in (before, after))
        if not seen or yaw[ends[1]] - yaw[ends[0]] > PIVOT:
            _mostly_forwards(backwards[group:rest], forward[group:rest])
            group, backwards[rest:] = rest, False
        elif (after * before.conjugate()).real < 0 and not _flipped_near(backwards, ends[0], rest):
            backwards[rest:] ^= True
    _mostly_forwards(backwards[group:], forward[group:])
    if not backwards.any():
        return steps
    log.repair(model.travel_roles[0], 'unsigned while reversing', backwards.sum())
    sign = np.where(backwards, -1.0, 1.0)
    return steps.with_signals({role: rate * sign for role, rate in rates.items()})


def unsigned_turns(steps: Steps, yaw_rate: Floats, cleaner: Cleaner) -> Mask:
    """Mark the turns so tight that the inner wheel went backwards, if it counted forwards."""
    model, nominal, nowhere = cleaner.model, cleaner.vehicle.nominal, np.zeros(len(yaw_rate), bool)
    if model.axle is None or model.steering_roles:
        return nowhere
    rims = [model.metres_per_unit(nominal, role) * steps.signals[role] for role in model.axle]
    if _signed(rims):
        return nowhere
    width = max(round(SPELL / float(np.median(steps.duration))), 1)
    left, right, turning = (
        np.abs(uniform_filter1d(rate, width))
        for rate in (*rims, np.nan_to_num(yaw_rate) * nominal.track)
    )
    # The turning is then the sum of the wheels' speeds, less skidding, and not their difference.
    summed = (turning > (left + right) / 3) & (turning < 1.5 * (left + right))
    turns = minimum_filter1d(summed & (turning > 1.5 * np.abs(right - left)), width)
    if turning @ (turns * steps.duration) < PIVOT * nominal.track:
        return nowhere
    # A slow inner wheel may be going either way.
    turns = maximum_filter1d(turns | (np.abs(right - left) > 0.6 * (left + right)), 3 * width)
    cleaner.log.drop(cleaner.master, 'unsigned in a turn on the spot', turns.sum())
    reach = {'track': UNSEEN_TURNS * nominal.track}
    cleaner.log.findings.append(Finding('unsigned_encoders', reach=reach))
    return turns


def _signed(rates: Iterable[Floats]) -> bool:
    return any(rate.min() < -0.02 * rate.max() for rate in rates)


def _flipped_near(backwards: Mask, since: int, now: int) -> bool:
    """Whether this cusp has been counted already: noise can split one stop into several."""
    return bool(backwards[since] != backwards[now])


def _mostly_forwards(backwards: Mask, speed: Floats) -> None:
    """Cusps only show changes of direction. Take the way that the vehicle went further as ahead."""
    if np.abs(speed[backwards]).sum() > np.abs(speed[~backwards]).sum():
        backwards ^= True

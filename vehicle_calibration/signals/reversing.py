"""Give an unsigned speed its sign back, from the cusps in the reference's track."""

import numpy as np

from ..arrays import Floats, Mask, accumulate, runs
from ..models.model import Model
from ..models.odometry import Steps, velocities
from ..models.priors import Priors
from .drive import Fixes, scatter
from .streams import Ledger

SLOW = 0.1  # of the top speed
PIVOT = np.pi / 3  # a vehicle that turns more than this at a stop may have turned round


def resigned(steps: Steps, fixes: Fixes, model: Model, priors: Priors, ledger: Ledger) -> Steps:
    """Return the steps with the travel negated wherever the vehicle was reversing."""
    if model.sideways:  # it needs no cusp to turn back, and could not drive without signs
        return steps
    forward, _, yaw_rate = velocities(model, priors.nominal, steps)
    top = float(np.quantile(forward, 0.98))
    rates = {role: steps.signals[role] for role in model.travel_roles if role != 'yaw_rate'}
    signed = any(rate.min() < -0.02 * rate.max() for rate in rates.values())
    if len(fixes.time) < 8 or top <= 0 or signed:
        return steps
    distance, yaw = (accumulate(np.abs(rate) * steps.duration) for rate in (forward, yaw_rate))
    reach = max(priors.size / 4, 10 * scatter(fixes))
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
    ledger.repair(model.travel_roles[0], 'unsigned while reversing', backwards.sum())
    sign = np.where(backwards, -1.0, 1.0)
    return steps.with_signals({role: rate * sign for role, rate in rates.items()})


def _flipped_near(backwards: Mask, since: int, now: int) -> bool:
    """Whether this cusp has been counted already: noise can split one stop into several."""
    return bool(backwards[since] != backwards[now])


def _mostly_forwards(backwards: Mask, speed: Floats) -> None:
    """Cusps only show changes of direction. Take the way that the vehicle went further as ahead."""
    if speed[backwards].sum() > speed[~backwards].sum():
        backwards ^= True

"""Find the moment at which a sensor moved on the vehicle."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...estimate.continuation import FEW_STEPS
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...estimate.solver import fit
from ...findings import Finding
from ...sensors.pose import LEVER_ARM
from .constancy import strongest_gain
from .pieces import WORTHWHILE, Correction, pieces_of
from .terms import NEARLY

PLACE = (*LEVER_ARM, 'reference_yaw')
ENOUGH = 30.0  # s of driving, to find the new mounting from


def without_knock(found: Fit) -> Correction | None:
    """Return the driving to one side of a step in the mounting, if that explains the most."""
    pieces, names = pieces_of(found), [name for name in PLACE if name in found.excited]
    gains, cost = _gains(pieces, names), pieces.by_window[:, -1, -1].sum()
    if not gains.max(initial=0.0) > max(WORTHWHILE * cost, NEARLY * strongest_gain(pieces)):
        return None
    # It happened in the piece before the step, or in the one after.
    step, windows, time = int(gains.argmax()), found.windows, found.windows.dataset.fixes.time
    before = windows.without(time[1:] > pieces.windows.start[step])
    after = windows.without(time[:-1] < pieces.windows.end[step + 1])
    vehicle = replace(found.vehicle, nominal=found.values)
    vehicle = vehicle.holding(set(vehicle.table).difference(names))
    sides = pieces.windows[: step + 1], pieces.windows[step + 1 :]
    was, now = (fit(side, vehicle, found.values, 2 * FEW_STEPS)[0] for side in sides)
    x, y, yaw = change = np.subtract(now.pick(PLACE), was.pick(PLACE))
    when = windows.dataset.moment(pieces.windows.end[step])
    facts = {'when': when, 'angle': yaw, 'shift': np.hypot(x, y)}
    if after.durations.sum() >= min(ENOUGH, before.durations.sum()):
        return after, Finding('sensor_moved', facts)
    return before, Finding(
        'sensor_moved_late', facts, dict(zip(PLACE, 2 * abs(change), strict=True))
    )


def _gains(pieces: NormalEquations, names: list[str]) -> Floats:
    """Return by how much the cost falls, if these parameters may step after each piece."""
    own = np.flatnonzero(pieces.mask(names))
    whole, later = pieces.information, np.cumsum(pieces.by_window[:0:-1], axis=0)[::-1]
    coupling = later[:, own]
    # What the step adds, once all the constants have taken up what they can of it.
    solved = np.linalg.solve(whole[:-1, :-1], whole[:-1, -1])
    taken = coupling[..., :-1] @ np.linalg.inv(whole[:-1, :-1]) @ coupling[..., :-1].swapaxes(1, 2)
    hessian = coupling[..., own] - taken + np.eye(len(own))
    gradient = coupling[..., -1:] - coupling[..., :-1] @ solved[:, None]
    return (gradient * np.linalg.solve(hessian, gradient)).sum(axis=(1, 2))

"""Look for motion that the model cannot make: a vehicle that goes another way than it faces.

Seen from the body, the reference moves sideways only as its mounting, its lever arm and the tyres'
slip make it. A poor reference errs along the way as much as across it, and so is told apart.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices, Points, wrap
from ...dataset.windows import Windows
from ...findings import Finding
from ...models.model import Model
from ...models.odometry import velocities
from ...models.parameters import Values
from ...vehicle import Vehicle
from .pieces import sampled

STRIDES = 20  # in a piece, over which a gyro's angle is trusted
NOISES = 20  # a stride is at least so many times the reference's noise, and half a vehicle long
LOPSIDED = 4.0  # what is unexplained across the way, over that along it
SLIDING = 0.05  # of the travel
HOLONOMIC = ' If it is built to drive sideways, set vehicle.model to mecanum, omni or swerve.'


@dataclass(frozen=True, eq=False)
class _Strides:
    """Short moves, as the body sees them."""

    piece: Indices
    seen: Points  # the reference's move, turned by an angle that is the same throughout a piece
    rolled: Floats  # forwards, by the wheels
    turn: Floats
    seconds: Floats


def sliding(windows: Windows, vehicle: Vehicle, values: Values) -> list[Finding]:
    """Doubt the model if the vehicle moves sideways and the model's wheels cannot."""
    if (model := vehicle.model).sideways:
        return []
    length = max(vehicle.size / 2, NOISES * windows.dataset.reference_noise)
    strides = _strides(sampled(windows.cut(STRIDES * length)), length, model, values)
    if len(strides.piece) < 2 * STRIDES:
        return []
    seen, rolled, turn = strides.seen, strides.rolled, strides.turn
    each = strides.piece == np.unique(strides.piece)[:, None]
    ahead = seen * np.exp(-1j * np.angle(each @ (seen * rolled)) @ each)
    slip = turn * (rolled / strides.seconds) ** 2
    across = _unexplained(ahead.imag, [*each * rolled, turn, slip])
    along = _unexplained(rolled, [*each * seen.real, *each * seen.imag, turn])
    share = across / float(np.quantile(np.abs(seen), 0.75))
    if share < SLIDING or across < LOPSIDED * along:
        return []
    crabs = np.mean(np.abs(ahead.imag) > np.abs(ahead.real)) > SLIDING  # no tyre slides so far
    others = HOLONOMIC if crabs and not model.steering_roles else ''
    doubt = Finding.of('sliding', share=share, model=model.name, other_models=others)
    return [doubt.reaching(vehicle.off_by(share))]


def _strides(pieces: Windows, length: float, model: Model, values: Values) -> _Strides:
    """Cut the pieces into strides. Those in which nothing but the wheels tells the yaw are lost."""
    dataset, fixes, yaw = pieces.dataset, pieces.fixes, _yaw(pieces, values)
    piece = pieces.each_fix(np.arange(len(pieces)))
    marks = np.flatnonzero(np.diff(dataset.travelled[pieces.rows] // length, prepend=-1))
    usable = (np.diff(piece[marks]) == 0) & np.isfinite(np.diff(yaw[marks]))
    first, last = marks[:-1][usable], marks[1:][usable]
    spans = Windows.between(dataset, np.column_stack((pieces.rows[first], pieces.rows[last] + 1)))
    turn = wrap(yaw[last] - yaw[first])
    return _Strides(
        piece[first],
        (fixes.position[last] - fixes.position[first]) * np.exp(-1j * (yaw[first] + turn / 2)),
        spans.totals(velocities(model, values, dataset.steps).forward),
        turn,
        spans.end - spans.start,
    )


def _yaw(pieces: Windows, values: Values) -> Floats:
    fixes, dataset = pieces.fixes, pieces.dataset
    for yaw in (fixes.yaw, fixes.heading):
        if np.isfinite(yaw).any():
            return yaw
    angle = np.interp(fixes.time, dataset.steps.time, dataset.gyro_angle)
    yaw = values.gyro_scale * (angle - values.gyro_bias * fixes.time)
    return np.where(pieces.each_fix(pieces.with_gyro), yaw, np.nan)


def _unexplained(series: Floats, causes: list[Floats]) -> float:
    columns = np.column_stack(causes)
    solution, _, rank, _ = np.linalg.lstsq(columns, series, rcond=None)
    overfit = np.sqrt(len(series) / max(len(series) - int(rank), 1))
    return float(overfit * np.quantile(np.abs(series - columns @ solution), 0.75))

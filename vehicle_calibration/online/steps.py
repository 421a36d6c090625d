"""Decide whether, and how far, an automatic update moves the values in use."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..arrays import wrap
from ..calibration import Calibration, Estimate, Status
from ..models.parameters import is_radius
from ..vehicle import Vehicle

TOGETHER = 0.0251  # tyres do not all change by more than this share, unless someone changes them
SLIGHT = 0.1  # of a parameter's resolution


def bounded(
    in_use: Mapping[str, Estimate],
    result: Calibration,
    vehicle: Vehicle,
    max_step: float,
    knocked: Collection[str],
) -> Calibration:
    """Return the result, or the point on the way to it at which a value reaches its bound.

    All values go the same share of the way, since they only fit together. A value that has never
    been estimated has no bound: nominal is no better founded than the result. Nor has one that
    stays within its own interval, or a vague antenna would hold back a changed tyre.

    A sensor that is new or was `knocked` goes all the way: it never was anywhere in between.
    """
    before = {
        name: in_use[name]
        for name in result.parameters
        if name in vehicle.model.parameters
        or (
            name in vehicle.table
            and in_use[name].status is Status.ESTIMATED
            and name not in knocked
        )
    }

    def way(name: str) -> float:
        change = result.parameters[name].value - before[name].value
        return float(wrap(change)) if vehicle.table[name].unit == 'rad' else change

    strides = [
        abs(way(name)) / (max_step * vehicle.default_sigma(name))
        for name, old in before.items()
        if old.status is Status.ESTIMATED and abs(way(name)) > 2 * old.sigma
    ]
    share = 1 / max([1.0, *strides])
    if share == 1:
        return result

    def partway(name: str, new: Estimate) -> Estimate:
        left = (1 - share) * way(name) if name in before else 0.0
        status = Status.ESTIMATED if left else new.status
        return Estimate(new.value - left, math.hypot(new.sigma, left), new.nominal, status)

    note = f'Went {share:.0%} of the way (recalibration.max_step); call ~/apply to go all the way.'
    return replace(
        result,
        parameters={name: partway(name, e) for name, e in result.parameters.items()},
        warnings=(*result.warnings, note),
    )


def shortfall(step: Calibration, result: Calibration, vehicle: Vehicle) -> str:
    """Say what a bounded step has left of the error, unless that is slight."""

    def left(name: str) -> float:
        return abs(result.parameters[name].value - step.parameters[name].value)

    def weight(name: str) -> float:
        known = max(vehicle.resolution(name) * SLIGHT, 2 * result.parameters[name].sigma)
        return left(name) / known

    name = max(filter(vehicle.table.__contains__, result.parameters), key=weight)
    amount = vehicle.table[name].amount(left(name), result.parameters[name].value)
    return f'{name} is still {amount} from the latest result' if weight(name) > 1 else ''


def reason_to_wait(result: Calibration, anchor: Calibration) -> str:
    """Say why a person should decide on a result; empty if it may be applied unseen.

    `anchor` is the calibration from which automatic updates began, so that small steps add up.
    """
    if result.doubts:
        return f'It has a doubt. {result.doubts[0]}'
    shares = [
        result.parameters[name].value / old.value - 1
        for name, old in anchor.parameters.items()
        if old.status is Status.ESTIMATED and (is_radius(name) or name == 'speed_scale')
    ]
    for sign, size, cause in ((-1, 'smaller', 'they slip'), (1, 'larger', 'they are dragged')):
        far = [sign * share for share in shares if sign * share > TOGETHER]
        if far and len(far) >= min(len(shares), 2):
            return (
                f'It makes the wheels {min(far):.1%} {size} together, unlike ordinary wear. '
                f"Perhaps {cause}, or the reference's scale has changed."
            )
    return ''

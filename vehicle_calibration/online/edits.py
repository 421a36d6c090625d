"""Carry a calibration over an edit of the nominal values."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats, rms
from ..calibration import Estimate, Status, nominal_estimates, values_of
from ..models.parameters import Values
from ..models.wheels import Twist
from ..pipeline.estimates import widened
from ..vehicle import Vehicle

ANOTHER_PART = 2.0  # prior sigmas: so large an edit is no better measurement of the same thing
ALIKE = 0.1  # of what an edit does to the motion: what may remain of it once it is made up for
BEND = 0.25  # the curvature, in vehicle sizes, up to which two motions are compared


def edited(estimates: Mapping[str, Estimate], vehicle: Vehicle) -> list[str]:
    """Name the parameters whose nominal value is no longer the one that they were made with."""
    ours = (name for name in estimates if name in vehicle.table)
    return [n for n in ours if not math.isclose(estimates[n].nominal, vehicle.nominal[n])]


def rebuilt(name: str, estimate: Estimate, vehicle: Vehicle) -> bool:
    """Whether an edit shows that the vehicle itself has changed, and not just a sensor on it."""
    return name not in vehicle.sensor_parameters and _left_behind(name, estimate, vehicle)


def after_edit(estimates: Mapping[str, Estimate], vehicle: Vehicle) -> dict[str, Estimate]:
    """Return the estimates that hold for the vehicle as it is now set.

    An estimate does not depend on its own nominal value. It may depend on one that was not
    estimated, as the steering's gain does on the wheelbase, and then it follows that.
    """
    found = dict(estimates)
    for name in edited(estimates, vehicle):
        old, nominal = found[name], vehicle.nominal[name]
        if old.status is Status.ESTIMATED and not _left_behind(name, old, vehicle):
            found[name] = replace(old, nominal=nominal)
        elif name in vehicle.sensor_parameters:
            found[name] = nominal_estimates(vehicle)[name]
        else:
            before = values_of(found, vehicle.nominal)
            found[name] = replace(old, value=nominal, nominal=nominal)
            found = _following(found, name, before, vehicle)
    return found


def _left_behind(name: str, estimate: Estimate, vehicle: Vehicle) -> bool:
    was, now = (abs(estimate.value - n) for n in (estimate.nominal, vehicle.nominal[name]))
    width = max(vehicle.sigma[name], vehicle.default_sigma(name))
    return now > max(was, ANOTHER_PART * width) and not math.isclose(was, now)


def _following(
    estimates: dict[str, Estimate], name: str, before: Values, vehicle: Vehicle
) -> dict[str, Estimate]:
    """Move the estimates so that the motion stays. If they cannot, trust them that much less."""
    free = [n for n, e in estimates.items() if e.status is Status.ESTIMATED]
    after = values_of(estimates, vehicle.nominal)
    moved = _same_motion(before, after, set(free) - set(vehicle.sensor_parameters), vehicle)
    if moved is not None:
        return {n: replace(e, value=moved[n]) for n, e in estimates.items()}
    if estimates[name].status is Status.UNOBSERVABLE:  # the driving did not feel it
        return estimates
    share = abs(after[name] - before[name]) / vehicle.unit(name)
    return widened(estimates, vehicle.off_by(share))


def _same_motion(
    before: Values, after: Values, free: Collection[str], vehicle: Vehicle
) -> Values | None:
    """Return `after`, with the free values such that the signals give the motion of `before`."""
    model = vehicle.model
    curvature, speed, aside = np.meshgrid(
        np.linspace(-BEND, BEND, 7) / vehicle.size, (1, 2), (-1, 0, 1) if model.sideways else 0
    )
    signals = model.signals_for(before, Twist(1.0, aside, curvature), speed * vehicle.size)
    names, sigmas = sorted(free), [vehicle.default_sigma(name) for name in sorted(free)]

    def motion(values: Values) -> Floats:
        forward, leftward, yaw_rate = model.motion(values, signals)
        return np.ravel([forward, leftward, yaw_rate * vehicle.size])

    def moved(change: Floats) -> Values:
        return after.updated(dict(zip(names, after.pick(names) + change * sigmas, strict=True)))

    if not names:
        return None
    slopes = np.transpose(
        [(motion(moved(1e-4 * k)) - motion(after)) / 1e-4 for k in np.eye(len(names))]
    )
    # The cut-off leaves alone whatever hardly bears on this motion.
    best = moved(np.linalg.lstsq(slopes, motion(before) - motion(after), rcond=0.01)[0])
    left, edit = (rms(motion(values) - motion(before)) for values in (best, after))
    return best if left <= ALIKE * edit else None

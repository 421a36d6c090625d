"""The error to expect of a calibration on some driving, which needs no reference."""

from collections.abc import Sequence

import numpy as np

from ..calibration import Calibration, check_model, values_of
from ..errors import InsufficientDriving, SettingsError
from ..estimate.evidence import evidence_in
from ..estimate.forecast import drift_of, stretches
from ..gaussian import Gaussian
from ..models.odometry import velocities
from ..settings import Settings, vehicle_of
from ..signals.cleaning import clean_odometry
from ..signals.streams import CleaningLog, Recording
from ..vehicle import Vehicle


def expected_error(
    recordings: Sequence[Recording],
    settings: Settings,
    calibration: Calibration | None,
    length: float,
) -> float:
    """Return the median over stretches of that length, in metres. See `api.forecast`."""
    if not 0 < length < np.inf:
        raise SettingsError(
            f'The length of a stretch must be positive, in metres, and is {length}.'
        )
    vehicle = vehicle_of(settings)
    if calibration:
        check_model(calibration, vehicle.model.name)
    values = values_of(calibration.parameters if calibration else {}, vehicle.nominal)
    belief, left_over = _what_is_known(calibration, vehicle, length)
    errors = []
    for recording in recordings:
        steps, broken = clean_odometry(recording, settings, CleaningLog())
        speed = np.abs(vehicle.model.travel(velocities(vehicle.model, values, steps)))
        if len(times := stretches(steps, speed, broken, length)):
            errors.append(drift_of(vehicle.model, steps, times, values, belief).aligned)
    if not errors:
        raise InsufficientDriving(
            f'No recording has {length:g} m of unbroken driving. Give a shorter length.'
        )
    return float(np.median(np.hypot(np.hstack(errors), left_over)))


def _what_is_known(
    calibration: Calibration | None, vehicle: Vehicle, length: float
) -> tuple[Gaussian, float]:
    """Return what the true values may be, and the error that even those would leave."""
    if calibration is None:
        return vehicle.prior, 0.0
    own, checked = calibration.forecast, calibration.validation
    if not own and checked and checked.accepted and checked.window_length:
        # Without their correlations, its sigmas would add up to far more than it was seen to drift.
        return Gaussian(), checked.error_after * (length / checked.window_length) ** 1.5
    likelihood = evidence_in(calibration, vehicle).likelihood.marginal(vehicle.table)
    left_over = float(np.hypot(own.noise, own.residual_over(length))) if own else 0.0
    return vehicle.prior * likelihood.given(vehicle.held), left_over

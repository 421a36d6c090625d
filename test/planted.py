"""Calibrations with chosen values, for tests of what is done with a result."""

from vehicle_calibration.calibration import Calibration, Estimate, Status, Validation, values_of
from vehicle_calibration.settings import vehicle_of

ACCEPTED = Validation(True, 'the error fell', 0.84, 0.042, windows=6, window_length=80.0)
REFUSED = Validation(False, 'the error did not fall', 0.5, 0.6, windows=6, window_length=80.0)


def values_with(**given):
    """Return these values, and the defaults of all others."""
    return values_of({}).updated(given)


def true_calibration(scenario, sigma=1e-4, **fields):
    """Return the calibration that a perfect method would make of a scenario."""
    settings = scenario.settings
    nominal, truth = vehicle_of(settings).nominal, scenario.truth
    parameters = {
        name: Estimate(getattr(truth, name), sigma, getattr(nominal, name), Status.ESTIMATED)
        if name in scenario.planted
        else Estimate(getattr(nominal, name), 0.0, getattr(nominal, name), Status.FIXED)
        for name in vehicle_of(settings).table
    }
    defaults = {
        'vehicle': scenario.name,
        'model': scenario.model,
        'method': 'joint',
        'parameters': parameters,
        'validation': ACCEPTED,
        'settings': scenario.entries,
        'recorded_at': '2023-11-14T22:16:20+00:00',
    }
    return Calibration(**{**defaults, **fields})


def with_inputs(scenario, **inputs):
    """Return a scenario's settings with these inputs replaced."""
    return {**scenario.entries, 'inputs': {**scenario.entries['inputs'], **inputs}}

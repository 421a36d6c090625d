from dataclasses import replace

import numpy as np
import pytest

from vehicle_calibration.arrays import rms
from vehicle_calibration.identify.joint.jacobian import Jacobian
from vehicle_calibration.identify.joint.residuals import Residuals
from vehicle_calibration.identify.trial import sound_drive
from vehicle_calibration.models.catalogue import MODELS
from vehicle_calibration.settings import model_of, priors_of
from vehicle_calibration.signals.streams import Ledger
from vehicle_calibration.signals.windows import unbroken_windows
from vehicle_calibration.simulate.scenarios import SCENARIOS, simulate


@pytest.mark.parametrize('name', MODELS)
def test_the_jacobian_is_what_dead_reckoning_again_would_give(name):
    scenario = SCENARIOS[name].planting(reference_delay=0.031, gyro_delay=0.013)
    scenario = replace(scenario, inputs=(*scenario.inputs, 'heading'), duration=60.0)
    settings, values = scenario.settings, scenario.truth
    windows = unbroken_windows(sound_drive([simulate(scenario)], settings, Ledger()))
    residuals = Residuals(windows.cut(windows.lengths.sum() / 4), model_of(settings))
    trust = np.random.default_rng(0).uniform(0.5, 1, len(residuals.windows.rows))
    prediction, priors = residuals.predict(values), priors_of(settings)
    errors = residuals.errors(prediction, trust)
    columns = Jacobian(residuals, prediction, trust, priors).columns

    for row, parameter in enumerate(priors.free):
        nudged = values.updated({parameter: values[parameter] + 1e-5 * priors.sigma[parameter]})
        for sensor, error in residuals.errors(residuals.predict(nudged), trust).items():
            expected = (error - errors[sensor]) / 1e-5
            miss = rms(columns[sensor][row] - expected)
            assert miss <= 0.02 * rms(expected) + 1e-6, (parameter, sensor)

from dataclasses import replace

import numpy as np
import pytest

from vehicle_calibration import calibrate
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate


@pytest.mark.parametrize(('noise', 'seed'), [(0.006, 0), (0.006, 1), (0.02, 2)])
def test_a_bias_is_known_about_as_well_as_the_gyros_noise_allows(noise, seed):
    sensors = replace(DIFFERENTIAL.sensors, gyro_noise=noise)
    route = replace(DIFFERENTIAL.route, standstill=0.0)
    scenario = replace(DIFFERENTIAL, duration=60.0, sensors=sensors, route=route)
    bias = calibrate(simulate(scenario, seed), scenario.settings).parameters['gyro_bias']
    best = noise / np.sqrt(sensors.gyro_rate * scenario.duration)  # of a mean of all the readings
    assert best < bias.sigma < 2 * best
    assert bias.value == pytest.approx(scenario.truth.gyro_bias, abs=3 * bias.sigma)

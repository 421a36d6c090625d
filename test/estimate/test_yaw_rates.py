"""Vehicles that have only a speed, and a yaw rate or a gyro."""

from dataclasses import replace

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS
from scipy.ndimage import gaussian_filter1d

from vehicle_calibration import InputError, Recording, Settings, calibrate, dead_reckon
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.lifetime import samples_of
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

OBD_CAR = replace(CAR, inputs=('speed', 'steering', 'gyro', 'reference')).planting(speed_scale=0.97)


def drive_as(*roles, standstill=5.0):
    """Return the car's speed and GNSS, with its gyro under each of these roles."""
    streams = simulate(replace(OBD_CAR, route=replace(CAR.route, standstill=standstill))).streams
    given = {'speed': streams['speed'], 'reference': streams['reference']}
    given |= dict.fromkeys(roles, streams['gyro'])
    inputs = {role: {'topic': role} for role in given}
    return Recording(given), Settings.from_dict({'vehicle.model': 'differential', 'inputs': inputs})


@pytest.mark.parametrize('standstill', [5.0, 0.0])
@pytest.mark.parametrize('role', ['gyro', 'yaw_rate'])
def test_the_bias_is_found_as_a_bias(role, standstill):
    result = calibrate(*drive_as(role, standstill=standstill))
    found = {name: estimate.value for name, estimate in result.parameters.items()}
    assert result.accepted and not result.warnings
    assert found[f'{role}_bias'] == pytest.approx(0.008, abs=5e-4)
    assert found[f'{role}_scale'] == pytest.approx(1.015, abs=3e-3)
    assert found['speed_scale'] == pytest.approx(0.97, abs=2e-3)
    assert abs(found.get('curvature_offset', 0.0)) < 1e-4


def test_one_signal_in_both_roles_counts_once():
    once, twice = calibrate(*drive_as('yaw_rate')), calibrate(*drive_as('yaw_rate', 'gyro'))
    assert twice.findings == ('gyro_is_yaw_rate',)
    for name, estimate in once.parameters.items():
        assert twice.parameters[name].value == pytest.approx(
            estimate.value, abs=estimate.sigma / 20
        )
        assert twice.parameters[name].sigma == pytest.approx(estimate.sigma, rel=0.02)


def test_a_gyro_beside_a_yaw_rate_from_the_wheels_is_a_sensor_of_its_own():
    robot = replace(SCENARIOS['robot'], inputs=('speed', 'yaw_rate', 'gyro', 'reference'))
    result = calibrate(simulate(robot), robot.settings)
    assert not result.warnings
    assert result.parameters['gyro_bias'].value == pytest.approx(-0.01, abs=3e-4)
    assert result.parameters['yaw_rate_bias'].value == pytest.approx(0.0, abs=3e-4)


def test_live_odometry_turns_by_the_gyro_as_the_offline_one_does():
    recording, settings = drive_as('gyro')
    result = calibrate(recording, settings)
    odometer = Odometer(settings, result, 50.0)
    states = [odometer.add(*sample[:3], sample[4]) for sample in samples_of(recording)]
    track, last = dead_reckon(recording, settings, result), next(filter(None, reversed(states)))
    assert last.yaw == pytest.approx(track.yaw[-1], abs=0.02) and np.ptp(track.yaw) > 1


def test_such_a_vehicle_cannot_do_without_its_gyro():
    recording, settings = drive_as('gyro')
    with pytest.raises(InputError, match=r'inputs\.gyro'):
        calibrate(Recording({r: s for r, s in recording.streams.items() if r != 'gyro'}), settings)


def test_false_turns_on_a_gentle_route_do_not_pass_for_a_low_scale():
    route = Ordinary(top_speed=0.5, max_curvature=0.3)
    inputs, planted = ('speed', 'yaw_rate', 'reference'), {'speed_scale': 1.03}
    robot = replace(DIFFERENTIAL, inputs=inputs, route=route, planted=planted)
    streams = dict(simulate(robot).streams)
    rate = streams['yaw_rate']
    heading = gaussian_filter1d(np.random.default_rng(0).normal(0, 1.0, len(rate)), 15)
    false = np.gradient(heading, rate.stamp)
    streams['yaw_rate'] = with_columns(rate, velocity=rate['velocity'] + false)
    found = calibrate(Recording(streams), robot.settings).parameters['yaw_rate_scale']
    assert abs(found.value - 1) < 2 * found.sigma

from dataclasses import replace

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, clean_drive, clean_result

from benchmarks.intervals import misses
from vehicle_calibration import Settings, Status, calibrate
from vehicle_calibration.simulate import scenarios
from vehicle_calibration.simulate.scenarios import FAZEKAS_2019, NOISY_2019, TRICYCLE
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import simulate


def calibrated(scenario, seed=0, **changes):
    return calibrate(simulate(scenario, seed), Settings.from_dict(scenario.entries, changes))


def assert_recovered(result, scenario, **tolerances):
    assert result.accepted
    for name, tolerance in tolerances.items():
        assert result.parameters[name].status is Status.ESTIMATED, name
        truth = getattr(scenario.truth, name)
        assert result.parameters[name].value == pytest.approx(truth, abs=tolerance), name


@pytest.mark.parametrize('name', ['ackermann', 'tricycle', 'differential', 'four_wheel_steering'])
def test_every_model_is_recovered_within_its_uncertainty(name):
    scenario = scenarios.SCENARIOS[name]
    result = calibrated(scenario)
    assert result.validation.error_after < result.validation.error_before / 5
    for parameter, estimate in result.parameters.items():
        assert abs(estimate.value - getattr(scenario.truth, parameter)) < 3 * estimate.sigma
        assert 'radius' not in parameter or estimate.sigma < 1e-3 * estimate.value


@pytest.mark.parametrize('sign', [1, -1])
def test_it_converges_from_far_away_with_only_a_position_reference(sign):
    radii = dict.fromkeys(('wheel_radius_left', 'wheel_radius_right'), 0.32 * (1 + 0.1 * sign))
    scenario = replace(
        CAR,
        inputs=('wheel_left', 'steering', 'reference'),
        route=replace(CAR.route, standstill=0.0),
    ).planting(**radii, steering_gain=1 - 0.3 * sign, reference_x=3.5 * sign, reference_delay=0.5)
    assert_recovered(
        calibrated(scenario), scenario, wheel_radius_left=1e-3, steering_gain=0.03,
        steering_offset=1e-3, reference_x=0.5, reference_y=0.15, reference_delay=0.06,
    )  # fmt: skip


def test_a_skid_steer_with_only_speed_and_yaw_rate():
    scenario = replace(SCENARIOS['robot'], inputs=('speed', 'yaw_rate', 'reference'))
    scenario = scenario.planting(speed_scale=0.95, yaw_rate_scale=0.5, curvature_offset=0.03)
    result = calibrated(scenario)
    assert_recovered(result, scenario, speed_scale=1e-3, yaw_rate_scale=2e-3, curvature_offset=1e-3)


def test_sensors_may_be_mounted_at_any_angle():
    scenario = SCENARIOS['robot'].planting(reference_yaw=3.0, heading_offset=-2.0)
    scenario = replace(scenario, inputs=(*scenario.inputs, 'heading'))
    assert_recovered(calibrated(scenario), scenario, reference_yaw=3e-3, heading_offset=3e-3)


def test_a_term_that_the_driving_hardly_shows_stays_near_its_prior():
    crawling = replace(TRICYCLE, route=replace(TRICYCLE.route, top_speed=0.2))
    term = calibrated(crawling).parameters['understeer']
    assert term.status is Status.UNOBSERVABLE
    assert (term.value, term.sigma) == pytest.approx((0.002, 0.002), abs=5e-4)


def test_what_no_input_bears_on_stays_exactly_at_nominal():
    assert clean_result('car').parameters['reference_yaw'].value == 0


def test_the_wheelbase_is_held_unless_it_can_be_told_from_the_gain():
    assert clean_result('car').parameters['wheelbase'].value == 2.7
    assert ('wheelbase', 'steering_gain') in clean_result('car').confounded
    assert_recovered(
        calibrated(TRICYCLE.planting(wheelbase=1.23)),
        TRICYCLE.planting(wheelbase=1.23),
        wheelbase=0.005,
    )


def test_uncertainty_sets_the_priors():
    changes = {'uncertainty': {'steering_gain': 0, 'track': 0}, 'nominal.steering_gain': 1.06}
    result = calibrate(clean_drive('car'), Settings.from_dict(CAR.entries, changes))
    track = result.parameters['track']
    assert (track.value, track.sigma, track.status) == (1.55, 0, Status.FIXED)
    assert_recovered(result, CAR, wheelbase=0.05)


@pytest.mark.costly
def test_a_long_drive_with_rare_bends_still_finds_them():
    class Motorway:
        def profile(self, duration, rng):
            speed, curvature = CAR.route.profile(duration, rng)
            return speed, curvature * (abs(np.arange(len(speed)) / 100 - 700) < 60)

    scenario = replace(CAR, route=Motorway(), duration=1200.0, sensors=Sensors(wheel_rate=25.0))
    scenario = scenario.planting(steering_gain=1.3)
    assert_recovered(calibrated(scenario), scenario, steering_gain=0.04, wheel_radius_left=3e-4)


@pytest.mark.costly
def test_the_2019_experiment():
    radii = [
        calibrated(FAZEKAS_2019, seed).parameters['wheel_radius_left'].value for seed in range(4)
    ]
    assert 2 * np.pi * np.mean(np.abs(np.subtract(radii, 0.30935))) <= 0.3e-3


@pytest.mark.costly
@pytest.mark.parametrize('seeds', [3, 10])
def test_the_2019_experiment_with_noisy_wheels(seeds):
    found = [calibrated(NOISY_2019, seed).parameters['wheel_radius_left'] for seed in range(seeds)]
    errors = np.abs([radius.value - 0.30935 for radius in found])
    assert 2 * np.pi * errors.mean() <= 0.3e-3
    assert np.all(errors < [1.96 * radius.sigma for radius in found])


@pytest.mark.costly
def test_intervals_are_neither_too_narrow_nor_too_wide():
    found = np.abs([miss for seed in range(10) for miss in misses(seed)[1].values()])
    assert np.mean(found <= 1.96) >= 0.9  # of about 130; `make accuracy` has forty times as many
    assert np.median(found) > 0.3


def test_a_lasers_intervals_shrink_with_driving():
    short, long = (
        calibrated(replace(scenarios.LASER, duration=t)).parameters for t in (25.0, 150.0)
    )
    for name in ('wheel_radius_left', 'track', 'reference_x', 'reference_yaw'):
        assert long[name].sigma < 0.8 * short[name].sigma, name

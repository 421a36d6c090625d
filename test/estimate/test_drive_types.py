"""Every drive type, from its signals to its calibration."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest
from vehicle_support import (
    VEHICLES,
    assert_true,
    calibrated,
    driven,
    folded,
    renamed,
    settings_of,
)

from benchmarks.intervals import misses
from vehicle_calibration import SettingsError, Status, calibrate
from vehicle_calibration.simulate.fleet import random_scenario
from vehicle_calibration.simulate.scenarios import MECANUM, SWERVE
from vehicle_calibration.simulate.simulation import simulate

RELEASED_FIRST = ('ackermann', 'tricycle', 'differential', 'four_wheel_steering')  # test_joint's


@pytest.mark.parametrize('name', [name for name in VEHICLES if name not in RELEASED_FIRST])
@pytest.mark.costly
def test_it_is_recovered_within_its_uncertainty_and_without_a_warning(name):
    result = calibrated(name)
    assert_true(result, VEHICLES[name])
    assert result.validation.error_after < result.validation.error_before / 2
    assert not result.warnings


@pytest.mark.parametrize(
    ('name', 'estimates'),
    [
        ('mecanum', 'track lateral_scale wheel_radius_rear_right'),
        ('omni', 'wheel_distance wheel_radius_3'),
        ('swerve', 'wheelbase track steering_offset_front_left steering_offset_rear_right'),
        ('skid_steer', 'track wheel_radius_left wheel_radius_right'),
        ('everything', 'wheel_radius_left wheel_radius_front_left steering_gain steering_offset'),
        ('curve', 'steering_quadratic steering_cubic'),
    ],
)
@pytest.mark.costly
def test_it_estimates_what_its_drive_type_promises(name, estimates):
    found = calibrated(name).parameters
    assert {found[estimate].status for estimate in estimates.split()} == {Status.ESTIMATED}


@pytest.mark.costly
def test_no_curve_is_found_where_the_linkage_is_linear_or_the_gain_is_held():
    for name in ('ackermann', 'shuttle', 'knuckles', 'tricycle', 'four_wheel_steering'):
        for term in map(calibrated(name).parameters.get, ('steering_quadratic', 'steering_cubic')):
            assert abs(term.value) < 3.5 * term.sigma, name
    held = calibrate(driven('curve'), settings_of('curve', {'uncertainty.steering_gain': 0}))
    assert held.parameters['steering_cubic'].status is Status.FIXED


def test_a_curve_is_found_whatever_the_signals_unit():
    hand_wheel = settings_of(
        'curve', {'inputs.steering.scale': 16, 'nominal.steering_gain': 1 / 16}
    )
    cubic = calibrate(driven('curve'), hand_wheel).parameters['steering_cubic'].value
    assert 16**3 * cubic == pytest.approx(
        calibrated('curve').parameters['steering_cubic'].value, 0.01
    )


@pytest.mark.parametrize('name', ['differential', 'ackermann'])
@pytest.mark.costly(quick=2)
def test_the_rear_wheels_may_go_by_their_corners(name):
    roles = {'wheel_left': 'wheel_rear_left', 'wheel_right': 'wheel_rear_right'}
    assert calibrate(*renamed(name, roles)).parameters == calibrated(name).parameters


@pytest.mark.parametrize('period', [2 * np.pi, np.pi], ids=['wraps', 'reverses'])
@pytest.mark.parametrize('ticks', [4096, 0], ids=['counts', 'rates'])
@pytest.mark.costly(quick=6)
def test_a_swerve_module_may_wrap_its_angle_or_reverse_its_wheel(period, ticks):
    scenario = replace(VEHICLES['swerve'], sensors=replace(SWERVE.sensors, ticks=ticks))
    drive = folded(simulate(scenario), period)
    assert np.abs(np.diff(drive.streams['steering_front_left']['position'])).max() > 0.9 * period
    assert_true(calibrate(drive, scenario.settings), scenario)


@pytest.mark.parametrize('scenario', [MECANUM, SWERVE], ids=['mecanum', 'swerve'])
@pytest.mark.costly
def test_motors_that_hold_their_wheels_to_nominal_rates_mislead_nobody(scenario):
    """The signals then agree with the nominal values exactly, while the wheels scrub."""
    result = calibrate(simulate(replace(scenario, scrubbing=True)), scenario.settings)
    assert result.validation.error_after < result.validation.error_before / 2
    for name, estimate in result.parameters.items():
        if 'radius' in name or 'steering_offset' in name:
            assert abs(estimate.value - scenario.truth[name]) < 3.5 * estimate.sigma, name


def test_a_mecanum_that_never_drives_sideways_is_asked_to(monkeypatch):
    monkeypatch.setattr('vehicle_calibration.simulate.driver.CRABS', np.zeros(2))
    result = calibrate(simulate(VEHICLES['mecanum']), MECANUM.settings)
    assert_true(result, MECANUM)
    assert result.parameters['lateral_scale'].status is Status.UNOBSERVABLE
    assert result.advice[0].startswith('Drive sideways')


@pytest.mark.parametrize(
    ('name', 'method'),
    [
        ('omni', 'mcea'),
        ('knuckles', 'mcea'),
        ('front_encoders', 'mcea'),
        ('skid_steer', 'iterative'),
    ],
)
@pytest.mark.costly
def test_a_papers_method_serves_the_vehicles_that_it_suits(name, method):
    brief = settings_of(name, {'method': method, 'mcea.generations': 5})
    result = calibrate(driven(name), brief)
    assert result.accepted
    for parameter in (parameter for parameter in result.parameters if 'radius' in parameter):
        assert result.parameters[parameter].value == pytest.approx(
            VEHICLES[name].truth[parameter], 0.01
        )


@pytest.mark.parametrize(
    ('name', 'method'),
    [
        ('mecanum', 'mcea'), ('swerve', 'mcea'), ('everything', 'mcea'), ('omni', 'iterative'),
        ('mecanum', 'augmented'), ('front_encoders', 'iterative'),
    ],
)  # fmt: skip
def test_a_papers_method_says_so_where_it_does_not(name, method):
    with pytest.raises(SettingsError, match=f'{method} method does not suit .* Use joint'):
        calibrate(driven(name), VEHICLES[name].settings, method=method)


def test_toe_on_a_swerve_is_not_taken_for_unequal_radii():
    toed = VEHICLES['swerve'].planting(
        steering_offset_front_left=0.1, steering_offset_front_right=-0.1
    )
    result = calibrate(simulate(toed), toed.settings)
    assert_true(result, toed)
    assert result.parameters['steering_offset_front_left'].status is Status.ESTIMATED


@pytest.mark.costly
@pytest.mark.parametrize('vehicles', [2, 8])
def test_motors_that_hold_their_wheels_to_nominal_rates_leave_the_intervals_honest(vehicles):
    fleet = ((seed, random_scenario(seed)) for seed in count())
    forced = ((seed, s) for seed, s in fleet if s.name == 'swerve' and s.scrubbing)
    held = [
        abs(estimate.value - scenario.truth[name]) < 2 * estimate.sigma
        for seed, scenario in islice(forced, vehicles)
        for name, estimate in calibrate(
            simulate(scenario, seed), scenario.settings
        ).parameters.items()
        if name.startswith(('wheel_radius', 'steering_offset'))
    ]
    assert np.mean(held) > 0.9


@pytest.mark.costly
@pytest.mark.parametrize(
    ('seed', 'name'),
    [(18, 'wheel_radius_front_left'), (63, 'steering_rear_gain'), (80, 'reference_x')],
)
@pytest.mark.parametrize('drives', [3, 10])
def test_what_tyre_slip_does_in_every_drive_stays_within_the_intervals(seed, name, drives):
    assert abs(misses(seed, drives)[1][name]) < 3


@pytest.mark.costly
def test_scrub_that_every_drive_repeats_counts_once():
    scenario = replace(SWERVE, scrubbing=True, duration=60.0)
    first = total = calibrate(simulate(scenario), scenario.settings)
    for seed in (1, 2, 3):
        total = calibrate(simulate(scenario, seed), scenario.settings, prior=total)
    was, now = (result.parameters for result in (first, total))
    assert now['steering_offset_rear_left'].sigma > 0.8 * was['steering_offset_rear_left'].sigma
    assert now['gyro_scale'].sigma < 0.8 * was['gyro_scale'].sigma


@pytest.mark.costly
def test_a_remedy_that_fits_worse_is_denied_even_within_the_references_noise():
    scenario = random_scenario(156)  # a sound swerve whose steering seems geared by 0.71
    assert calibrate(simulate(scenario, 8156), scenario.settings).accepted

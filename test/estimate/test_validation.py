"""What is held back, what is compared with what, and the verdict."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, clean_drive, clean_result

from vehicle_calibration import Settings, calibrate
from vehicle_calibration.cli.summary import verdict
from vehicle_calibration.estimate.validation import CrossValidation, cross_validate, verdict_on
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.simulate.scenarios import LASER
from vehicle_calibration.simulate.simulation import simulate

ROBOT, VEHICLE = SCENARIOS['robot'], vehicle_of(CAR.settings)


@cache
def outcome():
    return identify([clean_drive('car')], CAR.settings)


def test_every_part_of_the_drive_is_held_back_once():
    folds = []

    def train(held_back):
        folds.append(held_back.rows)
        return CAR.truth

    cross_validate(train, outcome().windows, 80.0, VEHICLE, VEHICLE.nominal)
    assert len(folds) == 12
    assert np.array_equal(np.concatenate(folds), outcome().windows.rows)


def test_the_values_before_get_the_mounting_that_was_found():
    right_wheels = CAR.truth.updated({'reference_x': 0.0, 'reference_y': 0.0})
    trial = cross_validate(lambda _: CAR.truth, outcome().windows, 80.0, VEHICLE, right_wheels)
    assert np.array_equal(trial.before, trial.after)


@pytest.mark.parametrize(
    ('factor', 'wrong', 'builds_on', 'code'),
    [
        (0.9, {}, False, 'improved'),
        (1.05, {}, False, 'already_right'),
        (1.05, {}, True, 'refined'),
        (1.5, {}, True, 'already_right'),
        (1.05, {'reference_x': 0.0}, False, 'remounted'),
        (1.5, {'reference_x': 0.0}, False, 'mounting_only'),
        (1.05, {'steering_offset': 0.0}, False, 'undecided'),
        (500, {}, True, 'misses'),
    ],
)
def test_the_verdict(factor, wrong, builds_on, code):
    left, estimates = outcome().trial, outcome().calibration.parameters
    trial = CrossValidation(left.windows, left.after, factor * left.after)
    before = outcome().after.updated(wrong)
    assert verdict_on(trial, estimates, VEHICLE, before, builds_on, False).verdict == code


@pytest.mark.parametrize('degrees', [3, 54])
@pytest.mark.costly(quick=2)
def test_a_laser_that_alone_has_moved_is_accepted(degrees):
    right = {name: value for name, value in LASER.planted.items() if name != 'reference_yaw'}
    robot = replace(LASER, nominal=right, duration=50.0).planting(reference_yaw=np.radians(degrees))
    result = calibrate(simulate(robot), robot.settings)
    assert result.accepted and 'right' not in result.validation.reason
    assert result.parameters['reference_yaw'].value == pytest.approx(np.radians(degrees), abs=2e-3)


def test_a_mounting_is_taken_alone_where_the_odometry_would_get_worse(monkeypatch):
    def worse(*arguments):
        trial = cross_validate(*arguments)
        return replace(trial, before=trial.after / 2)

    monkeypatch.setattr('vehicle_calibration.pipeline.methods.cross_validate', worse)
    result = calibrate(clean_drive('car'), CAR.settings)
    assert result.accepted and 'reference_x' in result.validation.reason
    assert result.parameters['reference_x'] == clean_result('car').parameters['reference_x']
    radius = result.parameters['wheel_radius_left']
    assert radius.value == radius.nominal
    assert abs(radius.value - CAR.truth.wheel_radius_left) < 2 * radius.sigma


def test_a_healthy_robot_is_told_that_its_values_are_right():
    found = {name: e.value for name, e in clean_result('robot').parameters.items()}
    result = calibrate(clean_drive('robot'), Settings.from_dict(ROBOT.entries, {'nominal': found}))
    assert not result.accepted and result.validation.confirms
    assert verdict(result).startswith('Your values are already right')


def test_an_implausible_result_is_refused_and_stands_beside_the_nominal_values():
    settings = Settings.from_dict(CAR.entries, {'nominal.wheelbase': 6.5})
    result = calibrate(clean_drive('car'), settings)
    assert not result.accepted and not result.evidence.excited
    assert 'steering_gain' in result.validation.reason and 'implausible' in result.validation.reason
    assert all(estimate.value == estimate.nominal for estimate in result.parameters.values())
    assert result.refused['steering_gain'].value > 2

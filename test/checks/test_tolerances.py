"""A verdict goes by the interval, and never by what was only assumed."""

import math
from dataclasses import replace

import pytest

from vehicle_calibration import SettingsError
from vehicle_calibration.calibration import Estimate, Status
from vehicle_calibration.checks.still_fits import check_fit
from vehicle_calibration.checks.tolerances import (
    BOUNDED,
    Verdict,
    check_tolerances,
    limits_of,
    undecided,
)
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.pipeline.rig import Rig
from vehicle_calibration.sentences import DOUBTS
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL, SCENARIOS
from vehicle_calibration.simulate.simulation import simulate

LEFT, RIGHT = 'wheel_radius_left', 'wheel_radius_right'
COMMANDED = {'inputs.command.topic': '/cmd_vel'}


def settings(scenario=DIFFERENTIAL, more=None, **tolerances):
    return Settings.from_dict(scenario.entries, more or {}, {'tolerances': tolerances})


def calibrated(seed=0, more=None, **changes):
    drive = simulate(replace(DIFFERENTIAL, duration=45.0, **changes), seed)
    return identify([drive], settings(more=more)).calibration


def verdict(calibration, more=None, **tolerances):
    return check_tolerances(calibration, settings(more=more, **tolerances)).verdict


def edited(calibration, **estimates):
    return replace(calibration, parameters={**calibration.parameters, **estimates})


@pytest.fixture(scope='module')
def found():
    """Its radii are 0.8 and 0.3 mm too large, and its track 12 mm."""
    return calibrated()


def test_the_interval_decides_and_one_failure_outweighs_the_rest(found):
    track = found.parameters['track']
    off = track.value - track.nominal
    verdicts = [verdict(found, track=off + sigmas * track.sigma) for sigmas in (-3, -1, 1, 3)]
    assert verdicts == [Verdict.FAIL, Verdict.UNDECIDED, Verdict.UNDECIDED, Verdict.PASS]
    assert verdict(found, track=off, wheel_radius=0.001) is Verdict.UNDECIDED
    mixed = settings(track=off, wheel_radius=0.0005)
    check = check_tolerances(found, mixed)
    assert (check.verdict, check.named(Verdict.FAIL)) == (Verdict.FAIL, [LEFT])
    assert undecided(found, mixed) == ['track']
    assert verdict(found, wheel_radius_left=0.001, wheel_radius=0.0005) is Verdict.PASS
    assert verdict(found) is Verdict.UNCHECKED


def test_the_ratio_is_surer_than_its_radii(found):
    ratio, left = check_tolerances(found, settings(radius_ratio=0.005, **{LEFT: 1})).comparisons
    assert ratio.verdict is Verdict.FAIL
    assert ratio.interval[0] < 0.0508 / 0.0503 < ratio.interval[1]
    assert ratio.interval[1] - ratio.value < (left.interval[1] - left.value) / left.value
    assert undecided(found, settings(radius_ratio=ratio.value - 1)) == [LEFT, RIGHT]


def test_the_drift_is_known_to_a_factor_of_two(found):
    drift = found.forecast.percent
    verdicts = [verdict(found, drift_percent=drift * factor) for factor in (0.4, 1.5, 2.1)]
    assert verdicts == [Verdict.FAIL, Verdict.UNDECIDED, Verdict.PASS]
    assert undecided(found, settings(drift_percent=drift)) == [LEFT, RIGHT, 'track']


def test_values_that_are_already_right_pass_by_what_was_found():
    healthy = calibrated(planted={})
    assert healthy.validation.confirms
    assert verdict(healthy, wheel_radius=1e-4, track=1e-3, radius_ratio=1e-3) is Verdict.PASS


def test_a_narrow_prior_does_not_pass_a_vehicle():
    narrow = {'uncertainty.track': 1e-6}
    pulled = calibrated(more=narrow)
    assert pulled.parameters['track'].value == pytest.approx(0.3, abs=0.003)
    assert verdict(pulled, narrow, track=0.005) is not Verdict.PASS


def test_what_no_driving_shows_is_not_passed_on_its_prior(found):
    unseen = edited(found, track=Estimate(0.3, 0.009, 0.3, Status.UNOBSERVABLE))
    unseen = replace(unseen, evidence=replace(found.evidence, excited=(LEFT, RIGHT)))
    assert verdict(unseen, track=0.1) is Verdict.UNDECIDED


@pytest.mark.parametrize('limit', [0.001, 0.1])
def test_a_doubted_or_unsound_fit_neither_passes_nor_fails(found, limit):
    unsound = replace(found, validation=replace(found.validation, verdict='misses'))
    for calibration in (unsound, replace(found, findings=('reference_in_step',))):
        assert verdict(calibration, track=limit) is verdict(calibration) is Verdict.UNDECIDED
    assert (
        verdict(replace(found, findings=('far_from_prior',)), track=limit) is not Verdict.UNDECIDED
    )
    assert set(DOUBTS) > BOUNDED


def test_a_sensor_may_have_a_tolerance_while_each_is_fitted_alone():
    limited = settings(SCENARIOS['rig'], front_yaw=0.01)
    assert Rig(limited, [], {}).settings_of('rear').inputs['reference'] == limited.sensors['rear']


def test_a_sensors_angle_is_taken_round_the_circle_from_the_nominal_that_the_bag_gave(found):
    rear = edited(found, rear_yaw=Estimate(0.01 - math.pi, 0.001, math.pi, Status.ESTIMATED))
    more = {'sensors.rear.topic': '/rear'}
    assert verdict(rear, more, rear_yaw=0.02) is Verdict.PASS
    assert verdict(rear, more, rear_yaw=0.005) is Verdict.FAIL


@pytest.mark.parametrize(
    ('scenario', 'more', 'name', 'message'),
    [
        ('differential', {}, 'trak', "Did you mean 'tolerances.track'"),
        ('differential', {}, 'front_yaw', 'Unknown setting'),
        ('differential', {}, 'wheelbase', 'has no wheelbase'),
        ('differential', {'uncertainty.track': 0}, 'track', 'held at nominal'),
        ('tricycle', {}, 'radius_ratio', 'has no radius_ratio'),
        ('differential', {}, 'command_gain', 'has no command_gain'),
        ('differential', COMMANDED, 'command_sideways_gain', 'has no command_sideways_gain'),
        ('ackermann', COMMANDED, 'command_turn_top_speed', 'has no command_turn_top_speed'),
        ('differential', COMMANDED, 'command_acceleration', 'Give nominal.command_acceleration'),
    ],
)
def test_a_tolerance_that_no_drive_can_decide_is_refused(scenario, more, name, message):
    with pytest.raises(SettingsError, match=message):
        limits_of(settings(SCENARIOS[scenario], more, **{name: 0.01}))


def test_a_drives_limit_is_held_against_a_files_estimate_but_not_against_its_bound(found):
    def reaching(value, status=Status.ESTIMATED):
        return edited(found, command_acceleration=Estimate(value, 0.01, 0.0, status))

    limited = settings(more=COMMANDED, command_acceleration=0.1)
    verdicts = [check_tolerances(reaching(v), limited, reaching(0.5)).verdict for v in (0.55, 0.7)]
    assert verdicts == [Verdict.PASS, Verdict.FAIL]
    with pytest.raises(SettingsError, match='no value to hold it against'):
        check_tolerances(reaching(0.7), limited, reaching(0.5, Status.UNOBSERVABLE))


@pytest.mark.parametrize(('factor', 'failed'), [(1.001, []), (1.006, [LEFT, 'radius_ratio'])])
def test_a_file_fits_through_ordinary_wear_but_no_more(found, factor, failed):
    left = found.parameters[LEFT]
    old = edited(found, **{LEFT: replace(left, value=factor * left.value)})
    check = check_fit(calibrated(seed=1), settings(), old)
    assert check.named(Verdict.FAIL) == failed
    assert check.verdict is (Verdict.FAIL if failed else Verdict.PASS)


def test_a_cars_steering_gain_is_judged_with_the_files_wheelbase():
    car = replace(SCENARIOS['ackermann'], duration=60.0)
    found = identify([simulate(car, 3)], car.settings).calibration
    assert check_fit(found, car.settings, found).verdict is Verdict.PASS
    gain = found.parameters['steering_gain']
    wrong = edited(found, steering_gain=replace(gain, value=1.06 * gain.value))
    assert check_fit(found, car.settings, wrong).named(Verdict.FAIL) == ['steering_gain']


def test_a_drive_too_poor_to_show_a_change_does_not_confirm_a_file(found):
    rough = edited(found, track=replace(found.parameters['track'], sigma=0.005))
    assert check_fit(rough, settings(), found).named(Verdict.UNDECIDED) == ['track']

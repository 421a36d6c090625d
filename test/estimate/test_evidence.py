"""Drives add up, each of them once, until the vehicle changes."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, changed

from vehicle_calibration import (
    InputError,
    Recording,
    Settings,
    Status,
    calibrate,
    load_calibration,
    save_calibration,
)
from vehicle_calibration.estimate.evidence import MOST_MARKS
from vehicle_calibration.signals.streams import select
from vehicle_calibration.simulate.routes import Steady
from vehicle_calibration.simulate.simulation import EPOCH, simulate

ROBOT = replace(SCENARIOS['robot'], duration=70.0)
LEFT, RIGHT = 'wheel_radius_left', 'wheel_radius_right'


@cache
def drive(seed):
    return simulate(ROBOT, seed)


@cache
def first():
    return calibrate(drive(0), ROBOT.settings)


def added(recording, prior=None):
    return calibrate(recording, ROBOT.settings, prior=prior or first())


def later(recording, days):
    streams = {
        role: replace(s, stamp=s.stamp + days * 86_400, received=s.received + days * 86_400)
        for role, s in recording.streams.items()
    }
    return Recording(streams)


def sigma(result, name='track'):
    return result.parameters[name].sigma


def assert_true(result, truth):
    assert result.accepted
    for name, estimate in result.parameters.items():
        assert abs(estimate.value - truth[name]) < 3.5 * estimate.sigma, name


def test_each_drive_narrows_the_intervals_also_through_a_file(tmp_path):
    total = first()
    for seed in (1, 2, 3):
        save_calibration(total, tmp_path / 'a.yaml')
        before, total = total, added(drive(seed), load_calibration(tmp_path / 'a.yaml'))
        assert sigma(total) < sigma(before) and not total.warnings
    assert sigma(total) < 0.7 * sigma(first()) and total.evidence.drives == 4
    assert_true(total, ROBOT.truth)


@pytest.mark.parametrize('part', [(0, 70), (13, 55)], ids=['whole', 'part'])
def test_driving_that_is_given_again_counts_once(part):
    total = added(drive(1))
    streams = drive(0).streams.items()
    again = {role: select(s, np.digitize(s.stamp - EPOCH, part) == 1) for role, s in streams}
    result = added(Recording(again, 'a copy'), total)
    assert result.evidence == total.evidence and 'counted_before' in result.findings
    assert sigma(result) == pytest.approx(sigma(total), rel=0.01)


def test_of_a_known_and_a_new_drive_only_the_new_one_counts():
    both, one = added([drive(0), drive(1)]), added(drive(1))
    assert both.evidence.drives == 2
    assert both.evidence.distance == pytest.approx(one.evidence.distance, rel=0.02)


def test_a_drive_that_is_given_twice_at_once_counts_once():
    twice = calibrate([drive(0), replace(drive(0), name='a copy')], ROBOT.settings)
    assert twice.parameters == first().parameters


def test_old_evidence_counts_less():
    alone = calibrate(drive(1), ROBOT.settings)
    soon, late = (sigma(added(later(drive(1), days))) for days in (0.001, 365))
    assert soon < 0.9 * late and late == pytest.approx(sigma(alone), rel=0.05)


@pytest.mark.parametrize('names', [[LEFT], [RIGHT], [LEFT, RIGHT]])
@pytest.mark.costly
def test_a_changed_tyre_is_said_and_starts_afresh(names):
    worn = ROBOT.planting(**{name: 0.99 * ROBOT.truth[name] for name in names})
    result = added(simulate(worn, 1))
    assert result.findings == ('tyre_changed',)
    said = re.search(r'(.*) came out (.*) % less', result.warnings[0])
    assert said[1] == ', '.join(names) and float(said[2]) == pytest.approx(1.0, abs=0.05)
    assert_true(result, worn.truth)
    assert sigma(result, 'reference_x') < sigma(first(), 'reference_x')
    assert not added(simulate(worn, 2), result).warnings


@pytest.mark.parametrize('uneven', [-1e-4, 1e-4])
def test_new_tyres_need_not_differ_as_the_old_ones_did(uneven):
    left, right = ROBOT.truth[LEFT] + 5e-4, ROBOT.truth[RIGHT] * (1 + uneven) + 5e-4
    new = ROBOT.planting(**{LEFT: left, RIGHT: right})
    found = added(simulate(new, 1)).parameters
    assert found[RIGHT].value / found[LEFT].value == pytest.approx(right / left, abs=2.5e-5)


def test_a_moved_marker_is_not_blamed_on_a_tyre():
    moved = ROBOT.planting(reference_x=0.1)
    result = added(simulate(moved, 1))
    assert result.findings == ('parameter_changed',) and 'reference_x' in result.warnings[0]
    assert_true(result, moved.truth)


def test_a_straight_keeps_what_only_bends_could_show():
    bends = calibrate(simulate(CAR), CAR.settings)
    result = calibrate(
        simulate(replace(CAR, route=Steady(15.0), duration=60.0), 1), CAR.settings, prior=bends
    )
    for name in ('steering_gain', 'track', 'reference_y'):
        was, now = bends.parameters[name], result.parameters[name]
        assert now.status is Status.ESTIMATED and abs(now.value - was.value) < was.sigma


@pytest.mark.costly
def test_the_evidence_follows_an_edit_of_the_wheelbase():
    before = calibrate(simulate(CAR), CAR.settings)
    edited = Settings.from_dict(CAR.entries, {'nominal.wheelbase': 2.835})
    after = calibrate(simulate(CAR, 1), edited, prior=before)
    assert not after.warnings and after.parameters['wheelbase'].value == 2.835
    gains = [result.parameters['steering_gain'].value for result in (before, after)]
    assert gains[1] == pytest.approx(1.05 * gains[0], rel=0.01)


def test_a_calibration_with_no_evidence_serves_by_its_values_and_sigmas():
    released = replace(first(), evidence=None, forecast=None)
    result = added(drive(1), released)
    assert sigma(result) < 0.9 * sigma(calibrate(drive(1), ROBOT.settings))
    assert result.evidence.drives == 2
    assert_true(result, ROBOT.truth)


def test_a_doubt_outlives_its_drive_and_then_fades():
    ramp = changed(
        'position', lambda count, t: np.cumsum(np.diff(count, prepend=0) * (1 + t / 5000))
    )
    streams = {
        **drive(0).streams,
        **{r: ramp(drive(0).streams[r]) for r in ('wheel_left', 'wheel_right')},
    }
    doubted = calibrate(Recording(streams), ROBOT.settings)
    after = added(drive(1), doubted)
    assert doubted.doubts and not after.doubts
    assert after.evidence.reach[LEFT] < 0.7 * doubted.evidence.reach[LEFT]
    assert abs(after.parameters[LEFT].value - ROBOT.truth[LEFT]) < 2 * sigma(after, LEFT)


def test_a_refusal_keeps_the_priors_values_and_evidence():
    scenario = ROBOT.planting(gyro_bias=0.6)
    result = added(simulate(scenario, 1))
    assert not result.accepted
    assert (result.parameters, result.evidence) == (first().parameters, first().evidence)


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'vehicle.name': 'other'}, "of 'differential'"),
        ({'inputs.gyro.scale': 2.0}, 'another inputs.gyro.scale'),
    ],
)
def test_a_prior_that_is_no_evidence_for_this_vehicle_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(drive(1), Settings.from_dict(ROBOT.entries, changes), prior=first())


def test_the_file_stays_small_after_years(tmp_path):
    marks = tuple(f'{number:06x}' for number in range(MOST_MARKS))
    old = replace(first(), evidence=replace(first().evidence, marks=marks, drives=5000))
    result = added(drive(1), old)
    save_calibration(result, tmp_path / 'a.yaml')
    assert len(result.evidence.marks) == MOST_MARKS and (tmp_path / 'a.yaml').stat().st_size < 30e3
    assert load_calibration(tmp_path / 'a.yaml').evidence == result.evidence

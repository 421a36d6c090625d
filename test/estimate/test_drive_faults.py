"""Drives that show little, and vehicles that do not keep to their model."""

from dataclasses import replace

import numpy as np
import pytest
from fault_support import (
    CAR,
    SCENARIOS,
    WHEELS,
    assert_repaired,
    between,
    changed,
    clean_drive,
    clean_result,
    elapsed,
    planted,
)

from vehicle_calibration import InputError, InsufficientDriving, Status, calibrate
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.routes import Ordinary, Steady
from vehicle_calibration.simulate.simulation import driven, simulate

ROBOT = SCENARIOS['robot']


def calibrated(scenario):
    return calibrate(simulate(scenario, seed=2), scenario.settings)


def assert_radii(result, scenario, within=1e-3):
    for name in ('wheel_radius_left', 'wheel_radius_right'):
        assert result.parameters[name].status is Status.ESTIMATED
        assert result.parameters[name].value == pytest.approx(getattr(scenario.truth, name), within)


def assert_honest(result, scenario):
    for name, estimate in (result.refused or result.parameters).items():
        assert abs(estimate.value - getattr(scenario.truth, name)) <= 4 * estimate.sigma, name


@pytest.mark.parametrize(('scenario', 'speed'), [(CAR, 15.0), (ROBOT, 0.5)], ids=['car', 'robot'])
def test_a_straight_gives_the_radii_and_asks_for_bends(scenario, speed):
    scenario = replace(scenario, route=Steady(speed))
    result = calibrated(scenario)
    assert_radii(result, scenario)
    assert_honest(result, scenario)
    for name in ('track', 'reference_y', 'gyro_scale'):
        assert result.parameters[name].status is Status.UNOBSERVABLE
        assert result.parameters[name].value == result.parameters[name].nominal
    assert 'bends' in ' '.join(result.advice)


def test_one_circle_cannot_tell_gain_from_offset():
    antenna = {'reference_x': 1.2, 'reference_y': -0.3}
    scenario = replace(
        CAR,
        route=Steady(4.0, 0.07),
        nominal={**CAR.nominal, **antenna},
        uncertainty=dict.fromkeys(antenna, 0.0),
    )
    result = calibrated(scenario)
    assert_honest(result, scenario)
    assert result.parameters['steering_gain'].status is Status.UNOBSERVABLE
    assert ('steering_gain', 'steering_offset') in result.confounded
    assert 'right bends' in result.advice[0]


@pytest.mark.parametrize(
    ('scenario', 'route'), [(CAR, Steady(4.0, 0.07)), (ROBOT, Steady(0.4, 1.0))]
)
def test_one_circle_with_an_unknown_antenna_gives_no_false_radius(scenario, route):
    scenario = replace(scenario, route=route)
    try:
        assert_honest(calibrated(scenario), scenario)
    except InsufficientDriving as error:
        assert 'one steady circle' in str(error) and 'right bends' in str(error)


def test_standing_still_supports_nothing():
    with pytest.raises(InsufficientDriving, match='Too little driving'):
        calibrated(replace(CAR, route=Steady(0.0)))


def test_no_standstill_and_a_start_in_a_bend():
    gyro = clean_drive('car').streams['gyro']
    bend = gyro.stamp[500 + np.argmax(abs(gyro['velocity'][500:2000]))]
    drive = planted('car', None, lambda stream: select(stream, stream.stamp > bend))
    result = assert_repaired('car', drive, None)
    assert result.parameters['gyro_bias'].value == pytest.approx(CAR.truth.gyro_bias, abs=5e-4)


def test_a_slow_robot_with_a_slow_imu():
    route, sensors = replace(ROBOT.route, top_speed=0.3), replace(ROBOT.sensors, gyro_rate=5.0)
    scenario = replace(ROBOT, route=route, sensors=sensors)
    assert_radii(calibrated(scenario), scenario)


def test_left_turns_alone_bring_the_advice_to_turn_right():
    class LeftOnly:
        def profile(self, duration, rng):
            speed, curvature = CAR.route.profile(duration, rng)
            return speed, abs(curvature)

    assert 'right bends' in calibrated(replace(CAR, route=LeftOnly())).advice[0]


@pytest.mark.parametrize('name', ['car', 'robot'])
@pytest.mark.parametrize('roles', [WHEELS, WHEELS[:1]], ids=['both', 'one'])
@pytest.mark.parametrize('factor', [1.8, 0.0], ids=['spin', 'lock'])
@pytest.mark.costly
def test_wheel_slip_is_left_out(name, roles, factor):
    def slipping(angle, time):
        slips = between(time % 30, 20, 21.5)
        return np.cumsum(np.diff(angle, prepend=0) * np.where(slips, factor, 1))

    assert_repaired(name, planted(name, roles, changed('position', slipping)), 'wheel slip')


@pytest.mark.parametrize('factor', [1.4, 2.0])
def test_skid_steering_widens_the_track(factor):
    scenario = ROBOT.planting(track=factor * 0.3)
    result = calibrated(scenario)
    assert_radii(result, scenario)
    assert result.parameters['track'].value == pytest.approx(factor * 0.3, 5e-3)


def locked(name):
    left, right = (clean_drive(name).streams[role]['position'] for role in WHEELS)
    return planted(name, WHEELS, lambda stream: with_columns(stream, position=(left + right) / 2))


def test_a_locked_differential_gives_the_mean_radius():
    result, clean = calibrate(locked('car'), CAR.settings), clean_result('car')
    radii = [
        [r.parameters[f'wheel_radius_{s}'].value for s in ('left', 'right')]
        for r in (result, clean)
    ]
    assert radii[0] == pytest.approx([np.mean(radii[1])] * 2, 1e-3)
    assert result.parameters['track'].status is Status.UNOBSERVABLE
    assert 'locked differential' in result.warnings[0]


def test_a_locked_differential_is_refused_where_the_wheels_must_steer():
    with pytest.raises(InputError, match='locked differential'):
        calibrate(locked('robot'), ROBOT.settings)


def test_a_steering_zero_that_steps_is_reported_and_the_later_one_is_given():
    drive = planted('car', 'steering', changed('position', lambda a, t: a + 0.02 * (t < 55)))
    result = assert_repaired('car', drive, 'its zero moved by +0.02')
    expected = clean_result('car').parameters['steering_offset'].value
    assert result.parameters['steering_offset'].value == pytest.approx(expected, abs=5e-4)


@pytest.mark.costly
def test_a_steering_zero_that_differs_between_bags_is_reported():
    earlier = replace(simulate(CAR.planting(steering_offset=0.03), seed=5), name='monday')
    result = calibrate([earlier, replace(clean_drive('car'), name='friday')], CAR.settings)
    assert_radii(result, CAR)
    assert 'between monday and friday' in result.warnings[0]
    assert result.parameters['steering_offset'].value == pytest.approx(0.012, abs=5e-4)


def test_radii_that_differ_between_bags_are_reported():
    worn = CAR.planting(wheel_radius_left=0.312, wheel_radius_right=0.3134)
    drives = [
        replace(simulate(worn, seed=5), name='worn'),
        clean_drive('car'),
        simulate(CAR, seed=6),
    ]
    assert any(
        'disagree' in text and 'worn' in text for text in calibrate(drives, CAR.settings).warnings
    )


def test_turning_is_no_distance():
    robot = replace(ROBOT, route=Ordinary(0.1, 12.0), duration=60.0)
    track = driven(robot, np.random.default_rng(2)).track
    result = calibrated(robot)
    assert result.data.distance == pytest.approx(np.abs(np.diff(track.position)).sum(), rel=0.05)
    assert result.evidence.distance == result.data.distance


def test_a_small_robot_of_unknown_size_needs_no_five_metres():
    inputs = ('speed', 'yaw_rate', 'reference')
    route, planted = Ordinary(0.08, 6.0), {'speed_scale': 1.04}
    tiny = replace(ROBOT, inputs=inputs, nominal={}, planted=planted, route=route, duration=45.0)
    result = calibrated(tiny)
    assert result.accepted and result.data.distance < 3
    assert result.parameters['speed_scale'].value == pytest.approx(1.04, abs=0.005)


def test_a_spell_of_jittery_stamps_is_no_noisy_spell():
    def jittery(pose):
        late = np.random.default_rng(0).normal(0, 0.008, len(pose)) * (elapsed(pose) % 40 < 15)
        return replace(pose, stamp=pose.stamp + late)

    result = calibrate(planted('car', 'reference', jittery), CAR.settings)
    assert result.accepted and not any('noisier' in tally.what for tally in result.data.dropped)

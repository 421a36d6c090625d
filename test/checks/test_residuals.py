"""What the model does not explain is corrected, or named, and the intervals allow for it."""

from dataclasses import replace

import numpy as np
import pytest
from fault_support import (
    SCENARIOS,
    WHEELS,
    changed,
    clean_drive,
    clean_result,
    displaced,
    elapsed,
    noise,
    planted,
)
from scipy.signal import lfilter
from vehicle_support import VEHICLES, calibrated, driven

from vehicle_calibration import InsufficientDriving, Recording, Settings, Status, Stream, calibrate
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.simulation import simulate

ROBOT, CAR = SCENARIOS['robot'], SCENARIOS['car']


def holds(result, name, *truths):
    estimate = (result.refused or result.parameters)[name]
    return all(abs(estimate.value - truth) < 1.96 * estimate.sigma for truth in truths)


def doubted(result, *words):
    assert set(result.doubts) <= set(result.warnings)
    return any(all(word in doubt for word in words) for doubt in result.doubts)


def counted(change):
    """A fault that replaces each step of a count by `change(step, seconds since the start)`."""
    return changed(
        'position', lambda count, t: np.cumsum(change(np.diff(count, prepend=count[0]), t))
    )


def on_two_surfaces(factor):
    """The robot's drive, with wheels that need to differ `factor` times as much from half way."""
    drive = clean_drive('robot')
    left, right = (drive.streams[role] for role in WHEELS)
    lead = np.diff(right['position'] - left['position'], prepend=np.nan)
    more = np.nancumsum(lead * (factor - 1) / 2 * (elapsed(left) > 60))
    streams = {
        'wheel_left': with_columns(left, position=left['position'] - more),
        'wheel_right': with_columns(right, position=right['position'] + more),
    }
    return Recording({**drive.streams, **streams})


@pytest.mark.parametrize('name', VEHICLES)
@pytest.mark.costly(quick=9)
def test_a_clean_drive_has_no_doubt(name):
    assert not calibrated(name).doubts


@pytest.mark.parametrize('factor', [1.05, 1.25])
def test_a_surface_that_changes(factor):
    result = calibrate(on_two_surfaces(factor), ROBOT.settings)
    assert doubted(result, 'track', 'surface')
    assert holds(result, 'track', ROBOT.truth.track, factor * ROBOT.truth.track)


@pytest.mark.parametrize('roles', [WHEELS, WHEELS[:1]])
@pytest.mark.costly
def test_tyres_that_lose_air(roles):
    drive = planted('car', roles, counted(lambda step, t: step * (1 + 0.01 * t / t[-1])))
    result, truth = calibrate(drive, CAR.settings), CAR.truth.wheel_radius_left
    assert doubted(result, 'tyre', 'more at the start')
    assert holds(result, 'wheel_radius_left', truth, truth / 1.01)


def test_wheels_that_slip_at_speed():
    drive = planted('car', WHEELS, counted(lambda step, _: step * (1 + 0.02 * step / step.max())))
    assert doubted(calibrate(drive, CAR.settings), 'more at low speed', 'cause is not known')


def test_a_gyro_that_warms_up():
    drive = planted('robot', 'gyro', changed('velocity', lambda r, t: r - 0.01 * np.expm1(-t / 60)))
    result, bias = calibrate(drive, ROBOT.settings), ROBOT.truth.gyro_bias
    assert (
        doubted(result, 'gyro_bias')
        and doubted(result, 'warms up')
        and all('gyro' in d for d in result.doubts)
    )
    assert holds(result, 'gyro_bias', bias, bias + 0.0086)
    assert holds(result, 'wheel_radius_left', ROBOT.truth.wheel_radius_left)


def test_a_bias_that_was_another_at_rest_is_not_believed():
    drive = planted('robot', 'gyro', changed('velocity', lambda rate, t: rate + 0.01 * (t < 5)))
    result = calibrate(drive, ROBOT.settings)
    assert result.parameters['gyro_bias'].value == pytest.approx(ROBOT.truth.gyro_bias, abs=5e-4)


def test_wheels_that_read_zero_at_a_walk_are_no_standstill():
    car = replace(SCENARIOS['car by wheel speeds'], route=VEHICLES['shuttle'].route)
    drive = simulate(car, seed=1)
    deaf = changed('velocity', lambda rate, _: rate * (rate > 3))
    drive = Recording({**drive.streams, **{role: deaf(drive.streams[role]) for role in WHEELS}})
    found = calibrate(drive, car.settings).parameters['gyro_bias']
    assert found.value == pytest.approx(car.truth.gyro_bias, abs=5e-4)


@pytest.mark.parametrize('play', [0.01, 0.03])
@pytest.mark.costly(quick=2)
def test_play_in_the_steering_is_taken_out(play):
    shuttle, drive = VEHICLES['shuttle'], driven('shuttle')
    signal = drive.streams['steering']['position']
    side, extreme, sides = 1, signal[0], []
    for angle in signal:
        side = -side if side * (extreme - angle) > 0.008 else side
        extreme = angle if side * (angle - extreme) > 0 else extreme
        sides.append(side)
    loose = with_columns(drive.streams['steering'], position=signal + play / 2 * np.array(sides))
    result = calibrate(Recording({**drive.streams, 'steering': loose}), shuttle.settings)
    assert any('play' in warning for warning in result.warnings)
    offset = result.parameters['steering_offset'].value
    assert offset == pytest.approx(shuttle.truth.steering_offset, abs=1e-3)


def test_a_map_whose_scale_drifts():
    def shrinking(pose):
        scale = np.linspace(1, 0.96, len(pose))
        return with_columns(
            pose, **{a: np.cumsum(scale * np.diff(pose[a], prepend=0)) for a in 'xy'}
        )

    result = calibrate(planted('robot', 'reference', shrinking), ROBOT.settings)
    assert doubted(result, 'every length', 'scale drifts')
    assert holds(result, 'wheel_radius_left', ROBOT.truth.wheel_radius_left)


def test_a_map_that_is_stretched_one_way():
    drive = planted('robot', 'reference', lambda pose: with_columns(pose, x=1.03 * pose['x']))
    result = calibrate(drive, ROBOT.settings)
    assert doubted(result, 'stretched', '0 degrees from its x axis', '3.0%')
    assert holds(result, 'wheel_radius_left', ROBOT.truth.wheel_radius_left)


@pytest.mark.parametrize('scale', [0.85, 1.1])
def test_a_map_with_a_scale_of_its_own(scale):
    drive = planted(
        'robot', 'reference', lambda s: with_columns(s, x=scale * s['x'], y=scale * s['y'])
    )
    result = calibrate(drive, ROBOT.settings)
    assert doubted(result, 'Every length', 'inputs.reference.scale')
    assert all(holds(result, n, ROBOT.truth[n]) for n in ('track', 'wheel_radius_left'))


def test_gnss_has_no_scale_so_the_nominal_value_is_doubted():
    settings = Settings.from_dict(CAR.entries, {'nominal.wheel_radius': 0.26})
    result = calibrate(clean_drive('car'), settings)
    assert doubted(result, 'wheel_radius_left', 'nominal') and not doubted(
        result, 'reference.scale'
    )
    assert holds(result, 'wheel_radius_left', CAR.truth.wheel_radius_left)


@pytest.mark.parametrize('sigma', [0.0, 2e-4])
def test_a_value_that_is_held_and_wrong(sigma):
    changes = {'nominal.track': 0.3, 'uncertainty.track': sigma}
    result = calibrate(clean_drive('robot'), Settings.from_dict(ROBOT.entries, changes))
    assert doubted(result, 'track 0.312')
    assert holds(result, 'wheel_radius_left', ROBOT.truth.wheel_radius_left)


@pytest.mark.parametrize('oriented', [True, False])
@pytest.mark.parametrize('right', ['wheel_front_right', 'wheel_rear_right'])
@pytest.mark.costly
def test_a_mecanum_taken_for_a_differential_drive(right, oriented):
    streams = driven('mecanum').streams
    pose = streams['reference']
    drive = {
        'wheel_left': streams['wheel_front_left'],
        'wheel_right': streams[right],
        'gyro': streams['gyro'],
        'reference': pose if oriented else Stream.of(pose.stamp, x=pose['x'], y=pose['y']),
    }
    nominal = {'nominal.wheel_radius': 0.07, 'nominal.track': 0.74}
    try:
        result = calibrate(Recording(drive), Settings.from_dict(ROBOT.entries, nominal))
    except InsufficientDriving as refusal:
        said = str(refusal)
    else:
        said = result.doubts[0]
        assert result.accepted or 'do not fit either' in result.validation.reason
    assert 'sideways' in said and 'mecanum' in said


@pytest.mark.parametrize('gyro', [('gyro',), ()])
def test_encoders_without_sign_in_turns_on_the_spot(gyro):
    route = replace(ROBOT.route, max_curvature=25.0)
    robot = replace(ROBOT, route=route, inputs=(*WHEELS, *gyro, 'reference'))
    drive, unsigned = simulate(robot, seed=1), counted(lambda step, _: np.abs(step))
    assert not calibrate(drive, robot.settings).doubts
    drive = Recording({**drive.streams, **{role: unsigned(drive.streams[role]) for role in WHEELS}})
    result = calibrate(drive, robot.settings)
    assert doubted(result, 'unsigned')
    assert all(holds(result, n, robot.truth[n]) for n in ('track', 'wheel_radius_left'))


def test_a_reference_that_wanders_is_blamed_and_not_the_vehicle():
    def wander(time):
        kicks = noise(len(time), 1) + 1j * noise(len(time), 2)
        return lfilter([4.0], [1, -0.98], kicks)

    drive = planted('car', 'reference', lambda s: displaced(wander)(select(s, np.s_[::10])))
    result = calibrate(drive, CAR.settings)
    assert doubted(result, 'reference is poor') and not doubted(result, 'sideways')


def test_a_refusal_says_to_keep_values_that_fit():
    found = {name: e.value for name, e in clean_result('robot').parameters.items()}
    settings = Settings.from_dict(ROBOT.entries, {'nominal': found})
    assert 'Keep the values' in calibrate(clean_drive('robot'), settings).validation.reason


def test_each_value_that_was_not_estimated_has_its_reason():
    settings = Settings.from_dict(CAR.entries, {'uncertainty.gyro_scale': 0.0})
    result = calibrate(clean_drive('car'), settings)
    held = {name for name, e in result.parameters.items() if e.status is not Status.ESTIMATED}
    assert set(result.not_estimated) == held
    assert result.not_estimated['gyro_scale'] == 'held by the user'
    assert result.not_estimated['reference_yaw'] == 'no input bears on it'
    assert result.not_estimated['wheelbase'] == 'not told apart from steering_gain'

    straight = replace(CAR, route=replace(CAR.route, max_curvature=1e-4))
    assert calibrate(simulate(straight), CAR.settings).not_estimated['track'] == 'not excited'


@pytest.mark.parametrize('seed', [1, 2])
@pytest.mark.costly(quick=2)
def test_a_counter_that_misses_ticks_at_speed_is_doubted(seed):
    drive = simulate(ROBOT, seed)
    missing = counted(lambda step, _: step * (1 - 0.05 * (3 * step / step.max() - 1.5).clip(0)))
    drive = Recording({**drive.streams, **{role: missing(drive.streams[role]) for role in WHEELS}})
    assert doubted(calibrate(drive, ROBOT.settings), 'at low speed', 'cause is not known')

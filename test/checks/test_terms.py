"""Faults that are terms of the model: each is named, with its size, and the values stay right."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from fault_support import SCENARIOS, planted
from vehicle_support import VEHICLES, driven

from vehicle_calibration import InputError, Recording, calibrate
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.driver import TICK
from vehicle_calibration.simulate.simulation import EPOCH, simulate

ROBOT, SWERVE = SCENARIOS['robot'], VEHICLES['swerve']


def number_after(words, text):
    return float(re.search(words + r' ([-+]?[\d.]*\d)', text)[1])


def assert_right(result, scenario, *names):
    for name in names:
        estimate = result.parameters[name]
        assert abs(estimate.value - scenario.truth[name]) < 3 * estimate.sigma, name


@pytest.mark.parametrize(('factor', 'degrees'), [(1.15, 30), (1.02, -70)])
@pytest.mark.costly
def test_a_frame_that_is_stretched_along_any_axis(factor, degrees):
    def stretched(pose):
        axis = np.exp(1j * np.radians(degrees))
        place = (pose['x'] + 1j * pose['y']) / axis
        place = (factor * place.real + 1j * place.imag) * axis
        return with_columns(pose, x=place.real, y=place.imag, yaw=np.nan * pose['yaw'])

    result = calibrate(planted('robot', 'reference', stretched), ROBOT.settings)
    assert number_after('along an axis', result.doubts[0]) == pytest.approx(degrees, abs=2)
    assert number_after('lengths are', result.doubts[0]) == pytest.approx(100 * factor - 100, 0.05)
    assert_right(result, ROBOT, 'wheel_radius_left', 'track')


@pytest.mark.parametrize(('sides', 'share'), [((-1, 1), 0.6), ((1,), 0.6), ((-1, 1), 0.4)])
@pytest.mark.costly
def test_a_steering_signal_that_goes_on_beyond_the_end_stop(sides, share):
    shuttle = VEHICLES['shuttle'].planting(understeer=0.0)
    speed, wanted = shuttle.route.profile(shuttle.duration, np.random.default_rng(0))
    stop = share * np.abs(wanted).max()
    reached = wanted.clip(*(side * (stop if side in sides else np.inf) for side in (-1, 1)))
    route = SimpleNamespace(profile=lambda *_: (speed, reached))
    streams = dict(simulate(replace(shuttle, route=route)).streams)
    steering = streams['steering']
    beyond = np.interp(steering.stamp - EPOCH, TICK * np.arange(len(speed)), wanted - reached)
    streams['steering'] = with_columns(steering, position=steering['position'] + 2 * beyond)
    result = calibrate(Recording(streams), shuttle.settings)
    assert result.findings == ('end_stop',)
    end = sides[0] * np.max(sides[0] * steering['position'])
    assert number_after('at about', result.warnings[0]) == pytest.approx(end, abs=0.015)
    assert_right(result, shuttle, 'steering_gain', 'steering_offset')


def modules(change):
    streams = dict(driven('swerve').streams)
    for role in [role for role in streams if role.startswith('steering')]:
        wheel = role.replace('steering', 'wheel')
        angle, count = change(role, streams[role]['position'], streams[wheel]['position'])
        streams[role] = with_columns(streams[role], position=angle)
        streams[wheel] = with_columns(streams[wheel], position=count)
    return Recording(streams)


def test_modules_whose_steering_also_turns_the_wheels_encoder():
    drive = modules(lambda _, angle, count: (angle, count + 0.5 * np.unwrap(angle, period=np.pi)))
    result = calibrate(drive, SWERVE.settings)
    assert result.findings == ('coupling',)
    assert number_after('encoder by', result.warnings[0]) == pytest.approx(0.5, abs=0.02)
    assert_right(result, SWERVE, 'wheel_radius_front_left', 'track')


def test_modules_with_another_gear_ratio_are_refused_with_the_scale():
    with pytest.raises(InputError) as refusal:
        calibrate(modules(lambda _, angle, count: (1.6 * angle, count)), SWERVE.settings)
    scale = number_after('steering_rear_left.scale to', str(refusal.value))
    assert scale == pytest.approx(1 / 1.6, 0.05)


def test_one_module_that_is_slightly_out_of_gear_is_named():
    drive = modules(lambda role, a, count: (a / 1.05 if role.endswith('rear_left') else a, count))
    (warning,) = calibrate(drive, SWERVE.settings).warnings
    assert 'Multiply inputs.steering_rear_left.scale by' in warning
    assert number_after('turns', warning) == pytest.approx(1.05, abs=0.005)

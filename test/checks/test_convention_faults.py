from dataclasses import replace

import numpy as np
import pytest
from fault_support import (
    CAR,
    SCENARIOS,
    WHEELS,
    assert_mended_by_its_advice,
    assert_same,
    changed,
    clean_drive,
    clean_result,
    noise,
    planted,
    scaled,
)

from vehicle_calibration import InputError, calibrate
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.simulation import simulate

DEGREES = 180 / np.pi
FAULTS = {
    'imu upside down': ('car', 'gyro', -1, 'inputs.gyro: /imu/data seems to be reversed'),
    'gyro in degrees': ('car', 'gyro', DEGREES, 'inputs.gyro.* in degrees'),
    'robot gyro reversed in degrees': ('robot', 'gyro', -DEGREES, 'reversed and in degrees'),
    'left encoder negated': ('car', 'wheel_left', -1, 'inputs.wheel_left.* reversed'),
    'right encoder negated': ('robot', 'wheel_right', -1, 'inputs.wheel_right.* reversed'),
    'both encoders negated': ('robot', WHEELS, -1, 'inputs.wheel_left.* reversed'),
    'speed negated': ('car by speed', 'speed', -1, 'inputs.speed.* reversed'),
    'steering reversed': ('car', 'steering', -1, 'inputs.steering.* reversed'),
    'steering in degrees': ('car', 'steering', DEGREES, 'inputs.steering.* in degrees'),
    'the hand wheel': ('car', 'steering', 16, 'inputs.steering.* hand wheel'),
    'speed in km/h': ('car by speed', 'speed', 3.6, 'inputs.speed.* km/h'),
    'wheel speeds in m/s': ('car by wheel speeds', WHEELS, 0.32, 'inputs.wheel_left.* m/s'),
}


@pytest.mark.parametrize(('name', 'roles', 'factor', 'cause'), FAULTS.values(), ids=FAULTS)
@pytest.mark.costly
def test_the_refusal_gives_the_setting_that_mends_it(name, roles, factor, cause):
    result = assert_mended_by_its_advice(name, planted(name, roles, scaled(factor)), cause)
    assert_same(result, clean_result(name))


def test_ticks_get_a_scale_with_which_the_drive_calibrates():
    drive = planted('robot', WHEELS, scaled(4096 / (2 * np.pi)))
    result = assert_mended_by_its_advice('robot', drive, 'perhaps ticks')
    scale = result.settings['inputs']['wheel_left']['scale'] * 4096 / (2 * np.pi)
    radius = clean_result('robot').parameters['wheel_radius_left'].value
    assert scale * result.parameters['wheel_radius_left'].value == pytest.approx(radius, 1e-3)


@pytest.mark.parametrize('name', ['car', 'robot'])
def test_swapped_wheels_are_refused(name):
    drive = clean_drive(name)
    swapped = dict(zip(WHEELS, (drive.streams[role] for role in WHEELS[::-1]), strict=True))
    with pytest.raises(InputError, match=r'swapped\. Exchange the entries'):
        calibrate(replace(drive, streams={**drive.streams, **swapped}), SCENARIOS[name].settings)


def test_an_imu_on_its_side_is_given_its_axis():
    def tipped(stream):
        quiet = 0.003 * noise(len(stream))
        axes = {'about_x': quiet[::-1], 'about_y': -stream['velocity'], 'about_z': quiet}
        return with_columns(stream, velocity=quiet, **axes)

    with pytest.raises(InputError, match=r'angular_velocity\.y and inputs\.gyro\.scale to -1\.0'):
        calibrate(planted('car', 'gyro', tipped), CAR.settings)


@pytest.mark.parametrize('name', ['car by speed', 'car by wheel speeds'])
@pytest.mark.costly(quick=2)
def test_unsigned_speed_gets_its_sign_back(name):
    scenario = replace(SCENARIOS[name], route=replace(CAR.route, reversing=0.25, top_speed=6.0))
    drive = simulate(scenario, seed=1)
    roles = [role for role in ('speed', *WHEELS) if role in drive.streams]
    assert drive.streams[roles[0]]['velocity'].min() < -1
    unsigned = {
        r: with_columns(drive.streams[r], velocity=abs(drive.streams[r]['velocity'])) for r in roles
    }

    result = calibrate(replace(drive, streams={**drive.streams, **unsigned}), scenario.settings)
    assert_same(result, calibrate(drive, scenario.settings))
    assert 'unsigned while reversing' in [tally.what for tally in result.data.repaired]


@pytest.mark.parametrize('fault', [scaled(0.0), changed('position', lambda a, _: np.roll(a, 900))])
def test_steering_that_is_dead_or_out_of_step_is_refused(fault):
    with pytest.raises(InputError, match=r'inputs\.steering.* does not follow the bends'):
        calibrate(planted('car', 'steering', fault), CAR.settings)

"""One faulty sensor of the heading is named and left out. One fault is likelier than three."""

import re
from dataclasses import replace

import numpy as np
import pytest
from fault_support import CAR, SCENARIOS, assert_repaired, changed, clean_drive, planted
from scipy.signal import lfilter

from vehicle_calibration import InputError, Recording, Settings, Status, calibrate
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate.simulation import simulate

ROBOT = SCENARIOS['robot']


def self_zeroing(rate, _):
    """Take whatever lasts for some seconds for a bias."""
    return rate - lfilter([0.003], [1, -0.997], rate)


def test_a_gyro_that_zeroes_itself_is_left_out():
    result = assert_repaired(
        'car', planted('car', 'gyro', changed('velocity', self_zeroing)), 'inputs.gyro'
    )
    assert result.findings == ('odd_one_out',)
    assert result.parameters['gyro_scale'].status is Status.UNOBSERVABLE


@pytest.mark.parametrize('order', ['wxyz', 'yzwx', 'zyxw'])
def test_a_scrambled_quaternion_is_left_out(order):
    def scrambled(pose):
        half, zero = pose['yaw'] / 2, 0 * pose['yaw']
        parts = {'x': zero, 'y': zero, 'z': np.sin(half), 'w': np.cos(half)}
        x, y, z, w = (parts[name] for name in order)
        yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        return with_columns(pose, z=zero, yaw=yaw, qx=x, qy=y, qz=z, qw=w)

    assert not assert_repaired('robot', planted('robot', 'reference', scrambled), 'orient').doubts


@pytest.mark.parametrize('factor', [-1.0, 2.0], ids=['conjugated', 'no half angle'])
def test_an_orientation_that_turns_otherwise_than_the_track_is_left_out(factor):
    drive = planted('robot', 'reference', changed('yaw', lambda yaw, _: factor * yaw))
    assert assert_repaired('robot', drive, 'quaternion').findings == ('odd_one_out',)


def test_no_sensor_is_blamed_where_the_wheels_fit_no_better():
    drive = simulate(replace(ROBOT, duration=60.0))
    pose = drive.streams['reference']
    aside = with_columns(pose, x=pose['x'] + 0.5 * np.sin(pose.stamp / 2))
    result = calibrate(Recording({**drive.streams, 'reference': aside}), ROBOT.settings)
    assert 'odd_one_out' not in result.findings
    assert 'cause is not known' in ' '.join((*result.doubts, result.validation.reason))


def test_a_longitude_that_lost_its_sign_is_named_before_three_reversed_inputs():
    drive = planted('car', 'reference', changed('longitude', lambda east, _: -east))
    assert assert_repaired('car', drive, 'longitude').findings == ('mirrored',)


@pytest.mark.parametrize('turn', [360.0, 4096.0, 2 * np.pi])
@pytest.mark.costly
def test_a_steering_that_wraps_is_mended_by_the_setting_that_is_offered(turn):
    unit = 2 * np.pi / turn
    drive = planted('car', 'steering', changed('position', lambda angle, _: angle / unit % turn))
    entries = {'inputs.steering.scale': unit}
    with pytest.raises(InputError) as refusal:
        calibrate(drive, Settings.from_dict(CAR.entries, entries))
    period = float(re.search(r'inputs.steering.wrap to (\d+\.\d+)', str(refusal.value))[1])
    result = assert_repaired('car', drive, None, entries | {'inputs.steering.wrap': period})
    expected = calibrate(clean_drive('car'), CAR.settings).parameters['steering_gain']
    assert result.parameters['steering_gain'].value == pytest.approx(expected.value, 1e-3)

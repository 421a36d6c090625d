"""References whose frame is not level, not z up, or not in metres."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vehicle_support import VEHICLES, calibrated, driven, scaled, settings_of

from vehicle_calibration import InputError, Recording, SettingsError, Stream, calibrate
from vehicle_calibration.checks.roles.evidence import Evidence, Kind, Signal
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.frontends.plane import plane_of
from vehicle_calibration.settings.vehicle import Input
from vehicle_calibration.signals.streams import QUATERNION, with_columns


def turned(axes, *degrees):
    return Rotation.from_euler(axes, degrees if len(axes) > 1 else degrees[0], degrees=True)


SOUTH = turned('xz', 125, 240)  # east, north and up at 35 degrees south
FRAMES = {  # the world's rotation, the body's, the origin, and the axis that is then up
    'y up': (turned('x', -90), turned('x', 90), 0, '+y'),
    'optical': (turned('xz', -90, -90).inv(), turned('xz', -90, -90), 0, '-y'),
    'x up': (turned('y', 90), turned('y', -90), 0, '+x'),
    'NED': (turned('xz', 180, 90), turned('x', 180), 0, '-z'),
    'pitched': (turned('y', -15), turned('y', 15), 0, '+z'),
    'rolled': (turned('x', 25), turned('x', -25), 0, '+z'),
    'earth': (SOUTH, turned('x', 0), SOUTH.apply([0, 0, 6.37e6]), '-x'),
}


def reframed(name, frame, oriented=True):
    (world, body, origin, _), flat = FRAMES[frame], driven(name).streams['reference']
    places = world.apply(np.column_stack((flat['x'], flat['y'], np.full(len(flat), 0.3)))) + origin
    columns = dict(zip('xyz', places.T, strict=True))
    if oriented:
        attitudes = world * Rotation.from_rotvec(np.outer(flat['yaw'], [0, 0, 1])) * body
        columns |= dict(zip(QUATERNION, attitudes.as_quat().T, strict=True))
        columns['yaw'] = np.angle(attitudes.apply([1, 0, 0]) @ [1, 1j, 0])
    return Recording({**driven(name).streams, 'reference': replace(flat, columns=columns)})


def assert_as_if_level(result, name):
    assert result.accepted
    for parameter, level in calibrated(name).parameters.items():
        if parameter.startswith('wheel') or parameter in ('track', 'reference_x', 'reference_y'):
            assert result.parameters[parameter].value == pytest.approx(level.value, abs=level.sigma)


@pytest.mark.parametrize('oriented', [True, False])
@pytest.mark.parametrize('frame', FRAMES)
@pytest.mark.costly
def test_any_frame_gives_the_level_result_and_is_named(frame, oriented):
    drive = reframed('differential', frame, oriented)
    result = calibrate(drive, VEHICLES['differential'].settings)
    assert_as_if_level(result, 'differential')
    (remark,) = result.warnings
    assert remark.endswith(f'set inputs.reference.up to {FRAMES[frame][3]}.')
    confirmed = settings_of('differential', {'inputs.reference.up': FRAMES[frame][3]})
    result = calibrate(drive, confirmed)
    assert_as_if_level(result, 'differential')
    assert not result.warnings


@pytest.mark.parametrize(
    ('name', 'frame'), [('mecanum', 'NED'), ('mecanum', 'optical'), ('omni', 'optical')]
)
@pytest.mark.costly(quick=3)
def test_a_vehicle_that_drives_sideways_finds_up_by_its_orientation(name, frame):
    assert_as_if_level(calibrate(reframed(name, frame), VEHICLES[name].settings), name)


@pytest.mark.parametrize('frame', ['pitched', 'earth'])
def test_one_wrong_signal_does_not_overturn_a_frame(frame):
    drive = reframed('differential', frame)
    sides = {'wheel_left': 'wheel_right', 'wheel_right': 'wheel_left'}
    swapped = Recording({sides.get(role, role): stream for role, stream in drive.streams.items()})
    with pytest.raises(InputError, match='left and right are swapped'):
        calibrate(swapped, VEHICLES['differential'].settings)


def test_reversed_wheels_are_still_found_in_a_frame_that_is_not_level():
    drive = scaled(reframed('differential', 'y up'), wheel_left=-1, wheel_right=-1)
    with pytest.raises(InputError, match=r'inputs\.wheel_left\.scale to -1'):
        calibrate(drive, VEHICLES['differential'].settings)


@pytest.mark.parametrize('frame', ['y up', 'optical', 'NED'])
def test_inspect_states_which_way_is_up_and_keeps_left_and_right(frame):
    streams = reframed('differential', frame).streams
    sides = ('wheel_left', 'wheel_right')
    signals = (
        *(Signal(Kind.JOINT, Input('/joints', s), 'JointState', streams[s]) for s in sides),
        Signal(Kind.IMU, Input('/imu'), 'Imu', about_z(streams['gyro'])),
        Signal(Kind.POSITION, Input('/pose'), 'PoseStamped', streams['reference']),
    )
    sources = {role: choice.source for role, choice in propose(Evidence(signals)).inputs.items()}
    assert sources['reference'].up == FRAMES[frame][3]
    assert (sources['wheel_left'].joint, sources['gyro'].scale) == ('wheel_left', 1)


def about_z(gyro):
    rate = gyro['velocity']
    return Stream.of(gyro.stamp, velocity=rate, about_x=0 * rate, about_y=0 * rate, about_z=rate)


@pytest.mark.parametrize('seed', range(5))
def test_a_noisy_height_in_a_corridor_is_not_taken_for_the_floor(seed):
    time, noise = np.arange(0, 100, 0.1), np.random.default_rng(seed).standard_normal((3, 1000))
    x, y, z = noise * [[0.02], [0.02], [0.3]]
    stream = Stream.of(time, x=x + 0.4 * time, y=y, z=z)
    assert plane_of(stream, Input('/uwb')).up @ [0, 0, 1] > 0.999


def test_a_straight_along_the_z_axis_is_not_taken_for_a_climb():
    time = np.arange(0, 100, 0.1)
    assert plane_of(Stream.of(time, x=0 * time, y=0 * time, z=time), Input('/p')).up[2] == 0


@pytest.mark.parametrize('count', [0, 1, 30])
@pytest.mark.parametrize('value', [0.0, np.nan, np.inf])
def test_a_reference_that_says_nothing_is_level(count, value):
    columns = {name: np.full(count, value) for name in ('x', 'y', 'z', *QUATERNION)}
    assert plane_of(Stream.of(np.arange(count), **columns), Input('/p')).axis == '+z'


def test_only_the_reference_has_an_up():
    with pytest.raises(SettingsError, match=r'inputs\.gyro\.up'):
        settings_of('differential', {'inputs.gyro.up': '-z'})


@pytest.mark.parametrize('name', ['differential', 'tricycle', 'skid_steer', 'mecanum'])
@pytest.mark.parametrize('unit', [1e-3, 1e-2, 0.3048])
@pytest.mark.costly
def test_a_reference_in_another_unit_is_blamed_and_not_the_wheels(name, unit):
    flat = driven(name).streams['reference']
    other = with_columns(flat, x=flat['x'] / unit, y=flat['y'] / unit)
    drive = Recording({**driven(name).streams, 'reference': other})
    with pytest.raises(InputError, match=rf'Set inputs\.reference\.scale to {unit},'):
        calibrate(drive, VEHICLES[name].settings)
    assert_as_if_level(calibrate(drive, settings_of(name, {'inputs.reference.scale': unit})), name)

"""Each export, put through its consumer's own formula on a simulated drive."""

import shlex
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from consumer_support import (
    diff_drive_controller,
    drift,
    evenly_worn,
    humble_ackermann,
    humble_bicycle,
    humble_tricycle_steering,
    jazzy_ackermann,
    jazzy_bicycle,
    mecanum_drive_controller,
    omni_wheel_drive_controller,
    rear_spin,
    steering_controller,
    tricycle_controller,
)
from planted import true_calibration, with_inputs

from vehicle_calibration.calibration import DataSummary
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.calibration_file import save_calibration
from vehicle_calibration.models.catalogue import MODELS
from vehicle_calibration.simulate.driver import TICK, commands_for
from vehicle_calibration.simulate.plant import Plant
from vehicle_calibration.simulate.routes import Ordinary, Steady
from vehicle_calibration.simulate.scenarios import (
    ACKERMANN,
    DIFFERENTIAL,
    KNUCKLES,
    MECANUM,
    OMNI,
    TRICYCLE,
)

# No consumer can describe lag or much slip, so the car goes slowly. The ros2_control steering
# controllers cannot describe a steering offset either; the export says how to remove it.
CAR = replace(ACKERMANN, route=Ordinary(top_speed=4.0, max_curvature=0.12))
CENTRED_CAR = CAR.planting(steering_offset=0.0)
SPEED_INPUTS = ('speed', 'steering', 'gyro', 'reference')


def by_speed(scenario, **truth):
    return replace(scenario, inputs=SPEED_INPUTS).planting(**truth)


@cache
def _drive(name, inputs, truth, route):
    model = MODELS[name](inputs)
    speed, curvature = route.profile(60.0, np.random.default_rng(1))
    return Plant(model, truth).drive(commands_for(model, truth, speed, curvature))


def drive(scenario):
    return _drive(scenario.model, scenario.inputs, scenario.truth, scenario.route)


@pytest.fixture
def export(tmp_path, capsys):
    """Export a calibration; given parameters, merge it into a file of them. Return the result."""

    def run(calibration, target, *words, into=None):
        save_calibration(calibration, tmp_path / 'calibration.yaml')
        own = tmp_path / 'own.yaml'
        if into:
            own.write_text(yaml.safe_dump({'node': {'ros__parameters': into}}))
            words = (*words, '--merge', str(own))
        assert main(['export', str(tmp_path / 'calibration.yaml'), '--to', target, *words]) == 0
        printed = capsys.readouterr()
        run.notes = ' '.join(printed.err.split())
        if target in ('urdf', 'static_transform'):
            return printed.out
        (section,) = yaml.safe_load(own.read_text() if into else printed.out).values()
        return section['ros__parameters']

    return run


@pytest.mark.parametrize('into', [None, {'wheel_separation': 0.28, 'wheel_radius': 0.048}])
def test_diff_drive_from_wheels(export, into):
    trace, old = drive(DIFFERENTIAL), {'wheel_separation': 0.3, 'wheel_radius': 0.05}
    new = export(true_calibration(DIFFERENTIAL), 'diff_drive', into=into)
    before, after = (drift(trace, *diff_drive_controller(p, trace)) for p in (old, new))
    assert after < before / 20
    assert (into or old).items() <= new.items()


def test_diff_drive_composes_a_fit_to_its_own_odometry(export):
    trace = drive(DIFFERENTIAL)
    old = {
        'wheel_separation': 0.3,
        'wheel_radius': 0.05,
        'wheel_separation_multiplier': 1.3,
        'left_wheel_radius_multiplier': 0.94,
        'right_wheel_radius_multiplier': 0.96,
    }
    speed, yaw_rate = diff_drive_controller(old, trace)
    true_speed = np.abs(np.gradient(trace.track.position, TICK))
    scale = true_speed @ speed / (speed @ speed)
    turning = np.linalg.lstsq(np.column_stack((yaw_rate, scale * speed)), trace.yaw_rate, None)[0]
    fit = replace(DIFFERENTIAL, inputs=('speed', 'yaw_rate', 'reference')).planting(
        speed_scale=scale, yaw_rate_scale=turning[0], curvature_offset=turning[1]
    )
    new = export(true_calibration(fit), 'diff_drive', into=old)
    assert drift(trace, *diff_drive_controller(new, trace)) < drift(trace, speed, yaw_rate) / 50
    assert 0.3 * new['wheel_separation_multiplier'] == pytest.approx(0.312, rel=3e-3)


@pytest.mark.parametrize(
    ('target', 'distro', 'controller'),
    [
        ('ackermann', 'jazzy', jazzy_ackermann),
        ('ackermann', 'humble', humble_ackermann),
        ('bicycle', 'jazzy', jazzy_bicycle),
        ('bicycle', 'humble', humble_bicycle),
        ('tricycle_steering', 'jazzy', jazzy_ackermann),
        ('tricycle_steering', 'humble', humble_tricycle_steering),
    ],
)
def test_steering_controllers(export, target, distro, controller):
    trace = drive(CENTRED_CAR)
    new = export(true_calibration(CENTRED_CAR), target, '--distro', distro)
    before = drift(trace, *steering_controller(trace, 0.32, 2.7, 1.55))
    assert drift(trace, *controller(new, trace)) < before / 2
    left_out = export.notes.split('has no place for these estimates:')[1]
    assert 'steering_offset' in left_out and 'steering_gain' not in left_out


def test_the_advised_steering_correction_removes_the_offset(export):
    trace = drive(CAR)
    new = export(true_calibration(CAR), 'ackermann', '--distro', 'jazzy')
    offset = float(export.notes.split('hardware interface: add ')[1].split()[0])
    steering = trace.commands['steering'] + offset
    mended = replace(trace, commands={**trace.commands, 'steering': steering})
    before, after = (drift(trace, *jazzy_ackermann(new, signals)) for signals in (trace, mended))
    assert after < before / 2


def test_understeer_is_not_left_out_from_under_the_gain_that_makes_up_for_it(export):
    car = replace(CENTRED_CAR, route=Steady(speed=8.0, curvature=0.02)).planting(understeer=0.004)
    trace, data = drive(car), DataSummary(used=60.0, distance=480.0)
    before = drift(trace, *steering_controller(trace, 0.32, 2.7, 1.55))
    new = export(true_calibration(car, data=data), 'ackermann', '--distro', 'jazzy')
    assert drift(trace, *jazzy_ackermann(new, trace)) < before / 3
    assert 'driving like that of the calibration, at about 8 m/s' in export.notes


def test_an_old_key_that_would_override_the_new_one_is_changed_too(export):
    old = {
        'wheelbase': 2.7,
        'traction_wheels_radius': 0.32,
        'traction_track_width': 1.55,
        'rear_wheels_radius': 0.32,
        'rear_wheel_track': 1.55,
    }
    new = export(true_calibration(CAR), 'ackermann', into=old)
    assert new['rear_wheels_radius'] == new['traction_wheels_radius'] == 0.3145
    assert new['rear_wheel_track'] == new['traction_track_width'] == 1.58


@pytest.mark.parametrize(
    ('front_steering', 'driven', 'steered'), [(True, 'rear', 'front'), (False, 'front', 'rear')]
)
def test_a_humble_file_keeps_its_names_and_its_steered_axle(
    export, front_steering, driven, steered
):
    old = {'front_steering': front_steering, 'wheelbase': 2.7}
    old |= {'front_wheel_radius': 0.33, 'rear_wheel_radius': 0.33}
    new = export(true_calibration(CAR), 'bicycle', into=old)
    assert new.keys() == old.keys()
    assert (new[f'{driven}_wheel_radius'], new[f'{steered}_wheel_radius']) == (0.3145, 0.33)


def test_a_steering_controller_composes_a_fit_to_its_own_speed(export):
    trace = drive(CENTRED_CAR)
    old = {'wheelbase': 2.7, 'traction_wheel_radius': 0.35}
    fit = by_speed(CENTRED_CAR, speed_scale=0.3145 / 0.35)
    new = export(true_calibration(fit), 'bicycle', into=old)
    before, after = (drift(trace, *jazzy_bicycle(p, trace)) for p in (old, new))
    assert after < before / 5


def test_tricycle_controller(export):
    forklift = TRICYCLE.planting(wheelbase=1.26, steering_gain=1.0, steering_offset=0.0)
    trace, old = drive(forklift), {'wheelbase': 1.2, 'wheel_radius': 0.125}
    new = export(true_calibration(forklift), 'tricycle')
    before, after = (drift(trace, *tricycle_controller(p, trace)) for p in (old, new))
    assert after < before / 10


def test_autoware_vehicle_info_and_steer_offset(export):
    car = CAR.planting(steering_gain=1.0, wheelbase=2.8)

    def error(p):
        speed = p['wheel_radius'] * rear_spin(trace)
        angle = trace.commands['steering'] + p['steer_offset']
        return drift(trace, speed, speed * np.tan(angle) / p['wheel_base'])

    trace, new = drive(car), export(true_calibration(car), 'autoware')
    assert error(new) < error({'wheel_radius': 0.32, 'wheel_base': 2.7, 'steer_offset': 0.0}) / 3
    assert 'wheel_tread' not in new


@pytest.mark.parametrize(
    ('gyro', 'axis'),
    [({}, 'z'), ({'scale': -1.0}, 'z'), ({'field': 'angular_velocity.y', 'scale': -1.0}, 'y')],
)
@pytest.mark.parametrize(
    ('topic', 'signal_factor'),
    [
        ('/vehicle/status/velocity_status', 1.0),
        ('/sensing/vehicle_velocity_converter/twist_with_covariance', 1.1),
    ],
)
def test_autoware_gyro_odometry(export, gyro, axis, topic, signal_factor):
    trace, mounting = drive(CAR), gyro.get('scale', 1.0)
    reported = 0.33 * rear_spin(trace)
    raw = mounting * (trace.yaw_rate + CAR.truth.gyro_bias)

    def error(p):
        yaw_rate = mounting * (raw - p[f'angular_velocity_offset_{axis}'])
        return drift(trace, p['speed_scale_factor'] * reported, yaw_rate)

    fit = by_speed(CAR, speed_scale=0.3145 / 0.33 / signal_factor)
    settings = with_inputs(fit, speed={'topic': topic}, gyro={'topic': '/imu_raw', **gyro})
    old = {'speed_scale_factor': 1.1, **{f'angular_velocity_offset_{a}': 0.0 for a in 'xyz'}}
    new = export(true_calibration(fit, settings=settings), 'autoware', into=old)
    assert error(new) < error(old) / 30
    assert 'steer_offset is in none of these files. Set it to 0.012' in export.notes


def test_autoware_gets_no_bias_from_a_corrected_imu_nor_units_from_a_driver(export):
    fit = by_speed(CAR, speed_scale=0.98)
    settings = with_inputs(
        fit,
        gyro={'topic': '/sensing/imu/imu_data'},
        speed={'topic': '/can', 'field': 'kph', 'scale': 1 / 3.6},
        steering={'topic': '/can', 'field': 'steering_wheel_angle', 'scale': 1 / 16},
    )
    new = export(true_calibration(fit, settings=settings), 'autoware')
    assert new == {'speed_scale_factor': 0.98, 'steer_offset': 0.012}
    assert 'raw Imu' in export.notes and 'at the road wheels' in export.notes


VESC = {
    'speed_to_erpm_gain': 4614.0,
    'steering_angle_to_servo_gain': -1.2135,
    'steering_angle_to_servo_offset': 0.5304,
    'wheelbase': 2.7,
}


@pytest.mark.parametrize('raw', [False, True])
def test_vesc(export, raw):
    trace = drive(CAR)
    gain, offset = VESC['steering_angle_to_servo_gain'], VESC['steering_angle_to_servo_offset']
    erpm = 4614.0 * 0.33 * rear_spin(trace)
    servo = gain * trace.commands['steering'] + offset

    def error(p):
        speed = erpm / p['speed_to_erpm_gain']
        angle = (servo - p['steering_angle_to_servo_offset']) / p['steering_angle_to_servo_gain']
        return drift(trace, speed, speed * np.tan(angle) / p['wheelbase'])

    fit = by_speed(CAR, speed_scale=0.3145 / 0.33)
    settings = fit.entries
    if raw:  # the signals are the motor's and the servo's own numbers, scaled by the settings
        fit = fit.planting(steering_offset=0.012 - 1.06 * offset / gain)
        settings = with_inputs(
            fit,
            speed={'topic': '/sensors/core', 'field': 'state.speed', 'scale': 1 / 4614},
            steering={
                'topic': '/sensors/servo_position_command',
                'field': 'data',
                'scale': 1 / gain,
            },
        )
    new = export(true_calibration(fit, settings=settings), 'vesc', into=None if raw else VESC)
    assert error(new) < error(VESC) / 4
    assert new['steering_angle_to_servo_offset'] == pytest.approx(offset - gain * 0.012 / 1.06)


def test_the_antenna_lands_where_the_reference_sees_it(export):
    track = drive(TRICYCLE).track
    seen = track.of_reference(TRICYCLE.truth)
    origin = ElementTree.fromstring(export(true_calibration(TRICYCLE), 'urdf'))
    x, y, _, _, _, yaw = map(float, f'{origin.get("xyz")} {origin.get("rpy")}'.split())
    assert track.position + complex(x, y) * np.exp(1j * track.yaw) == pytest.approx(seen.position)
    assert track.yaw + yaw == pytest.approx(seen.yaw)
    assert 'measure z' in export.notes

    words = shlex.split(export(true_calibration(TRICYCLE), 'static_transform', '--name', 'gps 1'))
    given = dict(zip(words[::2], words[1::2], strict=True))
    assert [float(given[key]) for key in ('--x', '--y', '--yaw')] == [x, y, yaw]
    assert (given['--frame-id'], given['--child-frame-id']) == ('base_link', 'gps 1')


def test_mecanum(export):
    scenario = evenly_worn(MECANUM, 0.0712, lateral_scale=1.0)
    old = {
        'kinematics.wheels_radius': 0.07,
        'kinematics.sum_of_robot_center_projection_on_X_Y_axis': 0.37,
    }
    new = export(true_calibration(scenario), 'mecanum')
    assert new == export(true_calibration(scenario), 'mecanum', into=old)
    trace = drive(scenario)
    errors = [drift(trace, *mecanum_drive_controller(p, trace)) for p in (old, new)]
    assert errors[1] < errors[0] / 20


def test_mecanum_says_what_the_controller_cannot_take(export):
    new = export(true_calibration(MECANUM), 'mecanum')
    assert new['kinematics.wheels_radius'] == pytest.approx(0.0708)
    assert 'the true one is 0.9300 times' in export.notes
    assert 'wheel_radius_front_left is 0.0708 for' in export.notes


def test_omni(export):
    scenario = evenly_worn(OMNI, 0.049)
    old = {'wheel_radius': 0.05, 'robot_radius': 0.2, 'wheel_offset': 1.047}
    new = export(true_calibration(scenario), 'omni', into=old)
    assert new['wheel_offset'] == 1.047
    assert export(true_calibration(scenario), 'omni') == pytest.approx(new, abs=1e-3)
    trace = drive(scenario)
    errors = [drift(trace, *omni_wheel_drive_controller(p, trace)) for p in (old, new)]
    assert errors[1] < errors[0] / 20


def test_a_steering_curve_is_exported_as_its_best_line(export):
    tight = replace(CENTRED_CAR, route=KNUCKLES.route).planting(understeer=0.0)
    curved = tight.planting(steering_cubic=0.6)
    trace = drive(curved)
    signals = tuple(np.quantile(trace.commands['steering'], np.arange(0.025, 1, 0.05)).tolist())
    new = export(true_calibration(curved, data=DataSummary(steering=signals)), 'ackermann')
    assert 'not linear' in export.notes
    tangent = export(true_calibration(tight), 'ackermann')
    assert 'not linear' not in export.notes
    errors = [drift(trace, *jazzy_ackermann(p, trace)) for p in (tangent, new)]
    assert errors[1] < errors[0] / 2

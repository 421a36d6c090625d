"""Calibrate, merge, drive with the merged values, and calibrate and merge again."""

from dataclasses import replace

import consumer_support as formulas
import numpy as np
import pytest
from platform_support import (
    AUTOWARE,
    F1TENTH,
    GNSS,
    JACKAL,
    SERVED,
    TURTLEBOT4,
    Platform,
    car,
    node,
    own_odometry,
    skid_steer,
    two_wheels,
    values_in,
)

from vehicle_calibration import Settings, calibrate, load_calibration, read_bag, save_calibration
from vehicle_calibration.cli.main import main
from vehicle_calibration.exports import TARGETS
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.simulate import scenarios, simulation
from vehicle_calibration.simulate.driver import TICK
from vehicle_calibration.simulate.lifetime import samples_of

OWN = {role: {'topic': '/odom'} for role in ('speed', 'yaw_rate', 'reference')} | {
    'reference': {'topic': '/fix'}
}


def plain(vehicle, target, file, formula):
    vehicle = replace(vehicle, duration=60.0, sensors=GNSS)
    return Platform(vehicle, vehicle.entries['inputs'], target, file, formula)


def by_its_own_odometry(platform):
    return replace(platform, inputs=OWN, made=own_odometry(platform.odometry))


def without_a_laser(platform):
    """Matching scans takes most of the time, and one round of it shows that the recipe works."""
    inputs = {**platform.inputs, 'reference': OWN['reference']}
    return replace(platform, vehicle=replace(platform.vehicle, sensors=GNSS), inputs=inputs)


def with_speed(platform, source, speed):
    """The same, calibrated from a speed that is made of the file's values and the trace."""
    others = {r: s for r, s in platform.inputs.items() if not r.startswith('wheel')}
    return replace(
        platform,
        vehicle=replace(platform.vehicle, sensors=GNSS),
        inputs={**others, 'speed': source},
        made=lambda p, trace: {**platform.made(p, trace), 'speed': speed(p, trace)},
    )


def own_speed(platform, topic):
    return with_speed(
        platform, {'topic': topic}, lambda p, t: {'velocity': platform.odometry(p, t)[0]}
    )


def tachometer(p, trace):
    erpm = F1TENTH.made(p, trace)['speed']['velocity']
    return {'position': np.round(np.cumsum(erpm / 60 * 6) * TICK)}


CAR, MECANUM = car(2.7, 0.32, GNSS), formulas.evenly_worn(scenarios.MECANUM, 0.072, lateral_scale=1)
STEERED = node('base', wheelbase=2.7, traction_wheels_radius=0.32, traction_track_width=1.62)
BICYCLE = plain(
    CAR, 'bicycle', node('base', wheelbase=2.7, traction_wheel_radius=0.32), formulas.jazzy_bicycle
)
DIFF_DRIVE = plain(
    two_wheels(0.3, 0.05, uneven=1.005),
    'diff_drive',
    node('base', wheel_separation=0.3, wheel_radius=0.05),
    formulas.diff_drive_controller,
)
LEO = plain(skid_steer(0.358, 0.0625, GNSS).planting(track=0.7), 'leo', '', formulas.leo_firmware)
OTHERS = {
    'ackermann': plain(CAR, 'ackermann', STEERED, formulas.jazzy_ackermann),
    'tricycle_steering': plain(CAR, 'tricycle_steering', STEERED, formulas.jazzy_ackermann),
    'bicycle by its own speed': own_speed(BICYCLE, '/odom'),
    'tricycle': plain(
        scenarios.TRICYCLE.planting(steering_gain=1.0, steering_offset=0.0),
        'tricycle',
        node('base', wheelbase=1.2, wheel_radius=0.125),
        formulas.tricycle_controller,
    ),
    'mecanum': plain(
        MECANUM,
        'mecanum',
        node(
            'base',
            kinematics={'wheels_radius': 0.07, 'sum_of_robot_center_projection_on_X_Y_axis': 0.37},
        ),
        formulas.mecanum_drive_controller,
    ),
    'husarion_mecanum': plain(
        MECANUM,
        'husarion_mecanum',
        node('base', wheel_radius=0.07, wheel_separation_x=0.4, wheel_separation_y=0.34),
        formulas.husarion_mecanum_controller,
    ),
    'omni': plain(
        formulas.evenly_worn(scenarios.OMNI, 0.049),
        'omni',
        node('base', wheel_radius=0.05, robot_radius=0.2, wheel_offset=1.047),
        formulas.omni_wheel_drive_controller,
    ),
    'leo': LEO,
    'leo by its own odometry': by_its_own_odometry(LEO),
    'diff_drive by its own odometry': by_its_own_odometry(DIFF_DRIVE),
    'clearpath by its own odometry': by_its_own_odometry(JACKAL),
    "autoware by gyro_odometer's twist": own_speed(
        AUTOWARE, '/localization/twist_estimator/twist_with_covariance'
    ),
    'vesc by its tachometer': with_speed(
        F1TENTH,
        {'topic': '/sensors/core', 'field': 'state.displacement', 'scale': 10 / 4614},
        tachometer,
    ),
}


def calibrated(platform, recording, folder, through_a_bag):
    settings, path = Settings.from_dict(platform.entries), folder / 'calibration.yaml'
    if through_a_bag:
        platform.write(folder / 'bag', recording)
        save_settings(platform.entries, folder / 'robot.yaml')
        words = folder / 'bag', '--config', folder / 'robot.yaml', '--output', folder, '--no-report'
        assert main(['calibrate', *map(str, words)]) == 0
    else:
        save_calibration(calibrate(recording, settings), path)
    return path


@pytest.mark.parametrize('name', [*SERVED, *OTHERS])
@pytest.mark.costly
def test_the_error_falls_and_then_the_values_stay(name, tmp_path):
    platform, file, states = {**SERVED, **OTHERS}[name], tmp_path / 'own', []
    file.write_text(platform.file)
    for seed in 1, 2:
        states.append(values_in(file.read_text()))
        platform = platform if seed == 1 else without_a_laser(platform)
        trace, recording = platform.drive(states[-1], seed)
        path = calibrated(platform, recording, tmp_path, name in SERVED and seed == 1)
        status = main(['export', str(path), '--to', platform.target, '--merge', str(file)])
        # Its own odometry may by now be so good that the second result is no better.
        assert status == 0 or (seed == 2 and 'they fit' in load_calibration(path).validation.reason)
    before, after = (formulas.drift(trace, *platform.odometry(p, trace)) for p in states)
    assert after < before / 2.5
    for key, value in values_in(file.read_text()).items():
        slack = 0.15 if key.endswith('home_angle') else 0.001 * key.endswith('offset')
        assert value == pytest.approx(states[1][key], rel=0.005 * (not slack), abs=slack), key


def test_every_target_for_odometry_goes_round():
    tried = {platform.target for platform in (*SERVED.values(), *OTHERS.values())}
    assert {name for name, target in TARGETS.items() if target.models} == tried


@pytest.mark.parametrize('target', ['urdf', 'static_transform'])
def test_a_mounting_that_is_fed_back_stays(target, tmp_path, capsys):
    platform, found = DIFF_DRIVE, [0.0]
    for seed in 1, 2:
        platform = replace(platform, nominal={'reference_x': found[-1]})
        path = calibrated(platform, platform.drive({}, seed)[1], tmp_path, False)
        assert main(['export', str(path), '--to', target]) == 0
        found.append(float(capsys.readouterr().out.replace('xyz="', '').split()[1]))
    assert found[1:] == pytest.approx([0.05, 0.05], abs=0.005)


def test_turtlebot4_is_served_by_our_own_odometry(tmp_path):
    trace, recording = TURTLEBOT4.drive({}, 1)
    calibration = load_calibration(calibrated(TURTLEBOT4, recording, tmp_path, True))
    settings = Settings.from_dict(TURTLEBOT4.entries)
    odometer = Odometer(settings, calibration, 50.0)
    samples = samples_of(read_bag(tmp_path / 'bag', settings, ['wheel_left', 'wheel_right']))
    states = [
        s for key, columns, stamp, _, v in samples if (s := odometer.add(key, columns, stamp, v))
    ]
    times = [state.time - state.duration / 2 - simulation.EPOCH for state in states]
    speed, _, yaw_rate = (
        np.interp(trace.track.time, times, c) for c in np.transpose([s.velocity for s in states])
    )
    assert (
        formulas.drift(trace, speed, yaw_rate)
        < formulas.drift(trace, *TURTLEBOT4.odometry({}, trace)) / 5
    )

"""What small robots really record, through `inspect` and then `calibrate`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bag_support import stamped

from vehicle_calibration import dead_reckon, load_calibration, load_settings
from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.main import main
from vehicle_calibration.formats.outgoing import quaternion_fields
from vehicle_calibration.simulate import scenarios, simulation

ROBOT = replace(scenarios.DIFFERENTIAL, duration=60.0)
SPEED_SCALE = (ROBOT.truth.wheel_radius_left + ROBOT.truth.wheel_radius_right) / 2 / 0.05
TURNING = SPEED_SCALE * ROBOT.nominal['track'] / ROBOT.truth.track


@cache
def drive():
    return simulation.simulate(ROBOT, seed=2)


def pose(place, yaw):
    return {'position': {'x': place.real, 'y': place.imag}, 'orientation': quaternion_fields(yaw)}


def odometry(twist=lambda speed, _: speed, topic='/odom', late=0.0, seconds=np.inf):
    """The robot's own, by its nominal values. `twist` gives linear.x from speed and heading."""
    track = dead_reckon(drive(), ROBOT.settings)
    time, place, yaw = track.time[::3] - simulation.EPOCH, track.position[::3], track.yaw[::3]
    speed = (np.gradient(place, time) * np.exp(-1j * yaw)).real
    rows = zip(time, place, yaw, twist(speed, yaw), np.gradient(yaw, time), strict=True)
    for t, z, heading, v, w in (row for row in rows if row[0] < seconds):
        if topic == '/tf':
            link = {'translation': pose(z, 0)['position'], 'rotation': quaternion_fields(heading)}
            one = stamped(t, topic, '', 'odom', child_frame_id='base_link', transform=link)
            yield one._replace(
                type_name='tf2_msgs/msg/TFMessage', fields={'transforms': [one.fields]}
            )
        else:
            rates = {'twist': {'linear': {'x': v}, 'angular': {'z': w}}}
            fields = {'pose': {'pose': pose(z, heading)}, 'twist': rates}
            yield stamped(t + late, topic, 'nav_msgs/msg/Odometry', 'odom', **fields)


def motion_capture(markers=(0.0,), seconds=np.inf):
    """The reference, from markers that take turns and lie so far ahead of the true one."""
    seen = drive().streams['reference']
    rows = zip(seen.stamp - simulation.EPOCH, seen['x'] + 1j * seen['y'], seen['yaw'], strict=True)
    for k, (t, place, yaw) in enumerate(row for row in rows if row[0] < seconds):
        marker = k % len(markers)
        fields = {'pose': {'pose': pose(place + markers[marker] * np.exp(1j * yaw), yaw)}}
        kind = 'nav_msgs/msg/Odometry'
        yield stamped(t, '/mocap', kind, 'world', child_frame_id=f'marker_{marker}', **fields)


@pytest.fixture
def first_bag(tmp_path, capsys):
    def run(*parts, settings=None):
        bag, config = tmp_path / 'bag', tmp_path / 'vehicle.yaml'
        write_bag(bag, sorted((m for part in parts for m in part), key=lambda m: m.time))
        assert main(['inspect', str(bag), '--output', str(config)]) == 0
        config.write_text(settings or config.read_text())
        words = 'calibrate', bag, '--config', config, '--output', tmp_path, '--no-report'
        status = main([*map(str, words)])
        said = ' '.join(''.join(capsys.readouterr()).split())
        result = None if status else load_calibration(tmp_path / 'calibration.yaml')
        return load_settings(config).inputs, result, said

    return run


def assert_right(result):
    assert result.accepted and not result.doubts
    assert result.parameters['speed_scale'].value == pytest.approx(SPEED_SCALE, 2e-3)
    assert result.parameters['yaw_rate_scale'].value == pytest.approx(TURNING, 5e-3)
    assert result.parameters['reference_x'].value == pytest.approx(
        ROBOT.truth.reference_x, abs=5e-3
    )


TWISTS = {
    'in the odom frame': lambda speed, yaw: speed * np.cos(yaw),
    'six times too large': lambda speed, _: 6 * speed,
    'filtered': lambda speed, _: np.convolve(speed, np.ones(80) / 80)[: len(speed)],
}


@pytest.mark.parametrize('twist', TWISTS.values(), ids=TWISTS)
@pytest.mark.costly(quick=3)
def test_the_pose_serves_where_the_twist_is_wrong(first_bag, twist):
    inputs, result, said = first_bag(odometry(twist), motion_capture())
    assert (inputs['speed'].topic, inputs['speed'].scale) == ('/odom', 1)
    assert 'the twist (linear.x) differs' in said
    assert_right(result)


def test_odometry_on_tf_serves_too(first_bag):
    inputs, result, _ = first_bag(odometry(topic='/tf'), motion_capture())
    assert inputs['speed'].topic == inputs['yaw_rate'].topic == '/tf'
    assert_right(result)


def test_two_frames_on_one_topic_are_two_sensors(first_bag):
    inputs, result, _ = first_bag(odometry(), motion_capture(markers=(0.0, 0.3)))
    assert inputs['reference'].child_frame == 'marker_0'
    assert_right(result)


def test_a_robot_that_hardly_moves_is_taken_by_its_types(first_bag):
    inputs, result, said = first_bag(odometry(seconds=5.2), motion_capture(seconds=5.2))
    topics = {role: (source.topic, source.scale) for role, source in inputs.items()}
    assert topics == {'speed': ('/odom', 1), 'yaw_rate': ('/odom', 1), 'reference': ('/mocap', 1)}
    assert result is None and 'Too little driving' in said


def test_a_late_copy_of_its_odometry_is_no_reference(first_bag):
    settings = (
        'vehicle: {model: differential}\n'
        'inputs: {speed: {topic: /odom}, yaw_rate: {topic: /odom}, reference: {topic: /copy}}'
    )
    _, result, said = first_bag(odometry(), odometry(topic='/copy', late=0.13), settings=settings)
    assert result is None and '/copy is made from these wheels' in said


def test_lengths_that_were_left_as_guessed_are_named(tmp_path, capsys):
    bag, config = tmp_path / 'drive', tmp_path / 'found.yaml'
    main(['simulate', 'differential', '--duration', '40', '--output', str(tmp_path)])
    main(['inspect', str(bag), '--output', str(config)])
    radius = load_settings(config).nominal['wheel_radius']
    config.write_text(config.read_text().replace(f'radius: {radius}', 'radius: 0.0503'))
    main(['calibrate', str(bag), '--config', str(config), '--output', str(tmp_path), '--no-report'])
    assert 'The MEASURE lines for track still hold' in capsys.readouterr().out

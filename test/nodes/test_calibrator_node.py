"""The real executable, over DDS."""

import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tf_support
from bag_support import write
from ros_support import Probe, Watch, running

from vehicle_calibration import calibrate, load_calibration, load_settings, read_bag
from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.messages import yaw_of
from vehicle_calibration.formats.outgoing import messages_of, transform_fields
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.nodes.wire import LATCHED, filled
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(DIFFERENTIAL, duration=60.0)


@pytest.fixture
def config(tmp_path):
    save_settings(
        {**ROBOT.entries, 'storage': {'directory': str(tmp_path / 'state')}},
        tmp_path / 'robot.yaml',
    )
    return tmp_path / 'robot.yaml'


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp('bags') / 'robot'
    write_bag(path, messages_of(simulate(ROBOT), ROBOT.settings))
    return path


def is_alive(pid):
    stat = Path(f'/proc/{pid}/stat')
    try:
        return stat.read_text().split()[2] != 'Z'
    except OSError:
        return False


@pytest.mark.costly
def test_a_real_drive_gives_the_same_values_live_and_offline(shared, tmp_path):
    case = shared / 'drives' / 'differential_robot'
    settings, bag = load_settings(case / 'vehicle.yaml'), case / 'calibrate' / 'run1'
    recording = read_bag(bag, settings)
    node = running(
        'calibrator', tmp_path / 'log', '--params-file', case / 'vehicle.yaml',
        storage__directory=tmp_path, use_sim_time=True, odom__rate=0,
    )  # fmt: skip
    with node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters)
        watch.replay(bag, 'wheel_left', len(recording.streams['wheel_left']))
        assert watch.job()['state'] == 'accepted'
        probe.until(lambda: len(watch.parameters) == 2)
    offline = {name: e.value for name, e in calibrate(recording, settings).parameters.items()}
    assert watch.values(watch.parameters) == pytest.approx(offline, rel=1e-3)
    assert (tmp_path / 'report.html').exists()


def test_a_day_in_the_life(config, bag, tmp_path):
    from nav_msgs.msg import Odometry
    from rcl_interfaces.srv import GetParameters

    with (
        running('calibrator', tmp_path / 'log', config=config, apply='manual') as node,
        Probe() as probe,
    ):
        watch, odometry = Watch(probe), probe.listen(Odometry, '/calibrator/odom', 5000)
        refusal = probe.call('/calibrator/recalibrate')
        assert not refusal.success and 'nothing publishes /joint_states' in refusal.message

        watch.replay(bag, 'wheel_right', 3000, rate=5)  # a starved node's queue must hold it
        probe.until(lambda: len(odometry) > 2900)
        assert odometry[-1].pose.covariance[0] > 0
        track = [complex(m.pose.pose.position.x, m.pose.pose.position.y) for m in odometry]
        assert 15 < np.abs(np.diff(track)).sum() < 35

        for service in ('recalibrate_mcea', 'recalibrate_iterative', 'recalibrate'):
            assert watch.job(service)['state'] == 'accepted'
        probe.until(lambda: len(watch.candidates) == 3)
        assert watch.values(watch.parameters)['wheel_radius_left'] == 0.05
        assert probe.call('/calibrator/apply').success
        probe.until(lambda: len(watch.parameters) == 2)
        applied = watch.values(watch.parameters)
        assert applied == watch.values(watch.candidates)
        assert applied['wheel_radius_left'] == pytest.approx(0.0508, rel=1e-3)
        probe.until(lambda: 'drift (%)' in watch.status('fit'))
        assert 0 < float(watch.status('fit')['drift (%)']) < 1
        request = GetParameters.Request(names=['calibration.track'])
        answer = probe.call('/calibrator/get_parameters', GetParameters, request)
        assert answer.values[0].double_value == applied['track']

        # Killed in the middle of a job, it leaves its calibration and no worker.
        assert probe.call('/calibrator/recalibrate').success
        worker = watch.status('job')['worker pid']
        node.kill()
        probe.until(lambda: not is_alive(worker))
    assert (
        load_calibration(tmp_path / 'state' / 'calibration.yaml').parameters['track'].value
        == applied['track']
    )

    with running('calibrator', tmp_path / 'log', config=config) as node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters)
        assert watch.values(watch.parameters) == applied
        assert probe.call('/calibrator/rollback').success
        probe.until(lambda: watch.values(watch.parameters)['track'] == 0.3)
        assert probe.call('/calibrator/reset').success
        assert not probe.call('/calibrator/cancel').success


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
@pytest.mark.costly(quick=2)
def test_best_effort_publishers_are_heard_and_signals_end_it_cleanly(number, config, tmp_path):
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import JointState

    with running('calibrator', tmp_path / 'log', config=config) as node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.status('job'))
        late = probe.node.create_publisher(JointState, '/joint_states', qos_profile_sensor_data)
        message = JointState(name=['wheel_left', 'right'], position=[1.0, 2.0])
        probe.node.create_timer(0.02, lambda: late.publish(message))
        probe.until(lambda: watch.status('inputs').get('wheel_left samples'))
        assert 'does not carry that joint. Choose from: right' in watch.status('inputs')['message']
        worker = watch.status('job')['worker pid']
        os.kill(node.pid, number)
        assert node.wait(20) == 0
        probe.until(lambda: not is_alive(worker))
    assert 'Traceback' not in (tmp_path / 'log').read_text()


@pytest.mark.parametrize(
    ('parameters', 'message'),
    [
        ({'nominal__trak': 1}, "Did you mean 'nominal.track'"),
        ({'inputs__gyro__topic': "'/imu data'"}, 'not a valid ROS topic name'),
        ({'vehicle__model': 'ackermann'}, 'needs inputs.steering'),
    ],
)
@pytest.mark.costly
def test_bad_settings_are_refused_at_start_up(parameters, message, config, tmp_path):
    with running('calibrator', tmp_path / 'log', config=config, **parameters) as node:
        assert node.wait(60) == 2
    log = (tmp_path / 'log').read_text()
    assert message in log and 'Traceback' not in log


def test_a_parameter_file_for_another_node_is_noticed(config, tmp_path):
    config.write_text(config.read_text().replace('/**', 'calibrater'))
    with running('calibrator', tmp_path / 'log', '--params-file', config) as node:
        assert node.wait(60) == 2
    assert 'got no settings' in (tmp_path / 'log').read_text()


def test_it_sends_the_transform_turns_by_the_gyro_and_warns_of_a_rival(config, bag, tmp_path):
    tf = pytest.importorskip('tf2_msgs.msg', reason='needs tf2_msgs, of which there is no wheel')
    from geometry_msgs.msg import TransformStamped
    from nav_msgs.msg import Odometry

    node = running(
        'calibrator', tmp_path / 'log', config=config, odom__publish_tf=True, odom__gyro=True
    )
    with node, Probe() as probe:
        watch, odometry = Watch(probe), probe.listen(Odometry, '/calibrator/odom', 5000)
        sent, others = (
            probe.listen(tf.TFMessage, '/tf', 5000),
            probe.node.create_publisher(tf.TFMessage, '/tf', 10),
        )
        static = probe.node.create_publisher(tf.TFMessage, '/tf_static', LATCHED)
        fixed = transform_fields('base_link', (0.1, 0.0, 0.01, 0.0, 0.0, 0.0, 1.0))
        fixed = filled(TransformStamped(), {'header': {'frame_id': 'base_footprint'}, **fixed})
        static.publish(tf.TFMessage(transforms=[fixed]))
        watch.replay(bag, 'wheel_right', 3000, rate=5)  # a starved node's queue must hold it
        probe.until(lambda: sent and sent[-1].transforms[0].header == odometry[-1].header)
        (link,), pose = sent[-1].transforms, odometry[-1].pose.pose
        frames = {(k.header.frame_id, k.child_frame_id) for each in sent for k in each.transforms}
        assert frames == {('odom', 'base_footprint')}
        place, ahead = link.transform.translation, 0.1 * np.cos(yaw_of(pose.orientation))
        assert (place.x + ahead, place.z, pose.position.z) == pytest.approx(
            (pose.position.x, 0, 0.01)
        )
        assert link.transform.rotation == pose.orientation
        assert 'Another node' not in (tmp_path / 'log').read_text()

        def warned():
            others.publish(tf.TFMessage(transforms=[TransformStamped(child_frame_id='base_link')]))
            return watch.status('transform')['level'] == 1

        probe.until(warned)
    assert 'Another node also sends the transform' in (tmp_path / 'log').read_text()


def test_tf_gives_the_same_values_live_and_offline(tmp_path):
    pytest.importorskip('tf2_msgs.msg', reason='needs tf2_msgs, of which there is no wheel')
    settings, bag = tf_support.settings(), write(tmp_path / 'bag', tf_support.messages())
    save_settings(settings.to_dict(), tmp_path / 'robot.yaml')
    recording = read_bag(bag, settings)
    node = running(
        'calibrator', tmp_path / 'log', config=tmp_path / 'robot.yaml',
        storage__directory=tmp_path, use_sim_time=True, odom__rate=0,
    )  # fmt: skip
    with node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters)
        watch.replay(bag, 'wheel_left', len(recording.streams['wheel_left']))
        assert watch.job()['state'] == 'accepted'
        probe.until(lambda: len(watch.parameters) == 2)
    live, offline = watch.values(watch.parameters), calibrate(recording, settings).parameters
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track'):
        assert live[name] == pytest.approx(offline[name].value, rel=1e-3)

"""A simulation keeps away from a real robot. The probe stands in for the robot."""

import os
from pathlib import Path

import pytest
from ros_support import Probe, running

from vehicle_calibration.demo import stage
from vehicle_calibration.demo.processes import isolate
from vehicle_calibration.errors import InputError
from vehicle_calibration.nodes.wire import message_class
from vehicle_calibration.simulate.indoor import LEE_2011

CONFIG = Path(__file__).resolve().parents[2] / 'config' / 'indoor.yaml'
Clock = message_class('rosgraph_msgs/msg/Clock')
JointState = message_class('sensor_msgs/msg/JointState')
Twist = message_class('geometry_msgs/msg/TwistStamped')


def ending(probe, process, log):
    probe.until(lambda: process.poll() is not None)
    return process.returncode, log.read_text()


@pytest.mark.parametrize(
    ('sign', 'said'),
    [
        (lambda node: node.create_publisher(JointState, '/joint_states', 1), 'publishes /joint_st'),
        (
            lambda node: node.create_subscription(Twist, '/path_follower/cmd_vel', print, 1),
            'takes commands from /path_follower/cmd_vel',
        ),
    ],
    ids=['sensor', 'drive'],
)
@pytest.mark.costly(quick=2)
def test_the_lookout_finds_a_robot(sign, said, tmp_path):
    with Probe() as robot:
        sign(robot.node)
        with running('lookout', tmp_path / 'log', config=CONFIG) as process:
            status, log = ending(robot, process, tmp_path / 'log')
    assert status == 2
    assert said in log
    assert 'ROS_DOMAIN_ID' in log


def test_the_lookout_finds_a_calibrator_that_would_store_the_simulation(tmp_path):
    import rclpy

    with Probe() as probe:
        calibrator = rclpy.create_node('calibrator', namespace='robot', context=probe.context)
        with running('lookout', tmp_path / 'log', config=CONFIG) as process:
            status, log = ending(probe, process, tmp_path / 'log')
        calibrator.destroy_node()
    assert status == 2
    assert '/robot/calibrator is running' in log


@pytest.mark.costly
def test_the_lookout_lets_onlookers_and_other_topics_be(tmp_path):
    with Probe() as probe:
        probe.listen(JointState, '/joint_states')
        probe.node.create_publisher(JointState, '/arm/joint_states', 1)
        with running('lookout', tmp_path / 'log', config=CONFIG) as process:
            assert ending(probe, process, tmp_path / 'log')[0] == 0


def test_the_simulator_publishes_nothing_beside_a_robot(tmp_path):
    with Probe() as robot:
        robot.node.create_publisher(JointState, '/joint_states', 1)
        heard = [robot.listen(Clock, '/clock'), robot.listen(JointState, '/joint_states')]
        with running('simulator', tmp_path / 'log', config=CONFIG) as process:
            status, log = ending(robot, process, tmp_path / 'log')
    assert (status, heard) == (2, [[], []])
    assert 'publishes /joint_states' in log


@pytest.mark.costly
def test_the_simulator_ends_when_a_robot_appears(tmp_path):
    with Probe() as robot, running('simulator', tmp_path / 'log', config=CONFIG) as process:
        heard = robot.listen(JointState, '/joint_states')
        robot.until(lambda: len(heard) > 50)
        robot.node.create_publisher(JointState, '/joint_states', 1)
        status, log = ending(robot, process, tmp_path / 'log')
    assert status == 2
    assert 'publishes /joint_states' in log


def test_a_demo_leaves_the_users_domain_and_peers(monkeypatch):
    for name in ('ROS_DOMAIN_ID', 'ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'):
        monkeypatch.setenv(name, '')
    isolate()
    taken = os.environ['ROS_DOMAIN_ID']
    isolate()
    assert os.environ['ROS_DOMAIN_ID'] != taken
    assert not {'ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'} & set(os.environ)


def test_a_demo_starts_no_node_in_a_domain_that_has_a_robot(monkeypatch):
    monkeypatch.setattr(stage, 'isolate', lambda: None)
    with Probe() as robot:
        robot.node.create_publisher(JointState, '/joint_states', 1)
        with pytest.raises(InputError, match='demo again'), stage.staged([], LEE_2011, print):
            pass

"""`ros2 launch` beside a robot, or with something missing. The probe stands in for the robot."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is not installed')
if not shutil.which('ros2') or not shutil.which('lookout_node'):
    pytest.skip('vehicle_calibration is not in a sourced workspace', allow_module_level=True)

from ament_index_python import get_packages_with_prefixes
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from install_support import hide
from ros_support import Probe
from sensor_msgs.msg import JointState

from vehicle_calibration.formats.settings_file import read_entries, save_settings
from vehicle_calibration.installing import FOR_BAGS
from vehicle_calibration.nodes.wire import LATCHED

EXAMPLES = Path(__file__).resolve().parents[2] / 'config'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with robot.yaml, whose storage.directory is `real` in it."""
    entries = read_entries(EXAMPLES / 'indoor.yaml', '/calibrator')
    entries['follower']['waypoints'] = str(EXAMPLES / 'figure_of_eight.csv')
    entries['storage'] = {'directory': str(tmp_path / 'real'), 'report': False}
    save_settings(entries, tmp_path / 'robot.yaml')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv('ROS_HOME', str(tmp_path / 'home'))
    monkeypatch.setenv('TMPDIR', str(tmp_path))
    return tmp_path


@contextmanager
def launched(name, *arguments):
    file = [name] if name.endswith('.py') else ['vehicle_calibration', f'{name}.launch.py']
    words = ['ros2', 'launch', '--noninteractive', *file, 'config:=robot.yaml', *arguments]
    with Path('log').open('w') as log:
        process = subprocess.Popen(words, stdout=log, stderr=log, start_new_session=True)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
        process.wait(60)
        print(Path('log').read_text())


def failure(probe, process):
    probe.until(lambda: process.poll() is not None)
    assert process.returncode == 1
    log = Path('log').read_text()
    assert 'Traceback' not in log
    return log


@pytest.mark.parametrize('words', [['indoor'], ['demo'], ['replay', 'bag:=drive']], ids=str)
def test_nothing_starts_beside_a_robot(words, folder):
    with Probe() as robot:
        robot.node.create_publisher(JointState, '/joint_states', 1)
        commands = robot.listen(TwistStamped, '/path_follower/cmd_vel')
        with launched(*words) as process:
            log = failure(robot, process)
    assert 'publishes /joint_states' in log
    assert log.count('process started') == 1
    assert not commands


def test_a_simulation_stores_apart_and_ends_when_a_robot_appears(folder):
    with Probe() as robot, launched('indoor', 'rate:=10') as process:
        joints = robot.listen(JointState, '/joint_states')
        robot.until(
            lambda: joints and joints[-1].header.stamp.sec > joints[0].header.stamp.sec + 60
        )
        assert robot.call('/calibrator/recalibrate').success
        robot.until(lambda: list(folder.glob('vehicle_calibration_simulation_*/candidate.yaml')))
        robot.node.create_publisher(JointState, '/joint_states', 1)
        assert 'publishes /joint_states' in failure(robot, process)
        robot.until(lambda: not robot.node.count_publishers('/path_follower/cmd_vel'))
    assert not (folder / 'real').exists()
    assert not (folder / 'home' / 'vehicle_calibration').exists()


def test_a_real_robot_gets_its_nodes_and_its_folder(folder):
    (folder / 'real').mkdir()
    (folder / 'real' / 'calibration.yaml').write_text('damaged')
    with Probe() as robot:
        robot.node.create_publisher(JointState, '/joint_states', 1)
        commands = robot.listen(TwistStamped, '/path_follower/cmd_vel')
        with launched('indoor', 'simulate:=false', 'follow:=true'):
            robot.until(lambda: commands and list(folder.glob('real/*.set-aside-1')))
            assert not robot.node.count_publishers('/clock')


def test_an_including_file_keeps_its_namespace_and_arguments(folder):
    (folder / 'outer.launch.py').write_text(
        'from launch import LaunchDescription, actions\n'
        'from launch_ros.actions import PushRosNamespace\n'
        'from launch.launch_description_sources import PythonLaunchDescriptionSource as Source\n'
        f'source = Source({str(EXAMPLES.parent / "launch" / "demo.launch.py")!r})\n'
        "inner = actions.IncludeLaunchDescription(source, launch_arguments=[('rate', '2')])\n"
        'def generate_launch_description():\n'
        "    return LaunchDescription([actions.GroupAction([PushRosNamespace('a'), inner])])\n"
    )
    with Probe() as probe, launched('outer.launch.py'):
        arrays = probe.listen(DiagnosticArray, '/a/calibrator/parameters', LATCHED)
        probe.until(lambda: arrays and probe.node.count_publishers('/a/simulator/truth'))


def test_replay_names_the_libraries_that_it_lacks(folder, monkeypatch):
    hide(monkeypatch, folder, *FOR_BAGS)
    with Probe() as probe:
        probe.node.create_publisher(JointState, '/joint_states', 1)
        with launched('replay', 'bag:=drive', 'check:=false') as process:
            assert f'needs {", ".join(FOR_BAGS)} for bags' in failure(probe, process)


def test_replay_names_the_player_that_it_lacks(folder):
    if 'ros2bag' in get_packages_with_prefixes():
        pytest.skip('ros2bag is installed')
    with Probe() as probe, launched('replay', 'bag:=drive', 'player:=ros2') as process:
        assert '-ros2bag' in failure(probe, process)

"""The launch files, under launch_testing. They need the package built with colcon and sourced."""

import os
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

import pytest

launch_testing = pytest.importorskip('launch_testing', reason='launch_testing is not installed')
pytest.importorskip('launch_ros', reason='launch_ros is not installed')

from ament_index_python import PackageNotFoundError, get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from ros_support import Probe

from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.installing import lacking_for_bags
from vehicle_calibration.nodes.wire import LATCHED, parameter_entries
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

try:
    PREFIX = Path(get_package_prefix('vehicle_calibration'))
except (PackageNotFoundError, OSError):
    pytest.skip('vehicle_calibration is not in a sourced workspace', allow_module_level=True)

RADIUS = {'calibrator': 0.05, 'replay': 0.0508, 'demo': 0.3138, 'indoor': 0.05}
if lacking_for_bags():  # as after rosdep alone; test_launch_refusals.py has what replay then says
    del RADIUS['replay']


def arguments_for(name, folder):
    if name in ('demo', 'indoor'):
        return {'rate': '10'}
    config = folder / 'as saved on Windows.yaml'
    save_settings(DIFFERENTIAL.entries, config)
    config.write_bytes(config.read_text().replace('\n', '\r\n').encode('utf-16'))
    if name == 'calibrator':
        return {'config': str(config)}
    from vehicle_calibration.bags import write_bag

    drive = simulate(replace(DIFFERENTIAL, duration=60.0))
    write_bag(folder / 'bag', messages_of(drive, DIFFERENTIAL.settings))
    return {'config': str(config), 'bag': str(folder / 'bag'), 'rate': '10', 'output': str(folder)}


@pytest.mark.launch_test
@launch_testing.parametrize('name', list(RADIUS))
def generate_test_description(name):
    folder = Path(tempfile.mkdtemp())
    os.environ['ROS_HOME'] = str(folder)
    path = PREFIX / 'share' / 'vehicle_calibration' / 'launch' / f'{name}.launch.py'
    included = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)),
        launch_arguments=arguments_for(name, folder).items(),
    )
    return LaunchDescription([included, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_the_calibrator_publishes_the_radius(self, name, proc_output):
        with Probe() as probe:
            arrays = probe.listen(DiagnosticArray, '/calibrator/parameters', LATCHED)
            probe.until(lambda: arrays)
            if name == 'replay':
                proc_output.assertWaitFor('Published', timeout=90, stream='stdout')
                self.assertTrue(probe.call('/calibrator/recalibrate').success)
            if name == 'indoor':
                probe.until(lambda: probe.node.count_subscribers('/path_follower/command'))
            probe.until(lambda: len(arrays) > (name in ('replay', 'demo')), 120)
        radius = float(parameter_entries(arrays[-1])['wheel_radius_left']['value'])
        self.assertAlmostEqual(radius / RADIUS[name], 1, delta=0.002)


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_every_process_ended_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)

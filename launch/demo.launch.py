"""A mis-calibrated car drives past the calibrator, which soon calibrates it by itself.

ros2 launch vehicle_calibration demo.launch.py
ros2 topic echo /calibrator/parameters
"""

from pathlib import Path
from tempfile import mkdtemp

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

EXAMPLE = Path(__file__).resolve().parents[1] / 'config' / 'demo.yaml'


def generate_launch_description() -> LaunchDescription:
    """Each run starts from nominal, in a new folder that the calibrator names in its log."""
    parameters = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'simulator.rate': ParameterValue(LaunchConfiguration('rate'), value_type=str),
        'storage.directory': mkdtemp(prefix='vehicle_calibration_demo_'),
        'use_sim_time': True,
    }
    nodes = [
        Node(
            package='vehicle_calibration',
            executable=executable,
            parameters=[parameters],
            output='screen',
            on_exit=Shutdown(),
        )
        for executable in ('calibrator_node', 'simulator_node')
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', default_value=str(EXAMPLE), description='Settings'),
            DeclareLaunchArgument('rate', default_value='5.0', description='Times real time'),
            *nodes,
        ]
    )

"""A mis-calibrated car drives past the calibrator, which soon calibrates it by itself.

ros2 launch vehicle_calibration demo.launch.py
ros2 topic echo /calibrator/parameters
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from vehicle_calibration.nodes.launching import (
    on_success,
    our_node,
    scratch_storage,
    unless_beside_a_vehicle,
)

EXAMPLE = Path(__file__).resolve().parents[1] / 'config' / 'demo.yaml'


def generate_launch_description() -> LaunchDescription:
    """Each run starts from nominal, in a new folder that the calibrator names in its log."""
    parameters = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'simulator.rate': ParameterValue(LaunchConfiguration('rate'), value_type=str),
        'use_sim_time': True,
    }

    def simulation(_: LaunchContext) -> list[Node]:
        return [
            our_node('calibrator', parameters, scratch_storage('demo'), on_exit=Shutdown()),
            our_node('simulator', parameters, on_exit=on_success(Shutdown())),
        ]

    return LaunchDescription(
        [
            DeclareLaunchArgument('config', default_value=str(EXAMPLE), description='Settings'),
            DeclareLaunchArgument('rate', default_value='5.0', description='Times real time'),
            unless_beside_a_vehicle(parameters, simulation),
        ]
    )

"""The calibrator, on the vehicle.

ros2 launch vehicle_calibration calibrator.launch.py config:=vehicle.yaml
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from vehicle_calibration.nodes.launching import tf_arguments, tf_remappings


def generate_launch_description() -> LaunchDescription:
    """The node reads the file itself, since ROS refuses many files that people save."""
    parameters = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'use_sim_time': ParameterValue(LaunchConfiguration('use_sim_time'), value_type=bool),
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', description="The vehicle's settings"),
            DeclareLaunchArgument('namespace', default_value='', description='Of the node'),
            DeclareLaunchArgument('use_sim_time', default_value='false', description='Use /clock'),
            *tf_arguments(),
            Node(
                package='vehicle_calibration',
                executable='calibrator_node',
                namespace=LaunchConfiguration('namespace'),
                parameters=[parameters],
                remappings=tf_remappings(),
                output='screen',
            ),
        ]
    )

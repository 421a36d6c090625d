"""Beacon localiser and calibrator, with a simulated vehicle or a real one.

ros2 launch vehicle_calibration indoor.launch.py rate:=5.0
ros2 launch vehicle_calibration indoor.launch.py config:=robot.yaml simulate:=false follow:=true
"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

EXAMPLE = Path(__file__).resolve().parents[1] / 'config' / 'indoor.yaml'


def generate_launch_description() -> LaunchDescription:
    """A real vehicle is never driven unless `follow:=true` is given."""
    simulate, follow = LaunchConfiguration('simulate'), LaunchConfiguration('follow')
    shared = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'use_sim_time': ParameterValue(simulate, value_type=bool),
    }
    rate = {'simulator.rate': ParameterValue(LaunchConfiguration('rate'), value_type=str)}

    def node(name: str, *parameters: dict, **options: object) -> Node:
        return Node(
            package='vehicle_calibration',
            executable=f'{name}_node',
            parameters=[shared, *parameters],
            output='screen',
            **options,
        )

    return LaunchDescription(
        [
            DeclareLaunchArgument('config', default_value=str(EXAMPLE), description='Settings'),
            DeclareLaunchArgument(
                'simulate', default_value='true', description='Simulate the vehicle and beacons'
            ),
            DeclareLaunchArgument(
                'follow', default_value=simulate, description='Drive along follower.waypoints'
            ),
            DeclareLaunchArgument(
                'rate', default_value='1.0', description='Simulated seconds in a real one'
            ),
            node('beacon_localizer', on_exit=Shutdown()),
            node('calibrator'),
            node('path_follower', condition=IfCondition(follow)),
            node('simulator', rate, condition=IfCondition(simulate)),
        ]
    )

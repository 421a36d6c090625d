"""The calibrator on a workstation, fed from a bag on simulated time.

ros2 launch vehicle_calibration replay.launch.py config:=vehicle.yaml bag:=drive rate:=5.0
"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

DISCOVERY = '5'  # s for the calibrator to start and subscribe; our own player waits for that


def _player(context: LaunchContext) -> list[ExecuteProcess]:
    bag, rate, player = (context.launch_configurations[name] for name in ('bag', 'rate', 'player'))
    if player == 'ros2':
        words = ['ros2', 'bag', 'play', bag, '--rate', rate, '--delay', DISCOVERY, '--clock', '100']
        return [ExecuteProcess(cmd=words, output='screen')]
    return [
        Node(
            package='vehicle_calibration',
            executable='vehicle-calibration',
            arguments=['replay', bag, '--rate', rate],
            output='screen',
        )
    ]


def generate_launch_description() -> LaunchDescription:
    """The calibrator stays up after the bag ends, so that its services can be called."""
    parameters = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'storage.directory': ParameterValue(LaunchConfiguration('output'), value_type=str),
        'use_sim_time': True,
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', description="The vehicle's settings"),
            DeclareLaunchArgument('bag', description='The recording'),
            DeclareLaunchArgument('rate', default_value='1.0', description='Times real time'),
            DeclareLaunchArgument(
                'player', default_value='replay', choices=['replay', 'ros2'], description='Plays it'
            ),
            DeclareLaunchArgument(
                'output', default_value='replayed', description="For the calibrator's files"
            ),
            Node(
                package='vehicle_calibration',
                executable='calibrator_node',
                parameters=[parameters],
                output='screen',
                on_exit=Shutdown(),
            ),
            OpaqueFunction(function=_player),
        ]
    )

"""The calibrator on a workstation, fed from a bag on simulated time.

ros2 launch vehicle_calibration replay.launch.py config:=vehicle.yaml bag:=drive rate:=5.0
"""

from ament_index_python import get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    Shutdown,
)
from launch.conditions import IfCondition, UnlessCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from vehicle_calibration.installing import apt_command
from vehicle_calibration.nodes.launching import (
    on_success,
    our_node,
    tf_arguments,
    tf_remappings,
    unless_beside_a_vehicle,
)

DISCOVERY = '5'  # s for the calibrator to start and subscribe; our own player waits for that
ROS_PLAYER = ('ros2bag', 'rosbag2_storage_default_plugins')


def _player(context: LaunchContext) -> ExecuteProcess:
    bag, rate, player = (context.launch_configurations[name] for name in ('bag', 'rate', 'player'))
    if player == 'ros2':
        if lacking := [name for name in ROS_PLAYER if name not in get_packages_with_prefixes()]:
            raise RuntimeError(f'player:=ros2 needs rosbag2. Run: {apt_command(*lacking)}')
        words = ['ros2', 'bag', 'play', bag, '--rate', rate, '--delay', DISCOVERY, '--clock', '100']
        return ExecuteProcess(cmd=words, output='screen', on_exit=on_success())
    return Node(
        package='vehicle_calibration',
        executable='vehicle-calibration',
        arguments=['replay', bag, '--rate', rate],
        output='screen',
        on_exit=on_success(),
    )


def generate_launch_description() -> LaunchDescription:
    """The calibrator stays up after the bag ends, so that its services can be called."""
    check = LaunchConfiguration('check')
    parameters = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'storage.directory': ParameterValue(LaunchConfiguration('output'), value_type=str),
        'use_sim_time': True,
    }

    def replay(context: LaunchContext) -> list[ExecuteProcess]:
        node = our_node('calibrator', parameters, remappings=tf_remappings(), on_exit=Shutdown())
        return [node, _player(context)]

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
            DeclareLaunchArgument(
                'check', default_value='true', description='Refuse to play beside a real vehicle'
            ),
            *tf_arguments(),
            GroupAction(
                [unless_beside_a_vehicle(parameters, replay)], condition=IfCondition(check)
            ),
            OpaqueFunction(function=replay, condition=UnlessCondition(check)),
        ]
    )

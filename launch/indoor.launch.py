"""Beacon localiser and calibrator, with a simulated vehicle or a real one.

ros2 launch vehicle_calibration indoor.launch.py rate:=5.0
ros2 launch vehicle_calibration indoor.launch.py config:=robot.yaml simulate:=false follow:=true
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, Shutdown
from launch.conditions import IfCondition, UnlessCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from vehicle_calibration.nodes.launching import (
    on_success,
    our_node,
    scratch_storage,
    tf_arguments,
    tf_remappings,
    unless_beside_a_vehicle,
)

EXAMPLE = Path(__file__).resolve().parents[1] / 'config' / 'indoor.yaml'


def generate_launch_description() -> LaunchDescription:
    """A real vehicle is never driven unless `simulate:=false follow:=true` is given."""
    simulate, follow = LaunchConfiguration('simulate'), LaunchConfiguration('follow')
    shared = {
        'config': ParameterValue(LaunchConfiguration('config'), value_type=str),
        'use_sim_time': ParameterValue(simulate, value_type=bool),
    }
    rate = {'simulator.rate': ParameterValue(LaunchConfiguration('rate'), value_type=str)}

    def on_board(*storage: dict[str, str]) -> list[Node]:
        return [
            our_node('beacon_localizer', shared, on_exit=Shutdown()),
            our_node('calibrator', shared, *storage, remappings=tf_remappings()),
            our_node('path_follower', shared, condition=IfCondition(follow)),
        ]

    def simulation(_: LaunchContext) -> list[Node]:
        simulator = our_node('simulator', shared, rate, on_exit=on_success(Shutdown()))
        return [*on_board(scratch_storage('simulation')), simulator]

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
            *tf_arguments(),
            GroupAction(on_board(), condition=UnlessCondition(simulate)),
            GroupAction(
                [unless_beside_a_vehicle(shared, simulation)], condition=IfCondition(simulate)
            ),
        ]
    )

"""Let the vehicle drive itself, and then calibrate and check it. It moves a real machine.

ros2 launch vehicle_calibration drive.launch.py config:=vehicle.yaml output:=result yes:=true
"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from vehicle_calibration.nodes.launching import on_success, tf_arguments, tf_remappings

FLAGS = {
    'yes': 'Confirms that the vehicle may move, since a launch file cannot ask',
    'area_is_clear': 'Also move into space that no laser or lidar has seen',
}
OPTIONS = {'namespace': 'Of the vehicle', 'vehicle': "In place of the settings' vehicle.name"}


def _drive(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    if given['yes'] != 'true':
        raise RuntimeError('This moves the vehicle. If it may, add yes:=true.')
    words = [f'--{name}={given[name]}' for name in ('config', 'output', *OPTIONS) if given[name]]
    words += [f'--{name.replace("_", "-")}' for name in FLAGS if given[name] == 'true']
    return [
        Node(
            package='vehicle_calibration',
            executable='vehicle-calibration',
            arguments=['drive', *words],
            remappings=tf_remappings(),
            output='screen',
            on_exit=on_success(),
        )
    ]


def generate_launch_description() -> LaunchDescription:
    """The launch fails unless the check passes."""
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', description="The vehicle's settings"),
            DeclareLaunchArgument('output', description='For the bag and the results'),
            *(
                DeclareLaunchArgument(n, default_value='', description=d)
                for n, d in OPTIONS.items()
            ),
            *(
                DeclareLaunchArgument(
                    n, default_value='false', choices=['true', 'false'], description=d
                )
                for n, d in FLAGS.items()
            ),
            *tf_arguments(),
            OpaqueFunction(function=_drive),
        ]
    )

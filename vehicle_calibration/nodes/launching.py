"""What the launch files have in common."""

from collections.abc import Callable, Mapping, Sequence
from tempfile import mkdtemp
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = 'vehicle_calibration'


def our_node(name: str, *parameters: Mapping[str, Any], **options: Any) -> Node:
    """Return the action that starts one of this package's nodes."""
    return Node(
        package=PACKAGE,
        executable=f'{name}_node',
        parameters=list(parameters),
        output='screen',
        **options,
    )


def tf_arguments() -> list[DeclareLaunchArgument]:
    """Declare the arguments that `tf_remappings` reads."""
    return [
        DeclareLaunchArgument('tf', default_value='/tf', description='The topic to use for /tf'),
        DeclareLaunchArgument(
            'tf_static',
            default_value=[LaunchConfiguration('tf'), '_static'],
            description='The topic to use for /tf_static',
        ),
    ]


def tf_remappings() -> list[tuple[str, LaunchConfiguration]]:
    """Return a node's `remappings`. An including file's own come first, and so they win."""
    return [(f'/{name}', LaunchConfiguration(name)) for name in ('tf', 'tf_static')]


def scratch_storage(purpose: str) -> dict[str, str]:
    """Return the parameter that keeps a calibrator out of the folder that its settings name."""
    return {'storage.directory': mkdtemp(prefix=f'{PACKAGE}_{purpose}_')}


def unless_beside_a_vehicle(
    parameters: Mapping[str, Any], actions: Callable[[Any], Sequence[Any]]
) -> OpaqueFunction:
    """Run lookout_node alone, and only after its all-clear what `actions(context)` returns."""

    def look(context: Any) -> list[Node]:
        # An including file's arguments, namespace and remappings are out of scope by then.
        scope = dict(context.launch_configurations)

        def in_scope(later: Any) -> Sequence[Any]:
            later.launch_configurations.update(scope)
            return actions(later)

        group = GroupAction([OpaqueFunction(function=in_scope)])
        return [our_node('lookout', parameters, on_exit=on_success(group))]

    return OpaqueFunction(function=look)


def on_success(*actions: Any) -> Callable[[Any, Any], list[Any]]:
    """Return an `on_exit` that goes on with these actions, or else fails the whole launch."""

    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode:
            raise RuntimeError(f'{event.process_name} failed, for the reason that it gives above.')
        return list(actions)

    return on_exit

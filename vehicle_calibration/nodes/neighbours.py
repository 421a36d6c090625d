"""Find a real vehicle on the ROS graph, which made-up or recorded driving must stay away from."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ..errors import InputError, SettingsError
from ..formats.sources import sources
from ..settings import Settings

CLOCK = '/clock'
COMMANDS = ('path_follower/command', 'path_follower/cmd_vel')
DISCOVERY = 4.0  # s: a Fast DDS node that misses a newcomer is heard at its next call, within 3 s
LOOK_PERIOD = 0.1  # s
ONLOOKER = '_ros2cli'  # begins the names of `ros2 topic echo` and its like
STAY_APART = (
    'Stop it, or keep apart from it with another ROS_DOMAIN_ID. To work with a real vehicle, use '
    'calibrator.launch.py, or indoor.launch.py with simulate:=false.'
)


def sensor_topics(settings: Settings) -> set[str]:
    """Return the topics of the vehicle's own sensors. A reference may be computed from them."""
    return {source.topic for source in sources(settings) if source.key != 'reference'}


def signs_of_a_vehicle(node: Node, settings: Settings) -> Iterator[str]:
    """Yield what would mix with a simulation that has yet to start, obey it, or store it."""
    yield from rival_publishers(node, [*sorted(sensor_topics(settings)), CLOCK])
    for topic in map(node.resolve_topic_name, COMMANDS):
        for listener in node.get_subscriptions_info_by_topic(topic):
            if not listener.node_name.startswith(ONLOOKER):
                yield f'{_name(listener)} takes commands from {topic}'
    for name, namespace in node.get_node_names_and_namespaces():
        if name == 'calibrator':
            yield f'{namespace.rstrip("/")}/{name} is running, and would store what it hears'


def rival_publishers(node: Node, topics: Iterable[str]) -> Iterator[str]:
    """Yield who else publishes these topics. That may be a node of the same name."""
    own = [publisher.topic_name for publisher in node.publishers]
    for topic in (_resolved(node, topic) for topic in topics):
        if node.count_publishers(topic) > own.count(topic):
            names = {_name(publisher) for publisher in node.get_publishers_info_by_topic(topic)}
            others = names - {node.get_fully_qualified_name()}
            yield f'{min(others, default=f"another {node.get_name()}")} publishes {topic}'


def refuse_company(signs: Iterable[str], remedy: str = STAY_APART) -> None:
    """Raise if there is any sign."""
    if found := list(signs):
        raise InputError(
            'A simulation or replay does not run beside what may be a real vehicle: '
            f'{"; ".join(found)}. {remedy}'
        )


def look_around(signs: Callable[[], Iterable[str]], remedy: str = STAY_APART) -> None:
    """Give a new node the time to discover the others, and raise at the first sign."""
    deadline = time.monotonic() + DISCOVERY
    while time.monotonic() < deadline and not any(signs()):
        time.sleep(LOOK_PERIOD)
    time.sleep(LOOK_PERIOD)  # a node's name may become known after its topics
    refuse_company(signs(), remedy)


def _resolved(node: Node, topic: str) -> str:
    try:
        return str(node.resolve_topic_name(topic))
    except (InvalidTopicNameException, RuntimeError) as error:
        raise SettingsError(
            f'{topic!r} is not a ROS topic name. Use letters, digits, underscores and slashes.'
        ) from error


def _name(endpoint: Any) -> str:
    if not endpoint.node_namespace.startswith('/'):  # not yet known, or not a ROS node
        return 'a node'
    return f'{endpoint.node_namespace.rstrip("/")}/{endpoint.node_name}'

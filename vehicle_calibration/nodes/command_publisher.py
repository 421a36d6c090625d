"""Publish velocity commands as Twist or as TwistStamped, whichever the robot subscribes to."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node

from ..formats.outgoing import stamp_fields
from .neighbours import ONLOOKER
from .wire import filled

KINDS = {'geometry_msgs/msg/TwistStamped': TwistStamped, 'geometry_msgs/msg/Twist': Twist}
ONLOOKERS = (ONLOOKER, 'rosbag2_recorder')  # these take whichever type they find
LOOK_PERIOD, DEPTH = 0.25, 10  # s, messages


class CommandPublisher:
    """Sends TwistStamped until a subscriber wants Twist, and never leaves one that it serves.

    DDS gives a process one type for a topic, so the node itself must not subscribe to this one.
    """

    def __init__(self, node: Node, topic: str, frame: str = 'base_link') -> None:
        self._node, self._topic, self._frame = node, topic, frame
        self._publisher = node.create_publisher(TwistStamped, topic, DEPTH)
        self._look()
        node.create_timer(LOOK_PERIOD, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def is_heard(self) -> bool:
        """Whether commands reach a subscriber that is no onlooker."""
        wanted = self._publisher.msg_type in self._wanted()
        return wanted and self._publisher.get_subscription_count() > 0

    def publish(self, time: float, speed: float, yaw_rate: float, leftward: float = 0.0) -> Any:
        """Send one command, and return the message. The time is its stamp, if it has one."""
        fields = {'linear': {'x': speed, 'y': leftward}, 'angular': {'z': yaw_rate}}
        message = filled(Twist(), fields)
        if self._publisher.msg_type is TwistStamped:
            header = {'stamp': stamp_fields(time), 'frame_id': self._frame}
            message = filled(TwistStamped(twist=message), {'header': header})
        self._publisher.publish(message)
        return message

    def flush(self, seconds: float) -> None:
        """Wait, at most so long, until the subscribers have all that was sent."""
        self._publisher.wait_for_all_acked(Duration(seconds=seconds))

    def _wanted(self) -> list[type]:
        found = self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        names = {each.topic_type for each in found if not each.node_name.startswith(ONLOOKERS)}
        return [kind for name, kind in KINDS.items() if name in names]

    def _look(self) -> None:
        if (wanted := self._wanted()) and self._publisher.msg_type not in wanted:
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(wanted[0], self._topic, DEPTH)

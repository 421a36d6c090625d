"""Send odom -> base_link, and notice if another node does too."""

import logging
import math
import time
from collections import deque
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.callback_groups import CallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from .shell import ConfiguredNode
from .wire import message_class

TOPIC, LOOK_PERIOD, REMEMBERED = '/tf', 1.0, 3.0  # s
SAMPLE = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)  # the latest, at each look

log = logging.getLogger(__name__)


class _NeverRun(CallbackGroup):
    """Keeps a subscription from waking the executor, which a busy /tf would do all the time."""

    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        """Nothing has begun."""


class OdomTransform:
    """Publishes each Odometry's pose on /tf."""

    def __init__(self, node: ConfiguredNode) -> None:
        kind, self._link = message_class('tf2_msgs/msg/TFMessage'), TransformStamped()
        self._link.child_frame_id = self._child = node.settings.odom.child_frame_id
        self._message = kind(transforms=[self._link])
        self._publisher = node.create_publisher(kind, TOPIC, 100)
        self._group = _NeverRun()
        self._heard = node.create_subscription(
            kind, TOPIC, lambda _: None, SAMPLE, callback_group=self._group, raw=True
        )
        self._sent: deque[tuple[int, int, float]] = deque(maxlen=5000)
        self._rival_at = -math.inf
        node.every(LOOK_PERIOD, self._look)

    @property
    def problem(self) -> str:
        """What to tell the user, if anything."""
        text = (
            f'Another node also sends the transform to {self._child}, so that frame jumps between '
            'two poses. Turn one off: there (enable_odom_tf or publish_tf), or odom.publish_tf.'
        )
        return text if time.monotonic() - self._rival_at < REMEMBERED else ''

    def send(self, odometry: Odometry) -> None:
        """Publish its pose."""
        pose, link = odometry.pose.pose, self._link
        link.header, link.transform.rotation = odometry.header, pose.orientation
        link.transform.translation.x, link.transform.translation.y = (
            pose.position.x,
            pose.position.y,
        )
        self._sent.append(_signature(link))
        self._publisher.publish(self._message)

    def _look(self) -> None:
        known, kind, child = self.problem, self._heard.msg_type, self._child.lstrip('/')
        with self._heard.handle:  # as rclpy's own wait_for_message does
            taken = [self._heard.handle.take_message(kind, True) for _ in range(SAMPLE.depth)]
        likely = (each[0] for each in taken if each and child.encode() in each[0])
        links = (link for raw in likely for link in deserialize_message(raw, kind).transforms)
        own = set(self._sent)
        if any(k.child_frame_id.lstrip('/') == child and _signature(k) not in own for k in links):
            self._rival_at = time.monotonic()
        if self.problem and not known:
            log.warning('%s', self.problem)


def _signature(link: TransformStamped) -> tuple[int, int, float]:
    return link.header.stamp.sec, link.header.stamp.nanosec, link.transform.translation.x

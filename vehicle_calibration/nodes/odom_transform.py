"""Send odom -> the top of the robot's fixed tree, and notice if another node does too."""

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

from ..formats.outgoing import transform_fields
from ..frontends.tf import Pose, product
from ..online.frames import trunk_of
from ..signals.streams import Tree
from .shell import ConfiguredNode
from .wire import filled, message_class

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
        self._odom, self._began = node.settings.odom, time.monotonic()
        self._trunk: dict[str, Pose] = {}
        self._message = kind(transforms=[self._link])
        self._publisher = node.create_publisher(kind, TOPIC, 100)
        self._group = _NeverRun()
        self._heard = node.create_subscription(
            kind, TOPIC, lambda _: None, SAMPLE, callback_group=self._group, raw=True
        )
        self._sent: deque[tuple[int, int, float]] = deque(maxlen=5000)
        self._rival_at, self._contested = -math.inf, ''
        node.every(LOOK_PERIOD, self._look)

    @property
    def problem(self) -> str:
        """What to tell the user, if anything."""
        text = (
            f'Another node also sends the transform to {self._contested}, so that frame jumps '
            'between two poses. Turn one off: there (enable_odom_tf or publish_tf), or '
            'odom.publish_tf.'
        )
        return text if time.monotonic() - self._rival_at < REMEMBERED else ''

    def follow(self, live: Tree, saved: Tree) -> None:
        """Find the frame to send, by /tf_static or else by the calibration's copy of it."""
        before = [*self._trunk][-1:]
        self._trunk = trunk_of(self._odom, live, saved, time.monotonic() - self._began)
        if (top := [*self._trunk][-1:]) and top != before:
            log.info('Sending the transform %s -> %s.', self._odom.frame_id, *top)

    def send(self, odometry: Odometry) -> None:
        """Publish its pose. The top frame stays at a height of 0, so the pose gets the base's."""
        if not self._trunk:
            return
        place, turn, link = odometry.pose.pose.position, odometry.pose.pose.orientation, self._link
        top, within = next(reversed(self._trunk.items()))
        place.z = 0.0 - within[2]
        pose = product((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w), within)
        filled(link, {'header': odometry.header, **transform_fields(top, pose)})
        self._sent.append(_signature(link))
        self._publisher.publish(self._message)

    def _look(self) -> None:
        known, kind, names = self.problem, self._heard.msg_type, [*map(str.encode, self._trunk)]
        with self._heard.handle:  # as rclpy's own wait_for_message does
            taken = [self._heard.handle.take_message(kind, True) for _ in range(SAMPLE.depth)]
        likely = (each[0] for each in taken if each and any(name in each[0] for name in names))
        links = (link for raw in likely for link in deserialize_message(raw, kind).transforms)
        own = set(self._sent)
        others = {k.child_frame_id.lstrip('/') for k in links if _signature(k) not in own}
        if contested := others & self._trunk.keys():
            self._rival_at, self._contested = time.monotonic(), min(contested)
        if self.problem and not known:
            log.warning('%s', self.problem)


def _signature(link: TransformStamped) -> tuple[int, int, float]:
    return link.header.stamp.sec, link.header.stamp.nanosec, link.transform.translation.x

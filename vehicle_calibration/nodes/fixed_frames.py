"""Gather the fixed transforms, where tf2_msgs is installed."""

from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..formats.messages import links_of
from ..frontends.tf import MOST_FRAMES, STATIC_TOPIC
from ..frontends.tree import tree_of
from ..online.frames import calibrated_frame
from ..signals.streams import Tree
from .inputs import STATIC
from .shell import ConfiguredNode
from .wire import message_class


class FixedFrames:
    """Listens to /tf_static, and to that of the node's namespace."""

    def __init__(self, node: ConfiguredNode) -> None:
        self.tree: Tree = {}
        self._own = {calibrated_frame(node.settings, key) for key in node.settings.sources}
        with suppress(InputError):  # a calibration needs none
            kind = message_class('tf2_msgs/msg/TFMessage')
            for topic in set(map(node.resolve_topic_name, (STATIC_TOPIC, STATIC_TOPIC[1:]))):
                node.create_subscription(kind, topic, self._take, STATIC)

    def _take(self, message: Any) -> None:
        links = ((parent, child, pose) for parent, child, _, pose in links_of(message))
        found = tree_of(link for link in links if link[1] not in self._own)
        self.tree = dict([*{**self.tree, **found}.items()][-MOST_FRAMES:])

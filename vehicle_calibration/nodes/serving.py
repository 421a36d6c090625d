"""Publish what no controller takes: corrected IMUs, restamped scans, and the sensors' frames."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Vector3
from std_msgs.msg import Header

from ..calibration import Calibration
from ..formats.outgoing import stamp_fields, transform_fields
from ..frontends.tf import STATIC_TOPIC, pose_of
from ..online.corrections import Corrections
from ..online.frames import calibrated_frame, calibrated_origins
from ..signals.streams import Tree
from .shell import ConfiguredNode
from .wire import LATCHED, filled, message_class

DEPTHS = {'Imu': 200, 'LaserScan': 50, 'PointCloud2': 5}


class Server:
    """Does what the `serve` section asks for."""

    def __init__(self, node: ConfiguredNode, calibration: Calibration) -> None:
        self._node, self._calibration, serve = node, calibration, node.settings.serve
        self._corrections = Corrections(node.settings, calibration)
        self._kinds = {'Imu': serve.imu, 'LaserScan': serve.scans, 'PointCloud2': serve.scans}
        self._publishers: dict[str, Any] = {}
        self._origins: dict[str, tuple[float, ...]] = {}
        self._static = None
        if serve.transforms:
            kind = message_class('tf2_msgs/msg/TFMessage')
            self._static = node.create_publisher(kind, STATIC_TOPIC, LATCHED)

    def follow(self, calibration: Calibration, frames: Mapping[str, str], tree: Tree) -> None:
        """Go on with the calibration in use, the sensors' frames and the robot's fixed tree."""
        if calibration is not self._calibration:
            self._calibration = calibration
            self._corrections.use(calibration)
        if self._static is None:
            return
        origins = calibrated_origins(self._node.settings, calibration, frames, tree)
        if origins != self._origins:
            self._origins = origins
            self._static.publish(self._static.msg_type(transforms=[*map(self._link, origins)]))

    def relay(self, key: str, stamp: float, arrival: float, message: Any) -> None:
        """Take an input's message, and publish a corrected copy if its kind is served."""
        self._corrections.hear(key, stamp, arrival)
        kind = type(message).__name__
        if not self._kinds.get(kind) or key not in (
            'gyro',
            'reference',
            *self._node.settings.sensors,
        ):
            return
        if key not in self._publishers:
            topic = f'~/calibrated/{key}'
            self._publishers[key] = self._node.create_publisher(type(message), topic, DEPTHS[kind])
        message = copy(message)  # another input may have yet to read it
        message.header = Header(frame_id=message.header.frame_id)
        if key in self._origins:
            message.header.frame_id = calibrated_frame(self._node.settings, key)
        time = self._corrections.time_of(key, stamp, arrival)
        filled(message.header.stamp, stamp_fields(max(time, 0.0)))
        if kind == 'Imu':
            read = message.angular_velocity
            (x, y, z), message.angular_velocity_covariance = self._corrections.rates(
                key, np.array((read.x, read.y, read.z)), message.angular_velocity_covariance
            )
            message.angular_velocity = Vector3(x=x, y=y, z=z)
        self._publishers[key].publish(message)

    def _link(self, sensor: str) -> TransformStamped:
        settings = self._node.settings
        header = {'stamp': stamp_fields(self._node.now()), 'frame_id': settings.odom.child_frame_id}
        pose = pose_of(self._origins[sensor])
        fields = transform_fields(calibrated_frame(settings, sensor), pose)
        return filled(TransformStamped(), {'header': header, **fields})

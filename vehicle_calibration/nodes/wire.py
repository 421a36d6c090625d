"""Build rclpy messages, and read the calibrator's."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ..calibration import Estimate
from ..errors import InputError
from ..formats.outgoing import Outgoing
from ..glossary import GLOSSARY
from .shell import ConfiguredNode

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def message_class(type_name: str) -> Any:
    """Return the class of a type such as `sensor_msgs/msg/Imu`."""
    package, *_, name = type_name.split('/')
    try:
        return getattr(import_module(f'{package}.msg'), name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f'The message type {type_name} is not installed. Install {package}, or source the '
            'workspace that has it.'
        ) from error


def filled(message: Any, fields: Mapping[str, Any]) -> Any:
    """Set a message's fields from nested dicts, and return it."""
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message


def status(level: bytes, name: str, text: str, values: Mapping[str, object]) -> DiagnosticStatus:
    """Return one entry of a DiagnosticArray."""
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=name, message=text, values=pairs)


def diagnostics(node: Node, statuses: Iterable[DiagnosticStatus]) -> DiagnosticArray:
    """Return these entries, stamped now."""
    array = DiagnosticArray(status=list(statuses))
    array.header.stamp = node.get_clock().now().to_msg()
    return array


def health(node: ConfiguredNode, statuses: Iterable[DiagnosticStatus]) -> DiagnosticArray:
    """Return the same for /diagnostics, where each entry also says whose it is."""
    array = diagnostics(node, statuses)
    for entry in array.status:
        entry.hardware_id = node.settings.vehicle.name
    return array


def parameter_statuses(estimates: Mapping[str, Estimate]) -> list[DiagnosticStatus]:
    """Return the entries of `~/parameters` or `~/candidate`."""
    return [
        status(
            OK,
            name,
            f'{e.value:.6g} {GLOSSARY[name].unit}'.strip(),
            {'value': e.value, 'sigma': e.sigma, 'nominal': e.nominal, 'status': e.status.value},
        )
        for name, e in estimates.items()
    ]


def parameter_entries(array: DiagnosticArray) -> dict[str, dict[str, str]]:
    """Read `~/parameters`: for each parameter, its `value`, `sigma`, `nominal` and `status`."""
    return {
        entry.name: {pair.key: pair.value for pair in entry.values}
        for entry in array.status
        if entry.name in GLOSSARY
    }


class Publishers:
    """Publishes `Outgoing` messages, advertising each topic when it first occurs."""

    def __init__(self, node: Node, depth: int = 1000) -> None:
        self._node, self._depth = node, depth
        self._publishers: dict[str, Any] = {}

    def advertise(self, topic: str, type_name: str) -> Any:
        """Return the topic's publisher."""
        if topic not in self._publishers:
            kind = message_class(type_name)
            self._publishers[topic] = self._node.create_publisher(kind, topic, self._depth)
        return self._publishers[topic]

    def publish(self, message: Outgoing) -> None:
        """Send one message."""
        publisher = self.advertise(message.topic, message.type_name)
        publisher.publish(filled(publisher.msg_type(), message.fields))

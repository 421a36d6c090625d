"""Follow the values that the calibrator has in use."""

import math
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from ..models.parameters import Values
from ..settings import vehicle_of
from .shell import ConfiguredNode
from .wire import LATCHED, parameter_entries

TOPIC = 'calibrator/parameters'
LARGEST = 2**16  # bytes: many times the calibrator's, and still quick to deserialise


def follow_values(node: ConfiguredNode, use: Callable[[Values], None]) -> None:
    """Hand on each calibration that can be driven by."""
    nominal, complaints = vehicle_of(node.settings).nominal, ['']

    def take(payload: bytes) -> None:
        try:
            use(nominal.updated(_values(payload)))
        except ValueError as error:
            text = f'A calibration is ignored: {error!s:.80}. Check who sends {TOPIC}.'
            if text != complaints[0]:  # its sender may go on at any rate
                complaints[0] = text
                node.get_logger().error(text)

    # Raw, since it can be of any size, and rclpy would deserialise it in this thread.
    node.create_subscription(DiagnosticArray, TOPIC, take, LATCHED, raw=True)


def _values(payload: bytes) -> dict[str, float]:
    if len(payload) > LARGEST:
        raise ValueError(f'it has {len(payload)} bytes')
    entries = parameter_entries(deserialize_message(payload, DiagnosticArray))
    values = {name: float(entry.get('value', 'nan')) for name, entry in entries.items()}
    for name, value in values.items():
        if not math.isfinite(value):
            raise ValueError(f'{name} is {value}')
    return values

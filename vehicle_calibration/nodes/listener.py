"""Hear what running calibrators publish, for the `status` command."""

import os
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..online.snapshot import PARTS, Entry, Snapshot
from .wire import ERROR, LATCHED, WARN, parameter_entries

LEVELS = {WARN: 'WARN', ERROR: 'ERROR'}
TABLES = ('parameters', 'candidate')


class Listener:
    """A hidden node that only subscribes."""

    def __init__(self) -> None:
        self.snapshots: dict[str, Snapshot] = {}  # by the calibrator's full name
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(f'_calibration_status_{os.getpid()}', context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 100)

    def close(self) -> None:
        """Leave the ROS graph."""
        self._node.destroy_node()
        rclpy.shutdown(context=self._context)

    def listen(self, seconds: float) -> None:
        """Take messages for so long."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        named = [(*status.name.rpartition(': ')[::2], status) for status in array.status]
        if not {part for _, part, _ in named}.issuperset(PARTS):
            return  # some other node's
        snapshot = self._snapshot(f'/{named[0][0].lstrip("/")}')
        snapshot.vehicle, snapshot.heard = array.status[0].hardware_id, time.monotonic()
        for _, part, status in named:
            values = {pair.key: pair.value for pair in status.values}
            snapshot.entries[part] = Entry(LEVELS.get(status.level, 'OK'), status.message, values)

    def _snapshot(self, node: str) -> Snapshot:
        if node not in self.snapshots:
            self.snapshots[node] = Snapshot(node)
            for table in TABLES:
                self._subscribe(self.snapshots[node], table)
        return self.snapshots[node]

    def _subscribe(self, snapshot: Snapshot, table: str) -> None:
        def take(array: DiagnosticArray) -> None:
            setattr(snapshot, table, parameter_entries(array))

        self._node.create_subscription(DiagnosticArray, f'{snapshot.node}/{table}', take, LATCHED)

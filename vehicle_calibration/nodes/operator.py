"""A node that does what a person at a terminal would: watch, publish, and call the calibrator."""

import subprocess
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import nav_msgs.msg
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ..calibration import Calibration
from ..errors import CalibrationError
from ..formats.calibration_file import load_calibration
from ..papers.method import Progress
from .wire import filled

PATIENCE = 300.0  # s, for any one stage
JOB = 'calibrator: job'


class Operator:
    """Watches nodes that log into one folder, and keep their files there."""

    def __init__(
        self, processes: Mapping[str, subprocess.Popen[bytes]], folder: Path, progress: Progress
    ) -> None:
        self.processes, self.progress, self._folder = processes, progress, folder
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node('operator', context=self._context)
        self.executor = SingleThreadedExecutor(context=self._context)
        self.executor.add_node(self.node)
        self.statuses: dict[str, DiagnosticStatus] = {}
        self.node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 100)

    def close(self) -> None:
        """Leave the ROS graph."""
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def value(self, status: str, key: str, default: str = '') -> str:
        """Return the latest value of one key on /diagnostics."""
        pairs = self.statuses[status].values if status in self.statuses else ()
        return next((str(pair.value) for pair in pairs if pair.key == key), default)

    def says(self, status: str, text: str) -> bool:
        """Whether this is the latest message of a status on /diagnostics."""
        return status in self.statuses and self.statuses[status].message == text

    def watch(self, topic: str, places: list[complex]) -> None:
        """Append each position on a topic of poses to a list."""

        def note(message: PoseStamped) -> None:
            places.append(complex(message.pose.position.x, message.pose.position.y))

        self.node.create_subscription(PoseStamped, topic, note, 100)

    def path_sender(self, topic: str) -> Callable[[Iterable[complex]], None]:
        """Wait for a listener, and return a function that publishes waypoints."""
        publisher = self.node.create_publisher(nav_msgs.msg.Path, topic, 1)
        self.until('Starting the nodes', lambda: publisher.get_subscription_count() > 0)

        def send(waypoints: Iterable[complex]) -> None:
            places = ({'x': point.real, 'y': point.imag} for point in waypoints)
            poses = [filled(PoseStamped(), {'pose': {'position': place}}) for place in places]
            publisher.publish(nav_msgs.msg.Path(poses=poses))

        return send

    def calibrate(self) -> Calibration:
        """Call ~/recalibrate, and return the result once the job has ended."""
        client: Any = self.node.create_client(Trigger, '/calibrator/recalibrate')
        self.until('Calibrating', client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.until('Calibrating', answer.done)
        if not answer.result().success:
            raise CalibrationError(f'The calibrator refused: {answer.result().message}')
        self.until(
            'Calibrating',
            lambda: self.value(JOB, 'state') not in ('', 'idle', 'running'),
            lambda: float(self.value(JOB, 'progress', '0')),
        )
        if self.value(JOB, 'state') == 'failed':
            raise CalibrationError(f'The calibration failed: {self.statuses[JOB].message}')
        return load_calibration(self._folder / 'candidate.yaml')

    def until(
        self, what: str, condition: Callable[[], bool], done: Callable[[], float] = float
    ) -> None:
        """Spin until the condition holds, showing `done` as the progress."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.progress(what, done())
            for name, process in self.processes.items():
                if process.poll() is not None:
                    log = (self._folder / f'{name}.log').read_text()
                    raise CalibrationError(f'The {name} node ended early. It said: {log[-1000:]}')
            if time.monotonic() > deadline:
                said = ' '.join(f'{name}: {s.message}' for name, s in self.statuses.items())
                raise CalibrationError(f'{what} took over {PATIENCE:.0f} s. {said}')
            pause = time.monotonic() + 0.1
            while (left := pause - time.monotonic()) > 0:
                self.executor.spin_once(left)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self.statuses.update({status.name: status for status in message.status})

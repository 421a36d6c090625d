"""Run the four indoor nodes as processes, and play the operator."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ..arrays import Points
from ..calibration import Status
from ..control.follower import State
from ..errors import CalibrationError
from ..formats.settings_file import NODE_NAMES, save_settings
from ..models.parameters import Values
from ..settings import Settings, priors_of
from ..settings.schema import merged
from ..simulate.indoor import figure_of_eight
from .wire import LATCHED, filled, parameter_entries

RATE = 30.0  # simulated seconds in a real one, if the computer keeps up
PATIENCE = 300.0  # s, for any one stage

Progress = Callable[[str, float], None]


def calibrate_live(settings: Settings, progress: Progress) -> tuple[Values, Points, Points]:
    """Return the calibration, and the true track before and after it."""
    # A domain of its own, on this computer alone: no real vehicle must hear these commands.
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ['ROS_LOCALHOST_ONLY'] = '1' if os.environ.get('ROS_DISTRO') == 'humble' else '0'
    os.environ['ROS_DOMAIN_ID'] = str(20 + os.getpid() % 80)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        changes = {'follower.laps': 1, 'simulator.rate': RATE, 'storage.directory': str(folder)}
        config = folder / 'indoor.yaml'
        save_settings(
            merged(settings.to_dict(), changes, {'use_sim_time': True, 'odom.rate': 0}), config
        )
        nodes = {name: stack.enter_context(_started(name, config)) for name in NODE_NAMES}
        operator = _Operator(nodes, folder, progress)
        stack.callback(operator.close)

        operator.wait_for_nodes()
        before = operator.drive(figure_of_eight(settings.follower.laps), 'Driving')
        values = priors_of(settings).nominal.updated(operator.calibrate())
        return values, before, operator.drive(figure_of_eight(), 'Driving, calibrated')


@contextmanager
def _started(name: str, config: Path) -> Iterator[subprocess.Popen[bytes]]:
    code = f'import sys; from {__package__}.{name} import main; sys.exit(main())'
    words = [sys.executable, '-c', code, '--ros-args', '-p', f'config:={config}']
    with (config.parent / f'{name}.log').open('w') as log:
        process = subprocess.Popen(words, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(15)
        finally:
            process.kill()


class _Operator:
    """Sends paths, calls the calibrator's service, and watches the true pose."""

    def __init__(
        self, nodes: dict[str, subprocess.Popen[bytes]], folder: Path, progress: Progress
    ) -> None:
        self._nodes, self._folder, self._progress = nodes, folder, progress
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = node = rclpy.create_node('indoor_demo', context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._statuses: dict[str, Any] = {}
        self._parameters: dict[str, dict[str, str]] = {}
        self._track = [0j]
        self._paths = node.create_publisher(PathMessage, '/path_follower/path', 1)
        self._recalibrate: Any = node.create_client(Trigger, '/calibrator/recalibrate')
        node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 100)
        node.create_subscription(
            DiagnosticArray, '/calibrator/parameters', self._on_parameters, LATCHED
        )
        node.create_subscription(PoseStamped, '/simulator/truth', self._on_truth, 100)

    def close(self) -> None:
        """Leave the ROS graph."""
        self._node.destroy_node()
        rclpy.shutdown(context=self._context)

    def wait_for_nodes(self) -> None:
        """Wait until follower and calibrator both hear the localiser."""
        self._until(
            'Starting the nodes',
            lambda: (
                self._node.count_subscribers('/beacon_localizer/pose') >= 2
                and self._paths.get_subscription_count() > 0
                and self._says('beacon_localizer', 'tracking')
            ),
        )

    def drive(self, waypoints: Points, stage: str) -> Points:
        """Have the vehicle follow a path to its end, and return where it truly went."""
        places = [{'x': point.real, 'y': point.imag} for point in waypoints.tolist()]
        poses = [filled(PoseStamped(), {'pose': {'position': place}}) for place in places]
        self._track, length = self._track[-1:], np.abs(np.diff(waypoints)).sum()
        self._paths.publish(PathMessage(poses=poses))

        def done() -> float:
            return float(np.abs(np.diff(self._track[::10])).sum() / length)

        def arrived() -> bool:
            return self._says('path_follower', State.ARRIVED.value) and done() > 0.5

        self._until(stage, arrived, done)
        return np.array(self._track)

    def calibrate(self) -> dict[str, float]:
        """Ask for a calibration, and return it once it is in use."""
        self._until('Calibrating', self._recalibrate.service_is_ready)
        answer = self._recalibrate.call_async(Trigger.Request())
        self._until('Calibrating', answer.done)
        if not answer.result().success:
            raise CalibrationError(f'The calibrator refused: {answer.result().message}')
        self._until(
            'Calibrating',
            lambda: any(e['status'] == Status.ESTIMATED for e in self._parameters.values()),
        )
        return {name: float(entry['value']) for name, entry in self._parameters.items()}

    def _until(
        self, stage: str, condition: Callable[[], bool], done: Callable[[], float] = float
    ) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self._progress(stage, done())
            for name, process in self._nodes.items():
                if process.poll() is not None:
                    log = (self._folder / f'{name}.log').read_text()
                    raise CalibrationError(f'The {name} node ended early. It said: {log[-1000:]}')
            if time.monotonic() > deadline:
                said = ' '.join(f'{name}: {s.message}' for name, s in self._statuses.items())
                raise CalibrationError(f'{stage} took over {PATIENCE:.0f} s. {said}')
            pause = time.monotonic() + 0.1
            while time.monotonic() < pause:
                self._executor.spin_once(0.1)

    def _says(self, node: str, text: str) -> bool:
        return node in self._statuses and self._statuses[node].message == text

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self._statuses.update({status.name: status for status in message.status})

    def _on_parameters(self, message: DiagnosticArray) -> None:
        self._parameters = parameter_entries(message)

    def _on_truth(self, message: PoseStamped) -> None:
        place = complex(message.pose.position.x, message.pose.position.y)
        if abs(place - self._track[-1]) > 1e-3:  # standing still is no part of the drive
            self._track.append(place)

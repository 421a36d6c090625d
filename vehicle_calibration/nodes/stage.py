"""For the demos: run our nodes as processes, on this computer alone, and play their operator."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ..calibration import Calibration
from ..errors import CalibrationError
from ..formats.calibration_file import load_calibration
from ..formats.settings_file import save_settings
from ..identify.method import Progress
from ..settings.schema import merged

PATIENCE = 300.0  # s, for any one stage
JOB = 'calibrator: job'


def isolate() -> None:
    """Take a ROS domain of our own, on this computer: no real vehicle must hear a demo."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ['ROS_LOCALHOST_ONLY'] = '1' if os.environ.get('ROS_DISTRO') == 'humble' else '0'
    os.environ['ROS_DOMAIN_ID'] = str(20 + os.getpid() % 80)


@contextmanager
def staged(
    names: Iterable[str], entries: Mapping[str, Any], progress: Progress
) -> Iterator['Stage']:
    """Start these nodes with these settings and a scratch folder, and end them afterwards."""
    isolate()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config, storage = folder / 'vehicle.yaml', {'directory': str(folder), 'report': False}
        save_settings(merged(entries, {'storage': storage}), config)
        processes = {name: stack.enter_context(_started(name, config)) for name in names}
        stage = Stage(processes, folder, progress)
        stack.callback(stage.close)
        yield stage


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


class Stage:
    """A node of its own that watches the others' diagnostics and calls the calibrator."""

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

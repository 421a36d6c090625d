"""What every node shares: start-up, settings and shutdown."""

import gc
import logging
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ..errors import CalibrationError, SettingsError
from ..formats.settings_file import read_entries, without_ros_keys
from ..formats.text import harmless
from ..settings import Settings

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
WAKE = 0.2  # s: the longest wait between a signal and the shutdown


class ConfiguredNode(Node):
    """A node whose settings are the file in its `config` parameter, then its other parameters.

    ROS's own parser refuses files that people commonly save (a byte-order mark, `[0, 0, 1.5]`),
    so the launch files pass the path and the node reads it.
    """

    def __init__(self, name: str, settings: Settings | None = None) -> None:
        # With undeclared parameters allowed, `guard` also hears of the settings in the file.
        super().__init__(
            name,
            allow_undeclared_parameters=True,
            automatically_declare_parameters_from_overrides=True,
        )
        logger = logging.getLogger('vehicle_calibration')
        logger.setLevel(logging.INFO)
        logger.handlers = [_ToRos(self)]
        self.settings = settings or self._read_settings()

    def _read_settings(self) -> Settings:
        given = {key: p.value for key, p in self.get_parameters_by_prefix('').items()}
        path = given.pop('config', None)
        full_name = self.get_fully_qualified_name()
        layers = [read_entries(Path(str(path)).expanduser(), full_name) if path else {}, given]
        if layers[0].get('use_sim_time', '').lower() == 'true':
            self.set_parameters([Parameter('use_sim_time', value=True)])
        layers = [without_ros_keys(layer) for layer in layers]
        if not any(layers):
            raise SettingsError(
                f'The node {full_name} got no settings. Launch it with '
                'config:=vehicle.yaml; in a --params-file, put them under "/**" or its name.'
            )
        return Settings.from_dict(*layers)

    @property
    def label(self) -> str:
        """What the node's entries on /diagnostics are called: in a namespace, its full name."""
        at_root = self.get_namespace() == '/'
        return str(self.get_name() if at_root else self.get_fully_qualified_name())

    @property
    def uses_sim_time(self) -> bool:
        """Whether the node's clock follows /clock."""
        return bool(self.get_parameter('use_sim_time').value)

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back on the steady clock, which runs on while simulated time stands."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def now(self) -> float:
        """Return the node's time in seconds; simulated under `use_sim_time`."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def guard(self, parameters: list[Parameter]) -> SetParametersResult:
        """Refuse a change that would only seem to take effect."""
        where = self.get_parameter('config').value or 'the parameter file'
        for name, value in ((p.name, p.value) for p in parameters):
            if name != 'use_sim_time' and value != self.get_parameter(name).value:
                reason = (
                    f'Settings are read at start-up. To change {name}, edit {where} and restart '
                    'the node.'
                )
                return SetParametersResult(successful=False, reason=reason)
        return SetParametersResult(successful=True)

    def close(self) -> None:
        """Finish up. Publishers still work here."""


def run(make_node: Callable[[], ConfiguredNode]) -> int:
    """Spin a node until SIGINT, SIGTERM or SIGHUP, and return the exit status."""
    stopping: list[int] = []
    for number in STOP_SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, lambda received, _: stopping.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = None
    try:
        node = make_node()
        node.add_on_set_parameters_callback(node.guard)
        # One thread: MultiThreadedExecutor costs four times the CPU, and loses messages.
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # or a full collection walks every imported object, for some 50 ms
        with suppress(ExternalShutdownException):
            while not stopping:
                executor.spin_once(WAKE)
    except CalibrationError as error:
        print(f'error: {error}', file=sys.stderr)
        return error.exit_status
    finally:
        for number in STOP_SIGNALS:  # launch passes Ctrl-C on, so a second one often follows
            signal.signal(number, signal.SIG_IGN)
        if node is not None:
            node.close()
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


class _ToRos(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self._logger.warning(harmless(record.getMessage()))
        else:
            self._logger.info(harmless(record.getMessage()))

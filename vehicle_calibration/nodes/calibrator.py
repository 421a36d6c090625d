"""calibrator_node: connects topics and services to `online.Calibrator`."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ..calibration import Calibration
from ..errors import SettingsError
from ..formats.sources import sources
from ..models.roles import COMMAND
from ..online.calibrator import Calibrator
from ..online.folder import Folder
from ..online.job import Job, Reply
from ..settings import Settings, by_beacons
from ..settings.calibrator import Serve
from ..settings.indoor import LOCALIZER_POSE
from ..settings.vehicle import Input
from ..signals.odometer import Odometer
from ..signals.ordering import Sample, Sorter
from .calibrator_messages import calibrator_statuses, fill_odometry
from .fixed_frames import FixedFrames
from .inputs import Inputs
from .odom_transform import OdomTransform
from .serving import Server
from .shell import ConfiguredNode, run
from .wire import LATCHED, OK, WARN, diagnostics, health, parameter_statuses, status

POLL_PERIOD, DIAGNOSTICS_PERIOD = 0.1, 1.0  # s
PREFIX = 'calibration.'  # of the ROS parameters that show the values in use


class CalibratorNode(ConfiguredNode):
    """Its callbacks only append or delegate; identification runs in another process."""

    def __init__(self) -> None:
        super().__init__('calibrator')
        settings = _with_live_reference(self.settings)
        ranged = by_beacons(settings)  # the pose then serves only where no ranges come
        wanted = [
            source for source in sources(settings) if ranged or source.key in settings.sources
        ]
        spare = [COMMAND, *['reference'] * ranged]
        self._inputs = Inputs(self, wanted, self._on_sample, True, spare, self._on_message)
        self._fixed = FixedFrames(self)
        self._epoch = time.time() - time.monotonic()
        self._folder = Folder(settings, self.get_fully_qualified_name())
        self._core = core = Calibrator(settings, self._steady(), self._folder.path)
        rate = settings.odom.rate
        self._odometer = (
            Odometer(settings, core.store.in_use, rate, settings.odom.gyro) if rate else None
        )
        self._server = Server(self, core.store.in_use) if settings.serve != Serve() else None
        if settings.odom.publish_tf and not rate:
            raise SettingsError(
                'odom.publish_tf needs an odom.rate above 0. Change one of the two.'
            )
        self._transform = OdomTransform(self) if settings.odom.publish_tf else None

        self._in_use = self.create_publisher(DiagnosticArray, '~/parameters', LATCHED)
        self._candidate = self.create_publisher(DiagnosticArray, '~/candidate', LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        if self._odometer:
            self._sorter = Sorter(self._odometer.roles)
            self._odom, self._odometry = self.create_publisher(Odometry, '~/odom', 100), Odometry()
            self._odometry.header.frame_id = settings.odom.frame_id
            self._odometry.child_frame_id = settings.odom.child_frame_id
        self._shown: Calibration | None = None
        self._offered: Calibration | None = None
        self._reported: Job | None = None
        self._framed: tuple[object, ...] = ()
        self._publish_news()

        requests: dict[str, Callable[[], Reply]] = {
            'recalibrate': partial(self._recalibrate, None),
            'recalibrate_mcea': partial(self._recalibrate, 'mcea'),
            'recalibrate_iterative': partial(self._recalibrate, 'iterative'),
            'cancel': core.cancel,
            'apply': core.apply,
            'rollback': core.roll_back,
            'reset': core.reset,
        }
        for name, request in requests.items():
            self.create_service(Trigger, f'~/{name}', partial(self._serve, request))
        self.every(POLL_PERIOD, self._poll)
        self.every(DIAGNOSTICS_PERIOD, self._publish_diagnostics)

    def close(self) -> None:
        """End the worker, and give up the folder."""
        self._core.worker.stop()
        self._folder.release()

    def _steady(self) -> float:
        return self._epoch + time.monotonic()

    def _on_sample(self, key: str, stamp: float, arrival: float, values: tuple[float, ...]) -> None:
        columns, arrival = self._inputs.adapters[key].columns, arrival + self._epoch
        episode = self._core.add(key, columns, stamp, arrival, values)
        if self._odometer is None:
            return
        if episode:
            self._odometer.learn(episode.log)
        if key in self._odometer.roles:
            sample = Sample(key, columns, arrival if math.isnan(stamp) else stamp, values)
            self._reckon(self._odometer, self._sorter.add(sample, arrival))

    def _on_message(self, key: str, stamp: float, arrival: float, message: Any) -> None:
        if self._server:
            self._server.relay(key, stamp, arrival + self._epoch, message)

    def _reckon(self, odometer: Odometer, samples: Iterable[Sample]) -> None:
        for state in filter(None, starmap(odometer.add, samples)):
            fill_odometry(self._odometry, state)
            if self._transform:
                self._transform.send(self._odometry)
            self._odom.publish(self._odometry)

    def _recalibrate(self, method: str | None) -> Reply:
        reply = self._core.recalibrate(method, self._steady())
        if reply.success:
            return reply
        unheard = [
            why for key, why in self._inputs.problems().items() if not self._inputs.counts[key]
        ]
        return Reply(False, ' '.join((reply.message, *unheard)))

    def _serve(self, request: Callable[[], Reply], _: Any, response: Any) -> Any:
        response.success, response.message = request()
        self._publish_news()
        return response

    def _poll(self) -> None:
        self._core.checker.frames, self._core.checker.tree = self._inputs.frames, self._fixed.tree
        self._core.poll(self._steady())
        self._publish_news()
        if self._odometer:
            self._reckon(self._odometer, self._sorter.due(self._steady()))

    def _follow_frames(self, in_use: Calibration) -> None:
        live, frames = self._fixed.tree, self._inputs.frames
        if self._transform:
            self._transform.follow(live, in_use.tree)
        if self._server and (id(in_use), frames, live) != self._framed:
            self._framed = id(in_use), frames, live
            self._server.follow(in_use, {**in_use.frames, **frames}, {**in_use.tree, **live})

    def _publish_news(self) -> None:
        candidate, in_use = self._core.candidate, self._core.store.in_use
        self._follow_frames(in_use)
        if candidate is not self._offered:
            self._offered = candidate
            estimates = (candidate.refused or candidate.parameters) if candidate else {}
            self._candidate.publish(diagnostics(self, parameter_statuses(estimates)))
        if in_use is not self._shown:
            # An Imu's own parameters come with the first job that hears it, and go with a reset.
            shown, self._shown = self._shown.parameters if self._shown else {}, in_use
            for name in shown.keys() - in_use.parameters:
                self.undeclare_parameter(PREFIX + name)
            for name in in_use.parameters.keys() - shown:
                self.declare_parameter(PREFIX + name, in_use.parameters[name].value)
            if self._odometer:
                self._odometer.use(in_use)
            self.set_parameters_atomically(
                [Parameter(PREFIX + name, value=e.value) for name, e in in_use.parameters.items()]
            )
            self._in_use.publish(diagnostics(self, parameter_statuses(in_use.parameters)))
        if self._core.job != self._reported:
            self._publish_diagnostics()

    def _publish_diagnostics(self) -> None:
        self._reported = self._core.job
        statuses = calibrator_statuses(self.label, self._core, self._inputs)
        if self._transform:
            text = self._transform.problem
            level, text = (WARN, text) if text else (OK, 'No other node sends it.')
            statuses.append(status(level, f'{self.label}: transform', text, {}))
        self._diagnostics.publish(health(self, statuses))

    def guard(self, parameters: list[Parameter]) -> SetParametersResult:
        """Also refuse to change the parameters that only show the values in use."""
        in_use = {PREFIX + name: e.value for name, e in self._core.store.in_use.parameters.items()}
        for name, value in ((p.name, p.value) for p in parameters):
            if name.startswith(PREFIX) and in_use.get(name) != value:
                reason = (
                    f'{name} only shows the value in use. Call ~/recalibrate, ~/apply or '
                    f'~/rollback. To fix it, give nominal.{name.removeprefix(PREFIX)} and an '
                    'uncertainty of 0 in the settings, and restart the node.'
                )
                return SetParametersResult(successful=False, reason=reason)
        return super().guard([p for p in parameters if not p.name.startswith(PREFIX)])


def _with_live_reference(settings: Settings) -> Settings:
    """Indoors, the beacon localiser's pose is the reference unless the settings name another."""
    if 'reference' in settings.sources or not settings.beacons.receivers:
        return settings
    return replace(settings, inputs={**settings.inputs, 'reference': Input(LOCALIZER_POSE)})


def main() -> int:
    """Run the node."""
    return run(CalibratorNode)

"""beacon_localizer_node: ranges, a gyro and perhaps the wheels in, a pose out."""

import math
from collections.abc import Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped

from ..formats.outgoing import quaternion_fields, stamp_fields
from ..formats.sources import sources
from ..localize.localizer import Localizer
from ..localize.pose import LEVEL, LEVEL_ON_WHEELS, NO_HEADING, Pose
from ..localize.samples import WHEEL_RATE, keys_for
from ..localize.warm_up import warm_up
from ..models.parameters import Values
from ..signals.odometer import Odometer
from ..signals.streams import ranges_key
from .inputs import Inputs
from .shell import ConfiguredNode, run
from .values_in_use import follow_values
from .wire import ERROR, OK, WARN, filled, health, status

REPORT_PERIOD = 1.0  # s
_MEASURED = np.add.outer(6 * np.array([0, 1, 2, 5]), [0, 1, 2, 5])  # x, y, z and yaw in a 6 x 6


class BeaconLocalizer(ConfiguredNode):
    """Publishes `~/pose` for each sample that is newer than the last pose."""

    def __init__(self) -> None:
        super().__init__('beacon_localizer')
        self._localizer = Localizer(self.settings)
        warm_up()
        names = self.settings.beacons.receivers
        self._receivers = {ranges_key(name): index for index, name in enumerate(names)}
        wanted = [s for s in sources(self.settings) if s.key in keys_for(self.settings)]
        on_wheels = self.settings.localizer.odometry
        if on_wheels:
            self._odometer = Odometer(self.settings, None, WHEEL_RATE)
            follow_values(self, self._use)
        self._message = PoseWithCovarianceStamped()  # building one costs more than the filter
        self._message.header.frame_id = self.settings.localizer.frame
        self._message.pose.covariance[[21, 28]] = LEVEL_ON_WHEELS if on_wheels else LEVEL
        self._published = math.nan
        self._poses = self.create_publisher(PoseWithCovarianceStamped, '~/pose', 100)
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self._inputs = Inputs(self, wanted, self._receive)
        self._warned: set[str] = set()
        self.every(REPORT_PERIOD, self._report)

    def _receive(self, key: str, stamp: float, _: float, values: tuple[float, ...]) -> None:
        if key == 'gyro':
            self._localizer.add_gyro(stamp, self.now(), values[0])
        elif key in self._receivers:
            self._localizer.add_range(stamp, self.now(), self._receivers[key], *values)
        else:
            columns, now = self._inputs.adapters[key].columns, self.now()
            if step := self._odometer.add(key, columns, stamp if stamp > 0 else now, values):
                self._localizer.add_wheels(step.time, now, step.duration, step.velocity)
        if self._localizer.time != self._published and (pose := self._localizer.pose()):
            self._published = self._localizer.time
            self._publish(pose)

    def _use(self, values: Values) -> None:
        if values != self._odometer.values:
            self._odometer.values = values
            self._localizer.relearn_wheels()

    def _publish(self, pose: Pose) -> None:
        place = {'x': pose.position.real, 'y': pose.position.imag, 'z': pose.height}
        filled(self._message.header.stamp, stamp_fields(pose.time))
        filled(
            self._message.pose.pose, {'position': place, 'orientation': quaternion_fields(pose.yaw)}
        )
        self._message.pose.covariance[_MEASURED] = pose.covariance
        self._poses.publish(self._message)

    def _report(self) -> None:
        pose, reception = self._localizer.pose(), self._localizer.reception
        problems = [*self._inputs.problems().values(), *self._unknown_beacons()]
        values: dict[str, object] = {
            'ranges used': reception.used.sum(),
            'ranges rejected': reception.rejected.sum(),
            **reception.dropped,
        }
        if pose is None:
            level, problems = ERROR, [*problems, self._localizer.why_no_fix()]
        else:
            problems += [*_doubts(pose), *self._localizer.notes()]
            level = ERROR if pose.lost else WARN if problems else OK
            values.update(self._learned(pose))
        entry = status(level, self.label, ' '.join(problems) or 'tracking', values)
        self._diagnostics.publish(health(self, [entry]))

    def _unknown_beacons(self) -> list[str]:
        adapters = (self._inputs.adapters.get(key) for key in self._receivers)
        names = {name for adapter in adapters if adapter for name in adapter.other_names}
        if not names:
            return []
        text = (
            f'Ranges from {", ".join(map(repr, sorted(names)))} are left out, because '
            'beacons.positions has no such beacon. Add it there, or correct its name.'
        )
        if names != self._warned:
            self._warned = names
            self.get_logger().warning(text)
        return [text]

    def _learned(self, pose: Pose) -> Mapping[str, str]:
        return {
            'position sigma (m)': f'{pose.position_sigma:.4f}',
            'yaw sigma (rad)': f'{pose.yaw_sigma:.4f}',
            'range noise (m)': f'{self._localizer.range_noise:.4f}',
            'gyro bias (rad/s)': f'{self._localizer.gyro_bias:.5f}',
        }


def _doubts(pose: Pose) -> list[str]:
    if pose.lost:
        return [
            'Lost: too few ranges agree on a position. If that lasts, record a bag; '
            '`vehicle-calibration localize` names a beacon that is misplaced.'
        ]
    if pose.covariance[3, 3] > NO_HEADING / 2:
        return ['The heading is unknown; with one receiver, drive forwards to find it.']
    return []


def main() -> int:
    """Run the node."""
    return run(BeaconLocalizer)

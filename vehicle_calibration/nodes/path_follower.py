"""path_follower_node: a pose and a path in; steering and speed out."""

import math
from pathlib import Path as FilePath

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Path
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ..control.commands import Command
from ..control.follower import Follower, State
from ..errors import InputError
from ..formats.messages import stamp_of, yaw_of
from ..formats.outgoing import stamp_fields
from ..formats.waypoints import load_waypoints
from ..localize.pose import Pose
from ..settings import priors_of
from ..settings.indoor import LOCALIZER_POSE
from .shell import ConfiguredNode, run
from .wire import LATCHED, OK, WARN, diagnostics, filled, parameter_entries, status

SHORTEST_PERIOD = 0.039  # s between commands, however fast the poses come
WATCH_PERIOD = 0.05  # s
REPORT_PERIOD = 1.0  # s
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # an older pose is no use


class PathFollower(ConfiguredNode):
    """Answers each pose with a command, and commands a stop when the poses cease."""

    def __init__(self) -> None:
        super().__init__('path_follower')
        self._follower, self._priors = Follower(self.settings), priors_of(self.settings)
        if self.settings.follower.waypoints:
            self._follower.follow(
                load_waypoints(self._beside_config(self.settings.follower.waypoints))
            )
        self._pose: Pose | None = None
        self._commanded = -math.inf
        self._command, self._logged, self._refusal = Command(), '', ''
        self._joints = self.create_publisher(JointState, '~/command', 10)
        self._twists = self.create_publisher(TwistStamped, '~/cmd_vel', 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        subscribe = self.create_subscription
        subscribe(PoseWithCovarianceStamped, LOCALIZER_POSE, self._on_pose, NEWEST)
        subscribe(Path, '~/path', self._on_path, 1)
        subscribe(DiagnosticArray, 'calibrator/parameters', self._on_calibration, LATCHED)
        self.every(WATCH_PERIOD, self._watch)
        self.every(REPORT_PERIOD, self._report)

    def close(self) -> None:
        """Leave the vehicle stopped."""
        self._publish(self._command._replace(speed=0.0, yaw_rate=0.0), self.now())

    def _beside_config(self, name: str) -> FilePath:
        config = self.get_parameter('config').value if self.has_parameter('config') else ''
        return FilePath(config).expanduser().parent / FilePath(name).expanduser()

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        place, variances = message.pose.pose.position, message.pose.covariance[[0, 7, 14, 35]]
        yaw = float(yaw_of(message.pose.pose.orientation))
        covariance = np.diag(np.where(variances >= 0, variances, math.inf))
        self._pose = pose = Pose(
            stamp_of(message), complex(place.x, place.y), place.z, yaw, covariance
        )
        if abs(pose.time - self._commanded) >= SHORTEST_PERIOD:
            self._publish(self._follower.command(pose, self.now()), pose.time)

    def _watch(self) -> None:
        now = self.now()
        if self._pose is None or self._follower.is_stale(self._pose.time, now):
            self._publish(self._follower.command(self._pose, now), now)

    def _on_path(self, path: Path) -> None:
        frame, self._refusal = self.settings.localizer.frame, ''
        places = [complex(p.pose.position.x, p.pose.position.y) for p in path.poses]
        if path.header.frame_id not in ('', frame):
            places = []
            self._refuse(
                f'The path is in the frame {path.header.frame_id!r}; give it in {frame!r}.'
            )
        try:
            self._follower.follow(np.array(places, complex))
        except InputError as error:
            self._refuse(str(error))

    def _refuse(self, why: str) -> None:
        self._refusal = why
        self.get_logger().error(why)

    def _on_calibration(self, message: DiagnosticArray) -> None:
        values = {name: float(entry['value']) for name, entry in parameter_entries(message).items()}
        self._follower.values = self._priors.nominal.updated(values)

    def _publish(self, command: Command, time: float) -> None:
        self._command, self._commanded = command, time
        header = {'stamp': stamp_fields(time), 'frame_id': 'base_link'}
        joints = {
            'name': list(Command._fields),
            'position': [0.0, 0.0, command.steering, command.steering_rear],
            'velocity': [command.speed, command.yaw_rate, 0.0, 0.0],
        }
        self._joints.publish(filled(JointState(), {'header': header, **joints}))
        twist = {'linear': {'x': command.speed}, 'angular': {'z': command.yaw_rate}}
        self._twists.publish(filled(TwistStamped(), {'header': header, 'twist': twist}))

    def _report(self) -> None:
        follower = self._follower
        values: dict[str, object] = {'calibrated': follower.values != self._priors.nominal}
        if follower.path and follower.deviation:
            values['waypoint'] = f'{follower.path.target} of {len(follower.path.waypoints)}'
            values['distance error (m)'] = f'{follower.deviation.distance:.3f}'
            values['remaining (m)'] = f'{follower.deviation.remaining:.2f}'
        text = self._refusal or follower.state.value
        content = follower.state in (State.NO_PATH, State.FOLLOWING, State.ARRIVED)
        level = OK if content and not self._refusal else WARN
        self._diagnostics.publish(diagnostics(self, [status(level, self.get_name(), text, values)]))
        if follower.state.value != self._logged:
            self._logged = follower.state.value
            self.get_logger().info(self._logged)


def main() -> int:
    """Run the node."""
    return run(PathFollower)

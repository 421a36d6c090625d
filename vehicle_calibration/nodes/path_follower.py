"""path_follower_node: a pose and a path in; steering and speed out."""

import math
from pathlib import Path as FilePath

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from ..control.commands import Command
from ..control.follower import REMEDIES, Follower, State
from ..errors import InputError
from ..formats.messages import stamp_of, yaw_of
from ..formats.outgoing import stamp_fields
from ..formats.waypoints import load_waypoints
from ..localize.pose import Pose
from ..models.parameters import Values
from ..settings import vehicle_of
from ..settings.indoor import LOCALIZER_POSE
from .command_publisher import CommandPublisher
from .path_reader import read_path
from .shell import ConfiguredNode, run
from .values_in_use import follow_values
from .wire import ERROR, OK, WARN, filled, health, status

SHORTEST_PERIOD = 0.039  # s between commands, however fast the poses come
WATCH_PERIOD = 0.05  # s
REPORT_PERIOD = 1.0  # s
FAREWELL = 0.5  # s to wait for the drive to acknowledge the last stop
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # an older pose is no use


class PathFollower(ConfiguredNode):
    """Answers each pose with a command, and commands a stop when the poses cease."""

    def __init__(self) -> None:
        super().__init__('path_follower')
        self._follower, self._vehicle = Follower(self.settings), vehicle_of(self.settings)
        if self.settings.follower.waypoints:
            self._follower.follow(
                load_waypoints(self._beside_config(self.settings.follower.waypoints))
            )
        self._pose: Pose | None = None
        self._pose_frame, self._commanded = '', -math.inf
        self._command = Command()
        self._logged = self._refusal = self._complaint = ''
        self._joints = self.create_publisher(JointState, '~/command', 10)
        self._twists = CommandPublisher(self, '~/cmd_vel')
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        subscribe = self.create_subscription
        subscribe(PoseWithCovarianceStamped, LOCALIZER_POSE, self._on_pose, NEWEST)
        # Raw, since it can be of any size, and rclpy would deserialise it in this thread.
        subscribe(Path, '~/path', self._on_path, 1, raw=True)
        follow_values(self, self._on_calibration)
        self.create_service(Trigger, '~/pause', self._on_pause)
        self.create_service(Trigger, '~/resume', self._on_resume)
        self.every(WATCH_PERIOD, self._watch)
        self.every(REPORT_PERIOD, self._report)

    def close(self) -> None:
        """Leave the vehicle stopped."""
        self._publish(self._command._replace(speed=0.0, yaw_rate=0.0), self.now())
        self._joints.wait_for_all_acked(Duration(seconds=FAREWELL))
        self._twists.flush(FAREWELL)

    def _beside_config(self, name: str) -> FilePath:
        config = self.get_parameter('config').value if self.has_parameter('config') else ''
        return FilePath(config).expanduser().parent / FilePath(name).expanduser()

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        place, variances = message.pose.pose.position, message.pose.covariance[[0, 7, 14, 35]]
        turn = message.pose.pose.orientation
        yaw = float(yaw_of(turn)) if math.isfinite(turn.x + turn.y + turn.z + turn.w) else math.nan
        covariance = np.diag(np.where(variances >= 0, variances, math.inf))
        self._pose = pose = Pose(
            stamp_of(message), complex(place.x, place.y), place.z, yaw, covariance
        )
        self._pose_frame = message.header.frame_id
        if abs(pose.time - self._commanded) >= SHORTEST_PERIOD:
            self._answer(pose.time)

    def _watch(self) -> None:
        now = self.now()
        if self._pose is None or self._follower.is_stale(self._pose.time, now):
            self._answer(now)

    def _answer(self, time: float) -> None:
        """Command, and only then explain: a terminal may be slow to take the line."""
        follower = self._follower
        self._publish(follower.command(self._pose, self.now(), self._pose_frame), time)
        if follower.state in REMEDIES and follower.state.value != self._logged:
            self._report()

    def _on_path(self, payload: bytes) -> None:
        try:
            waypoints, frames = read_path(payload)
            if other := next((f for f in frames if not self._follower.is_own_frame(f)), None):
                own = self.settings.localizer.frame
                raise InputError(f'The path is in the frame {other!r:.80}; give it in {own!r}.')
            self._follower.follow(waypoints)
            self._refusal = self._complaint = ''
        except InputError as error:
            self._follower.follow(np.empty(0, complex))
            self._answer(self.now())
            self._refusal = str(error)
            self._complain(self._refusal)

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._follower.pause()
        self._answer(self.now())
        response.success, response.message = True, self._follower.reason
        return response

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._follower.resume()
        self._logged = ''  # if it stops again for the same reason, that is news
        self._answer(self.now())
        response.success = self._follower.state not in REMEDIES
        response.message = self._follower.reason
        return response

    def _on_calibration(self, values: Values) -> None:
        self._follower.values = values

    def _complain(self, text: str) -> None:
        """Log an error, unless it repeats the last: its sender may go on at any rate."""
        if text != self._complaint:
            self._complaint = text
            self.get_logger().error(text)

    def _publish(self, command: Command, time: float) -> None:
        self._command, self._commanded = command, time
        header = {'stamp': stamp_fields(time), 'frame_id': 'base_link'}
        joints = {
            'name': ['speed', 'yaw_rate', 'steering', 'steering_rear'],
            'position': [0.0, 0.0, command.steering, command.steering_rear],
            'velocity': [command.speed, command.yaw_rate, 0.0, 0.0],
        }
        self._joints.publish(filled(JointState(), {'header': header, **joints}))
        self._twists.publish(time, command.speed, command.yaw_rate)

    def _report(self) -> None:
        follower = self._follower
        values: dict[str, object] = {'calibrated': follower.values != self._vehicle.nominal}
        if follower.path and follower.deviation:
            values['waypoint'] = f'{follower.path.target} of {len(follower.path.waypoints)}'
            values['distance error (m)'] = f'{follower.deviation.distance:.3f}'
            values['remaining (m)'] = f'{follower.deviation.remaining:.2f}'
        text = self._refusal or follower.reason
        content = follower.state in (State.NO_PATH, State.FOLLOWING, State.ARRIVED)
        fault = follower.state in REMEDIES and follower.state is not State.PAUSED
        level = ERROR if fault else OK if content and not self._refusal else WARN
        self._diagnostics.publish(health(self, [status(level, self.label, text, values)]))
        if follower.state.value != self._logged:
            self._logged = follower.state.value
            if fault:
                self.get_logger().error(follower.reason)
            else:
                self.get_logger().info(follower.reason)


def main() -> int:
    """Run the node."""
    return run(PathFollower)

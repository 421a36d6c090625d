"""Follow a path: poses in, commands out."""

import math
from enum import Enum

from ..arrays import Points
from ..localize.pose import Pose
from ..settings import Settings, model_of, priors_of
from .arbitration import Arbitration
from .commands import Command, command_for
from .path import Deviation, Path

RUN_UP = 1.5  # s from rest to full speed, and the same to brake
CRAWL = 0.1  # of full speed: what is left at the last waypoint, so as to reach it
MAX_LATERAL = 2.0  # m/s^2
MAX_YAW_SIGMA = 0.5  # rad


class State(str, Enum):
    """Why the vehicle moves or stands."""

    NO_PATH = 'stopped: there is no path'
    NO_POSE = 'stopped: no pose has come'
    STALE = 'stopped: the pose is older than follower.pose_timeout'
    UNCERTAIN = 'stopped: the position or the heading is too uncertain'
    FOLLOWING = 'following the path'
    ARRIVED = 'arrived'
    MISSED = 'stopped: the end of the path is behind the vehicle, and was not reached'


class Follower:
    """Drives forwards along a path, and commands a stop whenever it should not."""

    def __init__(self, settings: Settings) -> None:
        priors = priors_of(settings)
        self.values = self._nominal = priors.nominal  # replace `values` with a calibration's
        self.state = State.NO_PATH
        self.path: Path | None = None
        self.deviation: Deviation | None = None
        self._model, self._settings = model_of(settings), settings.follower
        # A differential drive is steered as if it had a front wheel, one track ahead.
        self._lever = (
            self._model.lever(priors.nominal) if self._model.steering_roles else priors.size
        )
        self._turning_radius = self._lever / math.tan(self._settings.max_steering)
        self.arbitration = Arbitration.damped(
            self._settings.max_steering, self._turning_radius, self._settings.speed
        )
        self._time, self._speed, self._curvature = -math.inf, 0.0, 0.0

    def follow(self, waypoints: Points) -> None:
        """Start on a new path, or with no waypoints give up the old one."""
        self.path = self.deviation = None  # also if the new one is refused
        self.state = State.NO_PATH
        if len(waypoints):
            self.path = Path(waypoints, self._turning_radius, self._settings.laps)
            self.state = State.NO_POSE

    def is_stale(self, time: float, now: float) -> bool:
        """Whether something from `time` is too old to drive by, or is on another clock."""
        return not abs(now - time) <= self._settings.pose_timeout

    def command(self, pose: Pose | None, now: float) -> Command:
        """Return what the vehicle should do now."""
        if self.path is not None and not self.path.finished:
            self.state = self._judge(pose, now)
        if self.state is State.FOLLOWING and self.path is not None and pose is not None:
            self._steer(self.path, pose)
        if self.state is not State.FOLLOWING:
            self._speed = 0.0
        return command_for(self._model, self._nominal, self.values, self._speed, self._curvature)

    def _judge(self, pose: Pose | None, now: float) -> State:
        if pose is None:
            return State.NO_POSE
        if self.is_stale(pose.time, now):
            return State.STALE
        finite = math.isfinite(abs(pose.position) + pose.yaw)
        placed = pose.position_sigma <= self._settings.max_uncertainty
        sure = finite and placed and pose.yaw_sigma <= MAX_YAW_SIGMA
        return State.FOLLOWING if sure else State.UNCERTAIN

    def _steer(self, path: Path, pose: Pose) -> None:
        self.deviation = deviation = path.deviation(pose.position, pose.yaw)
        if path.finished:
            near = abs(pose.position - path.waypoints[-1]) < self._turning_radius
            self.state = State.ARRIVED if near else State.MISSED
            return
        bend = math.atan(deviation.curvature * self._lever)
        angle = self.arbitration.steering(deviation.distance, deviation.angle, bend)
        self._curvature = math.tan(angle) / self._lever
        elapsed = min(max(pose.time - self._time, 0.0), 0.2)
        faster = self._speed + elapsed * self._settings.speed / RUN_UP
        self._time, self._speed = pose.time, min(faster, self._speed_limit(deviation))

    def _speed_limit(self, deviation: Deviation) -> float:
        """Halve the speed towards the tightest turn, and brake for the end."""
        top = self._settings.speed
        tightest = 1 / self._turning_radius
        curvature = min(max(abs(deviation.curvature), abs(deviation.curvature_ahead)), tightest)
        off_course = min(abs(deviation.angle) / (math.pi / 2), 1.0) * tightest
        curvature = max(curvature, off_course, 1e-9)
        braking = math.sqrt(2 * max(deviation.remaining, 0.0) * top / RUN_UP)
        in_bend = min(top / (1 + curvature / tightest), math.sqrt(MAX_LATERAL / curvature))
        return min(in_bend, max(braking, CRAWL * top))

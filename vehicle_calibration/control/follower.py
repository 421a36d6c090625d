"""Follow a path: poses in, commands out."""

import math
from dataclasses import replace
from enum import Enum

from ..arrays import Points
from ..localize.pose import Pose
from ..settings import Settings, model_of, vehicle_of
from .arbitration import Arbitration
from .commands import Command, command_for
from .guards import Progress, jump
from .path import FARTHEST, Deviation, Path

RUN_UP = 1.5  # s from rest to full speed, and the same to brake
CRAWL = 0.1  # of full speed: what is left at the last waypoint, so as to reach it
MAX_LATERAL = 2.0  # m/s^2
MAX_YAW_SIGMA = 0.5  # rad
PATH_DISTANCE = 2.0  # m: the default follower.max_path_distance of a small vehicle


class State(str, Enum):
    """Why the vehicle moves or stands."""

    NO_PATH = 'stopped: there is no path'
    NO_POSE = 'stopped: no pose has come'
    STALE = 'stopped: the pose is older than follower.pose_timeout'
    UNCERTAIN = 'stopped: the position or the heading is too uncertain'
    FOLLOWING = 'following the path'
    ARRIVED = 'arrived'
    MISSED = 'stopped: the end of the path is behind the vehicle, and was not reached'
    OTHER_FRAME = 'stopped: the pose and the path are in different frames'
    JUMPED = 'stopped: the pose jumped'
    OFF_PATH = 'stopped: the vehicle is far off the path'
    NO_PROGRESS = 'stopped: the vehicle makes no progress'
    PAUSED = 'stopped: paused'


REMEDIES = {
    State.OTHER_FRAME: 'Publish both in one frame, and name it in localizer.frame.',
    State.JUMPED: 'Check that the pose is right, then call ~/resume.',
    State.OFF_PATH: 'Bring it back and call ~/resume, or send a path that starts where it is.',
    State.NO_PROGRESS: 'Check that it is free and that its drive obeys, then call ~/resume.',
    State.PAUSED: 'Call ~/resume to go on.',
}


class Follower:
    """Drives forwards along a path, and commands a stop whenever it should not.

    A jump, a lack of progress and straying from the path hold it until `resume`: what is wrong
    then does not show in the next pose, and someone may be at the vehicle to put it right.
    """

    def __init__(self, settings: Settings) -> None:
        vehicle = vehicle_of(settings)
        self.values = self._nominal = vehicle.nominal  # replace `values` with a calibration's
        self.state = State.NO_PATH
        self.path: Path | None = None
        self.deviation: Deviation | None = None
        self._model, self._settings = model_of(settings), settings.follower
        # A differential drive is steered as if it had a front wheel, one track ahead.
        self._lever = (
            self._model.lever(vehicle.nominal) if self._model.steering_roles else vehicle.size
        )
        self._turning_radius = self._lever / math.tan(self._settings.max_steering)
        own = self._settings
        damped = Arbitration.damped(own.max_steering, self._turning_radius, own.speed)
        chosen = damped if own.controller == 'damped' else Arbitration(own.max_steering)
        self.arbitration = replace(chosen, blend=own.blend)
        self._time, self._speed, self._curvature = -math.inf, 0.0, 0.0
        self._frame = settings.localizer.frame
        self._max_distance = self._settings.max_path_distance or max(
            PATH_DISTANCE, self._turning_radius
        )
        self._held: State | None = None
        self._details: dict[State, str] = {}
        self._forget()

    @property
    def reason(self) -> str:
        """The state, with what was measured and what to do about it."""
        if self.state not in REMEDIES:
            return self.state.value
        parts = f'{self.state.value}.', self._details.get(self.state), REMEDIES[self.state]
        return ' '.join(filter(None, parts))

    def follow(self, waypoints: Points) -> None:
        """Start on a new path, or with no waypoints give up the old one.

        It ends no hold but that for being off the old path, since a planner may send one a second.
        """
        if self.path is None or self.path.finished:
            self._forget()
        self._progress.change_path()
        if self._held is State.OFF_PATH:
            self.resume()
        self.path = self.deviation = None  # also if the new one is refused
        self.state = State.NO_PATH
        if len(waypoints):
            self.path = Path(waypoints, self._turning_radius, self._settings.laps)
            self.state = self._held or State.NO_POSE

    def pause(self) -> None:
        """Stand until `resume`, wherever the vehicle is taken meanwhile."""
        self._held = State.PAUSED

    def resume(self) -> None:
        """End a hold, and take the next pose to be right."""
        if self._held:
            self._held = None
            self._forget()

    def is_own_frame(self, frame: str) -> bool:
        """Whether this is the frame of the paths. No name is taken to mean that one."""
        return frame.lstrip('/') in ('', self._frame.lstrip('/'))

    def is_stale(self, time: float, now: float) -> bool:
        """Whether something from `time` is too old to drive by, or is on another clock."""
        return not abs(now - time) <= self._settings.pose_timeout

    def command(self, pose: Pose | None, now: float, frame: str = '') -> Command:
        """Return what the vehicle should do now. `frame` is that of the pose."""
        if self.path is not None and not self.path.finished:
            self.state = self._held or self._judge(pose, now, frame)
        if self.state is State.FOLLOWING and self.path is not None and pose is not None:
            self._drive(self.path, pose)
        if self.state is not State.FOLLOWING:
            self._speed = 0.0
        return command_for(self._model, self._nominal, self.values, self._speed, self._curvature)

    def _forget(self) -> None:
        self._previous: Pose | None = None  # the last pose that was driven by
        self._progress = Progress(self._settings.progress_timeout, self._turning_radius)

    def _hold(self, state: State, detail: str) -> State:
        self._held, self._details[state] = state, detail
        return state

    def _judge(self, pose: Pose | None, now: float, frame: str) -> State:
        if pose is None:
            return State.NO_POSE
        if self.is_stale(pose.time, now):
            return State.STALE
        if not self.is_own_frame(frame):
            detail = f'The pose is in {frame!r:.80}, and the path in {self._frame!r}.'
            self._details[State.OTHER_FRAME] = detail
            return State.OTHER_FRAME
        numbers = pose.position.real, pose.position.imag, pose.height, pose.yaw
        finite = all(abs(number) < FARTHEST for number in numbers)
        placed = pose.position_sigma <= self._settings.max_uncertainty
        if not (finite and placed and pose.yaw_sigma <= MAX_YAW_SIGMA):
            return State.UNCERTAIN
        if step := jump(self._previous or pose, pose, self._settings, self._turning_radius):
            return self._hold(State.JUMPED, step)
        return State.FOLLOWING

    def _drive(self, path: Path, pose: Pose) -> None:
        since = pose.time - (self._previous or pose).time
        seconds = min(max(since, 0.0), self._settings.pose_timeout)  # no command lasts longer
        self._previous, target = pose, path.target
        self.deviation = deviation = path.deviation(pose.position, pose.yaw)
        if path.finished:
            near = abs(pose.position - path.waypoints[-1]) < self._turning_radius
            self.state = State.ARRIVED if near else State.MISSED
        elif (away := path.distance_from(pose.position)) > self._max_distance:
            path.target = target  # what it seemed to pass from out there is still to be driven
            limit = f'follower.max_path_distance is {self._max_distance:.3g}'
            detail = f'It is {away:.2f} m from the stretch that it should be on; {limit}.'
            self.state = self._hold(State.OFF_PATH, detail)
        elif lack := self._progress.lack(pose, deviation.remaining + away, seconds, self._speed):
            self.state = self._hold(State.NO_PROGRESS, lack)
        else:
            self._steer(deviation, pose)

    def _steer(self, deviation: Deviation, pose: Pose) -> None:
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

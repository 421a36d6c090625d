"""Notice a pose that jumps, and a vehicle that gets nowhere."""

import math

from ..arrays import wrap
from ..localize.pose import Pose
from ..settings.indoor import Follower as Limits

SIGMAS = 4.0  # of the difference between two poses: what their noise can explain
HASTE = 2.0  # times follower.speed: the fastest that the vehicle is taken to move
LEAST_MOVE = 0.15  # m that count as moving, however sure the pose is
SLACK = 3.0  # times as far as should be needed, before driving counts as in vain


def jump(before: Pose, after: Pose, limits: Limits, turning_radius: float) -> str:
    """Describe a step between two poses that neither motion nor noise explains, or return ''."""
    travel = HASTE * limits.speed * abs(after.time - before.time)
    moved, turned = abs(after.position - before.position), abs(wrap(after.yaw - before.yaw))
    if moved > travel + max(limits.max_jump, _noise(before, after)):
        return f'It moved by {moved:.2f} m; follower.max_jump is {limits.max_jump:g}.'
    yaw_noise = SIGMAS * math.hypot(before.yaw_sigma, after.yaw_sigma)
    if turned > travel / turning_radius + max(limits.max_yaw_jump, yaw_noise):
        limit = f'follower.max_yaw_jump is {limits.max_yaw_jump:g} rad'
        return f'It turned by {turned:.2f} rad ({math.degrees(turned):.0f} degrees); {limit}.'
    return ''


class Progress:
    """Compares what has been commanded with what came of it.

    Time alone would stop a slow vehicle, or one that is turning round. So the commands must also
    add up to more than the distance that it takes.
    """

    def __init__(self, timeout: float, turning_radius: float) -> None:
        self._timeout, self._half_turn = timeout, math.pi * turning_radius
        self._place: Pose | None = None  # where it was last seen to move
        self._least_to_go = math.inf
        self._since_move, self._since_gain = _Effort(), _Effort()

    def change_path(self) -> None:
        """Measure against another end. A blocked vehicle is still blocked."""
        self._least_to_go = math.inf

    def lack(self, pose: Pose, to_go: float, seconds: float, speed: float) -> str:
        """Take the outcome of `seconds` at a commanded speed; describe a failure, or return ''."""
        self._since_move.add(seconds, speed)
        self._since_gain.add(seconds, speed)
        step = max(LEAST_MOVE, _noise(self._place or pose, pose))
        if self._place is None or abs(pose.position - self._place.position) > step:
            self._place, self._since_move = pose, _Effort()
        if to_go < self._least_to_go - step:
            self._least_to_go, self._since_gain = to_go, _Effort()
        limit = f'follower.progress_timeout is {self._timeout:g}'
        if self._since_move.exceeds(self._timeout, SLACK * step):
            return f'It has not moved in {self._since_move.seconds:.1f} s; {limit}.'
        if self._since_gain.exceeds(self._timeout, SLACK * (step + self._half_turn)):
            return f'It has come no nearer the end in {self._since_gain.seconds:.1f} s; {limit}.'
        return ''


class _Effort:
    """How long and how far the vehicle has been told to drive."""

    def __init__(self) -> None:
        self.seconds = self.metres = 0.0

    def add(self, seconds: float, speed: float) -> None:
        if speed > 0:
            self.seconds += seconds
            self.metres += seconds * speed

    def exceeds(self, seconds: float, metres: float) -> bool:
        return self.seconds > seconds and self.metres > metres


def _noise(first: Pose, second: Pose) -> float:
    return SIGMAS * math.hypot(first.position_sigma, second.position_sigma)

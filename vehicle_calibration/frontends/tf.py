"""Follow a chain of transforms, and give a pose whenever it tells something new.

A localiser publishes map -> odom, dated ahead and unchanged between its corrections. In between,
map -> base_link only repeats the wheels. So a pose is taken when the correction changes, with the
newest odometry that has come, and under that odometry's stamp. That undoes the post-dating.

A chain that stands for the wheels themselves, odom -> base_link, gives every pose.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import TypeAlias

Pose: TypeAlias = tuple[float, ...]  # x, y, z, and a quaternion's x, y, z, w

FRAME, ODOMETRY_FRAME, CHILD_FRAME = 'map', 'odom', 'base_link'
STATIC_TOPIC = '/tf_static'
HISTORY = 200  # samples of a link, for a correction that comes late
MOST_FRAMES = 1000


@dataclass(eq=False)
class _Link:
    """A frame's place in its parent."""

    parent: str
    child: str
    history: deque[tuple[float, Pose]] = field(default_factory=lambda: deque(maxlen=HISTORY))
    moves: bool = False

    def at(self, time: float) -> tuple[float, Pose]:
        """Return the newest sample that is not after a time, or else the oldest."""
        return next((s for s in reversed(self.history) if s[0] <= time), self.history[0])


class Chain:
    """The transforms from one frame to another."""

    def __init__(
        self, frame: str | None = None, child_frame: str | None = None, of_wheels: bool = False
    ) -> None:
        self._of_wheels = of_wheels
        self.frame = (frame or (ODOMETRY_FRAME if of_wheels else FRAME)).lstrip('/')
        self.child_frame = (child_frame or CHILD_FRAME).lstrip('/')
        self._links: dict[str, _Link] = {}  # by the child frame
        self._path: dict[_Link, bool] = {}  # in order: whether it is walked from child to parent

    def add(self, parent: str, child: str, stamp: float, pose: Pose) -> tuple[float, Pose] | None:
        """Take one transform. If that is news of the child frame, return its stamp and pose."""
        link = self._links.get(child)
        if link is None or link.parent != parent:
            if len(self._links) >= MOST_FRAMES:
                return None
            link = self._links[child] = _Link(parent, child)
            self._path = self._find_path()
        if not (math.isfinite(sum(pose)) and any(pose[3:])):
            return None
        changed = bool(link.history) and link.history[-1][1] != pose
        link.history.append((stamp, pose))
        link.moves |= changed
        if self._of_wheels:
            return self._sample(link, stamp) if link is next(iter(self._path), None) else None
        return self._sample(link, stamp) if changed and link is self._correction() else None

    def root_of(self, frame: str) -> str:
        """Return the frame at the top of the tree that a frame is in."""
        links = self._upwards(frame)
        return links[-1].parent if links else frame

    def odometry_above(self, frame: str) -> tuple[str, str] | None:
        """Return the link that the wheels move a frame by, as its parent and its child."""
        links = (link for link in self._upwards(frame) if is_odometry(link.parent))
        return next(((link.parent, link.child) for link in links), None)

    @property
    def frames(self) -> list[str]:
        """All that have been seen."""
        return sorted({name for link in self._links.values() for name in (link.parent, link.child)})

    def problem(self) -> str:
        """Say why no pose comes, and what to do."""
        ends, frames = f'{self.frame} -> {self.child_frame}', self.frames
        if not self._path:
            trees = sorted({self.root_of(name) for name in frames})
            seen = (f'{r} ({", ".join(self._below(r)[:20])})' for r in trees[:10])
            return (
                f'has no chain {ends}. The frames seen, with those below them: '
                f'{"; ".join(seen) or "none"}. Start the node that sends it, or set this '
                "input's frame and child_frame."
            )
        first = next(iter(self._path))
        return (
            f'has the chain {ends}, but {first.parent} -> {first.child} does not change. Check '
            'that the localiser runs. If a lower frame is independent of the wheels, make that '
            'inputs.reference.frame.'
        )

    def _below(self, root: str) -> list[str]:
        return [name for name in self.frames if name != root and self.root_of(name) == root]

    def _correction(self) -> _Link | None:
        """Return the first link that moves. Odometry is none, unless the user starts there."""
        for place, link in enumerate(self._path):
            if place and is_odometry(link.parent):
                return None
            if link.moves:
                return link
        return None

    def _sample(self, correction: _Link, stamp: float) -> tuple[float, Pose] | None:
        if not all(link.history for link in self._path):
            return None
        others = (link for link in self._path if link.moves and link is not correction)
        time = next((link.at(stamp)[0] for link in others), stamp)
        poses = []
        for link, backwards in self._path.items():
            pose = link.history[-1][1] if link is correction else link.at(time)[1]
            poses.append(inverse(pose) if backwards else pose)
        return time, reduce(product, poses)

    def _find_path(self) -> dict[_Link, bool]:
        if self.root_of(self.frame) != self.root_of(self.child_frame):
            return {}
        up, down = self._upwards(self.frame), self._upwards(self.child_frame)
        path = {link: True for link in up if link not in down}
        return path | {link: False for link in reversed(down) if link not in up}

    def _upwards(self, frame: str) -> list[_Link]:
        links: list[_Link] = []
        while (link := self._links.get(frame)) and link not in links:  # a faulty tree has loops
            links.append(link)
            frame = link.parent
        return links


def is_odometry(frame: str) -> bool:
    """Whether a frame is REP 105's `odom`, in which poses come from the wheels."""
    return 'odom' in frame.lower()


def pose_of(origin: Sequence[float]) -> Pose:
    """Return a URDF origin (x, y, z, roll, pitch, yaw) as a pose."""
    pose: Pose = (*origin[:3], 0.0, 0.0, 0.0, 1.0)
    for axis in (2, 1, 0):
        half = origin[3 + axis] / 2
        about = (math.sin(half) * (other == axis) for other in range(3))
        pose = product(pose, (0.0, 0.0, 0.0, *about, math.cos(half)))
    return pose


def origin_of(pose: Pose) -> tuple[float, ...]:
    """Undo `pose_of`. Where the pitch is a right angle, roll and yaw are one, and the roll is 0."""
    ahead, left, up = (_turned(pose[3:], axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    level = math.hypot(*ahead[:2])
    roll, yaw = math.atan2(left[2], up[2]), math.atan2(ahead[1], ahead[0])
    if level < 1e-7:
        roll, yaw = 0.0, math.atan2(-left[0], left[1])
    return tuple(part + 0.0 for part in (*pose[:3], roll, math.atan2(-ahead[2], level), yaw))


def product(first: Pose, second: Pose) -> Pose:
    """Return the second pose, which is given in the first, in the first one's parent."""
    (x, y, z, w), (a, b, c, d) = first[3:], second[3:]
    moved = _turned(first[3:], second[:3])
    return (
        *(start + step for start, step in zip(first[:3], moved, strict=True)),
        w * a + x * d + y * c - z * b,
        w * b - x * c + y * d + z * a,
        w * c + x * b - y * a + z * d,
        w * d - x * a - y * b - z * c,
    )


def inverse(pose: Pose) -> Pose:
    """Return the parent's pose in the child."""
    back = (-pose[3], -pose[4], -pose[5], pose[6])
    return (*(-part for part in _turned(back, pose[:3])), *back)


def _turned(quaternion: Pose, vector: Pose) -> Pose:
    (x, y, z, w), (a, b, c) = quaternion, vector
    scale = 2 / (x * x + y * y + z * z + w * w)
    u, v, t = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * u + y * t - z * v, b + w * v + z * u - x * t, c + w * t + x * v - y * u

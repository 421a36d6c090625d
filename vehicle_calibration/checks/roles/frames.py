"""Where the static transforms put the sensors."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Floats
from .evidence import Transform
from .proposal import Place

BASES = ('base_link', 'base_footprint')


def base_among(frames: Sequence[str]) -> str:
    """Return the vehicle's own frame, or nothing."""
    return next((name for base in BASES for name in frames if name.endswith(base)), '')


class Frames:
    """The tree of static transforms."""

    def __init__(self, transforms: Mapping[str, Transform]) -> None:
        self._transforms = {
            child: transform
            for child, transform in transforms.items()
            if np.isfinite(transform.translation).all()
            and 0.5 < np.linalg.norm(transform.rotation) < 2
        }
        self.names = sorted({*transforms, *(link.parent for link in transforms.values())})
        self.base = base_among(self.names)

    def place_of(self, frame: str, within: str | None = None) -> Place | None:
        """Return a frame's origin in another frame, by default base_link, if they are linked."""
        pose = self._pose(frame, within or self.base)
        if pose is None:
            return None
        x, y, z = (round(value, 4) + 0.0 for value in pose[:3, 3].tolist())
        return x, y, z

    def yaw_of(self, frame: str) -> float | None:
        """Return the direction of a frame's x axis in base_link, if they are linked."""
        pose = self._pose(frame, self.base)
        return None if pose is None else round(float(np.arctan2(pose[1, 0], pose[0, 0])), 4) + 0.0

    def up_in(self, frame: str) -> Floats | None:
        """Return base_link's z axis in a frame's axes, if they are linked."""
        pose = self._pose(frame, self.base)
        return None if pose is None else pose[2, :3]

    def _pose(self, frame: str, within: str) -> Floats | None:
        (root, pose), (other_root, other) = self._from_root(frame), self._from_root(within)
        # A driver that was given no frame claims base_link, so that says nothing of its place.
        linked = frame and frame != within and root == other_root
        return np.linalg.inv(other) @ pose if linked else None

    def _from_root(self, frame: str) -> tuple[str, Floats]:
        pose = np.eye(4)
        for _ in self._transforms:  # no chain is longer, unless it is a loop
            if link := self._transforms.get(frame):
                step = np.eye(4)
                step[:3, :3] = Rotation.from_quat(link.rotation).as_matrix()
                step[:3, 3] = link.translation
                frame, pose = link.parent, step @ pose
        return frame, pose

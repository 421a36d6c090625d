"""Where the static transforms put the sensors."""

from collections.abc import Sequence

from ...arrays import Floats
from ...frontends.tree import BASES, names_in, origin_in
from ...models.mounting import rotation
from ...signals.streams import Tree
from .proposal import Place


def base_among(frames: Sequence[str]) -> str:
    """Return the vehicle's own frame, or nothing."""
    return next((name for base in BASES for name in frames if name.endswith(base)), '')


def typed(value: float) -> float:
    """Return metres or radians as they are fit to be typed."""
    return round(value, 4) + 0.0


class Frames:
    """The tree of static transforms."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        # An arm or a lidar may have a base_link too, under a longer name.
        self.base = base_among(sorted(names_in(tree), key=lambda name: (len(name), name)))

    def place_of(self, frame: str, within: str | None = None) -> Place | None:
        """Return a frame's origin in another frame, by default base_link, if they are linked."""
        origin = origin_in(self.tree, frame, within or self.base)
        return None if origin is None else (typed(origin[0]), typed(origin[1]), typed(origin[2]))

    def yaw_of(self, frame: str) -> float | None:
        """Return the direction of a frame's x axis in base_link, if they are linked."""
        origin = origin_in(self.tree, frame, self.base)
        return None if origin is None else typed(origin[5])

    def up_in(self, frame: str) -> Floats | None:
        """Return base_link's z axis in a frame's axes, if they are linked."""
        origin = origin_in(self.tree, frame, self.base)
        return None if origin is None else rotation(*origin[3:])[2]

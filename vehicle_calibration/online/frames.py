"""The transforms that the node may send, such that no frame gets two parents."""

from collections.abc import Mapping
from dataclasses import replace

from ..calibration import Calibration
from ..exports.placing import Placing
from ..exports.target import Request
from ..frontends.tf import Pose, inverse, pose_of, product
from ..frontends.tree import names_in
from ..settings import Settings
from ..settings.calibrator import Odom
from ..signals.streams import Tree

DISCOVERY = 5.0  # s from the start, within which /tf_static is heard if it is there


def trunk_of(odom: Odom, live: Tree, saved: Tree, age: float) -> dict[str, Pose]:
    """Return the base and the fixed frames above it, each with its pose in the base.

    The last is the one to send. There is none while /tf_static may yet show a frame above the base.
    """
    base, world = odom.child_frame_id.lstrip('/'), odom.frame_id.lstrip('/')
    settled = age > DISCOVERY
    tree = live if base in (names_in(live) if settled else live) else saved
    if not settled and base not in names_in(tree):
        return {}
    trunk = {base: (pose := pose_of([0.0] * 6))}
    frame = base
    while frame in tree and tree[frame][0] not in (world, *trunk):
        frame, origin = tree[frame]
        trunk[frame] = pose = product(pose, inverse(pose_of(origin)))
    return trunk


def calibrated_frame(settings: Settings, sensor: str) -> str:
    """Name a frame that nobody else sends, not even another robot on the same /tf."""
    return f'{settings.odom.child_frame_id.lstrip("/")}_{sensor}_calibrated'


def calibrated_origins(
    settings: Settings, calibration: Calibration, frames: Mapping[str, str], tree: Tree
) -> dict[str, tuple[float, ...]]:
    """Return each sensor's PARTS in the base, where an export to the URDF would put it."""
    sensors = [key for key in settings.sources if f'{key}_x' in calibration.parameters]
    if not sensors:
        return {}
    request = Request(replace(calibration, settings=settings.to_dict(), frames=frames))
    return {name: at for name, at in Placing(request, tree).origins.items() if name in sensors}

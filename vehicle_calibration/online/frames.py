"""The transforms that the node may send, such that no frame gets two parents."""

import math
from collections.abc import Mapping

from ..calibration import UPSIDE_DOWN, Calibration, Status
from ..frontends.tf import Pose, inverse, pose_of, product
from ..frontends.tree import PARTS, mountings_in, names_in, origin_in
from ..settings import Settings
from ..settings.calibrator import Odom
from ..signals.streams import Recording, Tree

DISCOVERY = 5.0  # s from the start, within which /tf_static is heard if it is there
STEEP = 0.9  # the sine of a pitch at which roll and yaw mean something only together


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
    """Return each sensor's PARTS in the base. The tree gives what the calibration does not."""
    base, estimates = settings.odom.child_frame_id, calibration.parameters
    placed = mountings_in(Recording({}, frames=frames, tree=tree), base)
    origins = {}
    for sensor in (key for key in settings.sources if f'{key}_x' in estimates):
        fixed = {part: placed.get(f'{sensor}_{part}', 0.0) for part in PARTS}
        own = {part: estimates[n] for part in PARTS if (n := f'{sensor}_{part}') in estimates}
        estimated = {part for part, e in own.items() if e.status is Status.ESTIMATED}
        pitch = own['pitch'].value if 'pitch' in estimated else fixed['pitch']
        if abs(math.sin(pitch)) > STEEP:
            estimated = estimated | {'roll', 'yaw'} if 'pitch' in estimated else estimated - {'yaw'}
        found = {
            part: estimate.value
            for part, estimate in own.items()
            if part in estimated
            or f'{sensor}_{part}' not in placed.keys() - settings.nominal.keys()
        }
        if 'z' in estimated:  # a lidar's, over the floor
            found['z'] -= _height_of(base, tree)
        hanging = calibration.laser == UPSIDE_DOWN
        if calibration.laser and 'roll' not in own and hanging != (math.cos(fixed['roll']) < 0):
            found['roll'] = math.pi * hanging
        origins[sensor] = tuple((fixed | found).values())
    return origins


def _height_of(base: str, tree: Tree) -> float:
    floors = (name for name in sorted(names_in(tree)) if name.endswith('base_footprint'))
    origins = (origin_in(tree, base.lstrip('/'), floor) for floor in floors)
    return next((origin[2] for origin in origins if origin), 0.0)

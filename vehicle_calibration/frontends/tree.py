"""The vehicle's fixed frames, and where they put its sensors."""

import math
import re
from collections.abc import Iterable, Iterator

from ..signals.streams import CLOUD, Recording, Tree
from .tf import Pose, inverse, origin_of, pose_of, product

PARTS = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')  # of a URDF origin
BASES = ('base_link', 'base_footprint')  # by REP 120, one stands over the other
FARTHEST = 1e8  # m: beyond any frame on the earth


def tree_of(links: Iterable[tuple[str, str, Pose]]) -> Tree:
    """Return the sound ones of these transforms. As in tf2, a frame's latest one holds."""
    return {
        child: (parent, _tidy(origin_of(pose)))
        for parent, child, pose in links
        if parent and child not in ('', parent)
        if math.hypot(*pose[:3]) < FARTHEST and 0.5 < math.hypot(*pose[3:]) < 2
    }


def fixed_part(tree: Tree, frames: Iterable[str], base: str) -> Tree:
    """Return what is joined to the base or to a sensor's frame. The rest is the world's."""
    return _joined_to(tree, [*frames, base_in(names_in(tree), base)])


def names_in(tree: Tree) -> set[str]:
    """Return all its frames."""
    return {*tree, *(parent for parent, _ in tree.values())}


def is_wheel(frame: str) -> bool:
    """Whether a frame is named as a wheel that the vehicle rolls on. A caster is none."""
    name = frame.rpartition('/')[2].lower()
    return bool(re.match('(?!.*(cast[eo]r|odom|spare)).*(wheel(?!chair|base)|t[iy]re)', name))


def origin_in(tree: Tree, frame: str, within: str) -> tuple[float, ...] | None:
    """Return a frame's PARTS in another, if the tree joins them.

    A driver that was given no frame claims base_link, so a frame has no place within itself.
    """
    own, other = dict(_poses_above(tree, frame)), dict(_poses_above(tree, within))
    common = next((name for name in own if name in other), None)
    if common is None or frame == within:
        return None
    return _tidy(origin_of(product(inverse(other[common]), own[common])))


def mountings_in(recording: Recording, base: str) -> dict[str, float]:
    """Return `NAME_x` to `NAME_yaw` for each sensor that the tree joins to the base frame.

    The tree may have that frame in a namespace, or have only the other one of BASES. A lidar's z is
    its height over the floor, which is where base_footprint is.
    """
    tree = recording.tree
    mountings: dict[str, float] = {}
    for name, frame in recording.frames.items():
        joined, stream = names_in(_joined_to(tree, [frame])), recording.streams.get(name)
        if origin := origin_in(tree, frame, base_in(joined, base)):
            mountings |= {f'{name}_{p}': value for p, value in zip(PARTS, origin, strict=True)}
            if stream and stream.columns.keys() & {CLOUD, 'up_z'}:
                over_floor = origin_in(tree, frame, base_in(joined, BASES[1]))
                mountings[f'{name}_z'] = (over_floor or origin)[2]
    return mountings


def base_in(names: Iterable[str], base: str) -> str:
    """Return what the base is called among these frames."""
    base, names = base.lstrip('/'), sorted(names, key=lambda name: (len(name), name))
    short = base.rpartition('/')[2]
    wanted = (short, *BASES) if short in BASES else (short,)
    alike = (name for end in wanted for name in names if name.rpartition('/')[2] == end)
    return base if base in names else next(alike, base)


def _joined_to(tree: Tree, frames: Iterable[str]) -> Tree:
    trunk = {above for frame in frames for above in upwards(tree, frame)}
    return {child: link for child, link in tree.items() if trunk & {*upwards(tree, child)}}


def upwards(tree: Tree, frame: str) -> list[str]:
    """Return a frame and those above it. A faulty tree has loops."""
    frames = {frame: None}
    while frame in tree and (frame := tree[frame][0]) not in frames:
        frames[frame] = None
    return list(frames)


def _poses_above(tree: Tree, frame: str) -> Iterator[tuple[str, Pose]]:
    """Yield a frame's pose in itself, and in each frame above it."""
    pose = pose_of([0.0] * 6)
    for name in upwards(tree, frame):
        yield name, pose
        if name in tree:
            pose = product(pose_of(tree[name][1]), pose)


def _tidy(origin: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(round(float(part), 9) + 0.0 for part in origin)

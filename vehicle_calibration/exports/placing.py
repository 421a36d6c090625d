"""The joints that put each sensor's frame where the calibration has it."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..calibration import UPSIDE_DOWN, Estimate, Status, mountings_of
from ..errors import InputError
from ..frontends.tf import inverse, origin_of, pose_of, product
from ..frontends.tree import BASES, PARTS, base_in, is_wheel, names_in, origin_in, upwards
from ..models.mounting import REFERENCE, rotation
from ..signals.streams import Tree
from .chassis import Chassis
from .target import Export, Request

ZERO = (0.0,) * 6
STEEP = 0.9  # an x axis with this much of it vertical has no yaw to speak of; see plane.py
_KEPT = 'Not found, but kept as the URDF or /tf_static has them'
_NOMINAL = 'Not found, but kept as `nominal` has them, or else at 0'


class Joint(NamedTuple):
    """The one that holds a sensor."""

    sensor: str
    parent: str
    child: str  # the sensor's frame, or the mount that it hangs on
    origin: tuple[float, ...]  # PARTS
    known: bool  # whether the tree has it; if not, it is a new one on the base frame


class Placing:
    """`links` are the children of the joints that may be changed, by the joints' names."""

    def __init__(self, request: Request, tree: Tree, links: Mapping[str, str] | None = None):
        self._calibration = calibration = request.calibration
        self._tree, self._links, self._notes = dict(tree), dict(links or {}), list[str]()
        self.origins: dict[str, tuple[float, ...]] = {}  # each sensor's PARTS in the base frame
        self._said = defaultdict[str, list[str]](list)
        self._rig = mountings_of(calibration.parameters)
        self._sensors = self._rig or {
            REFERENCE: {p: calibration.parameters[f'{REFERENCE}_{p}'] for p in ('x', 'y', 'yaw')}
        }
        self._frames = frames = frames_of(request)
        chosen = [name for name in self._rig if request.name in (None, name, frames.get(name))]
        if self._rig and not chosen:
            raise InputError(
                f'This calibration has no sensor or frame {request.name!r}. Leave out --name, or '
                f'choose from: {", ".join(self._rig)}.'
            )
        # One sensor may hang on another, which must then be moved first.
        order = sorted(chosen or self._sensors, key=lambda n: len(upwards(tree, frames.get(n, ''))))
        joints = {name: self._place(name) for name in order}
        self.joints = [joints[name] for name in self._sensors if name in joints]

    @property
    def export(self) -> Export:
        """With no text. The sensors that were not asked for do have a place here."""
        placed = [f'{name}_{p}' for name, own in self._sensors.items() for p in PARTS if p in own]
        kept = [f'{what}: {", ".join(names)}.' for what, names in self._said.items()]
        return Export({}, placed, [*kept, *filter(None, dict.fromkeys(self._notes))])

    def _place(self, sensor: str) -> Joint:
        tree, frame = self._tree, self._frame(sensor)
        top = upwards(tree, frame)[-1]
        joined = [name for name in names_in(tree) if upwards(tree, name)[-1] == top]
        base = base_in(joined, _base_of(self._calibration.settings))
        # A frame above the base cannot be moved within it.
        drawn = None if frame in upwards(tree, base) else origin_in(tree, frame, base)
        if drawn is None:
            base = base_in(names_in(tree), base)
            self._notes.append(
                f'No fixed transform to {frame} is known, so its origin is given in {base}. If '
                'your URDF hangs it on another link, do not paste that into its joint: calibrate '
                'from a bag with /tf_static, or merge into files that give the whole chain.'
            )
        wanted = self.origins[sensor] = self._wanted(sensor, frame, drawn, base)
        if drawn is None:
            return Joint(sensor, base, frame, wanted, False)
        mount = self._mount(frame, base)
        parent = tree[mount][0]
        above = pose_of(origin_in(tree, parent, base) or ZERO)
        below = pose_of(origin_in(tree, frame, mount) or ZERO)
        origin = origin_of(product(product(inverse(above), pose_of(wanted)), inverse(below)))
        tree[mount] = parent, origin
        if mount != frame:
            self._notes.append(f'{frame} hangs on {mount}, so that is the link to move.')
        return Joint(sensor, parent, mount, origin, True)

    def _frame(self, sensor: str) -> str:
        if frame := self._frames.get(sensor):
            twins = [name for name, own in self._frames.items() if own == frame and name != sensor]
            if twins:
                self._notes.append(
                    f'{sensor} shares {frame} with {", ".join(twins)}: use one of their poses.'
                )
            return frame
        frame = sensor if self._rig else 'laser' if self._calibration.laser else 'antenna'
        self._notes.append(f'{sensor} names no frame of its own, so {frame} stands for one.')
        return frame

    def _wanted(
        self, sensor: str, frame: str, drawn: tuple[float, ...] | None, base: str
    ) -> tuple[float, ...]:
        """Return the frame's origin in the base: what was estimated, and the rest as drawn."""
        own = self._sensors[sensor]
        taken = {p: own[p].value for p in _taken(own, drawn is not None)}
        self._account(sensor, taken, drawn is not None)
        origin = dict(zip(PARTS, drawn or ZERO, strict=True))
        if not self._rig:
            origin |= self._attitude(origin, taken.pop('yaw', None), drawn is not None)
        origin |= taken
        if drawn is None and _is_optical(frame) and not origin['roll']:
            origin['roll'] = -math.pi / 2
            self._notes.append(f'{frame} is taken to be a level optical frame, with y down.')
        chassis = Chassis(self._calibration, self._tree, base, self._links)
        x, y, note = chassis.origin()
        origin |= {p: taken[p] + shift for p, shift in (('x', x), ('y', y)) if p in taken}
        self._notes.append(note)
        if 'z' in own and own['z'].status is Status.ESTIMATED:
            floor, note = chassis.floor()
            origin['z'] += floor
            self._notes.append(note)
        return tuple(origin.values())

    def _attitude(
        self, origin: Mapping[str, float], yaw: float | None, drawn: bool
    ) -> dict[str, float]:
        """Turn a lone reference about the vertical, to where its x axis points, or else its z."""
        roll, pitch, before = (origin[part] for part in PARTS[3:])
        laser = self._calibration.laser
        if laser and (math.cos(roll) < 0) != (laser == UPSIDE_DOWN):
            roll = math.pi * (laser == UPSIDE_DOWN)
            self._notes.append(f'The scans show that the laser is {laser}, which sets its roll.')
        if not drawn:
            self._notes.append('Driving on a plane says nothing of height: measure z.')
        axes = rotation(roll, pitch)
        if yaw is not None and abs(axes[2, 0]) >= STEEP:
            # Which of the two the fit followed depends on the world's axes, which are not kept.
            by_z = yaw - math.atan2(axes[1, 2], axes[0, 2])
            yaw = max(yaw, by_z, key=lambda angle: math.cos(angle - before))
        return {'roll': roll, 'yaw': before if yaw is None else yaw}

    def _account(self, sensor: str, taken: Collection[str], drawn: bool) -> None:
        """Say which values are not simply what the driving found."""
        for part in PARTS:
            estimate = self._sensors[sensor].get(part)
            if estimate and estimate.status is Status.ESTIMATED:
                continue
            rough = estimate and part in taken and estimate.value != estimate.nominal
            what = 'Only roughly known' if rough else _KEPT if drawn else _NOMINAL
            self._said[what].append(f'{sensor}_{part}' if self._rig else part)

    def _mount(self, frame: str, base: str) -> str:
        """Return the link to move. An optical frame, or one that a driver adds, goes with its own.

        That is a link above it which carries only frames of the same device, by their names.
        """
        tree, mounts = self._tree, [frame]
        others = {base, *self._frames.values()} - {frame}
        for link in upwards(tree, frame)[1:-1]:
            carried = [name for name in tree if link in upwards(tree, name)]
            if any(n in others or is_wheel(n) or _device(n) != _device(frame) for n in carried):
                break
            mounts.append(link)
        mounts = [link for link in mounts if link in self._links.values()] or mounts
        return min(mounts, key=_is_optical)


def frames_of(request: Request) -> dict[str, str]:
    """Return each sensor's own frame. A driver that was given none claims the base's."""
    calibration = request.calibration
    rig = mountings_of(calibration.parameters)
    if request.name and not rig:
        return {REFERENCE: request.name}
    base = _base_of(calibration.settings).lstrip('/')
    return {
        name: frame
        for name, frame in calibration.frames.items()
        if name in (rig or [REFERENCE]) and frame not in ('', base)
        if frame.rpartition('/')[2] not in BASES
    }


def _base_of(settings: Mapping[str, Mapping[str, str]]) -> str:
    return settings.get('odom', {}).get('child_frame_id', BASES[0])


def _taken(own: Mapping[str, Estimate], drawn: bool) -> list[str]:
    """Name the parts that the calibration decides. Near the vertical, the angles go together."""
    found = {p for p in PARTS if p in own and (not drawn or own[p].status is Status.ESTIMATED)}
    if 'pitch' in found and abs(math.sin(own['pitch'].value)) >= STEEP:
        found |= {'roll', 'yaw'}
    return [part for part in PARTS if part in found]


def _is_optical(frame: str) -> bool:
    return 'optical' in frame


def _device(frame: str) -> str:
    return frame.rpartition('/')[2].partition('_')[0]

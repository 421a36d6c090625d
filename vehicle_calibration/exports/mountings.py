"""Where the sensors sit in base_link, for a URDF or a static transform."""

import math
import shlex
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from ..calibration import UPSIDE_DOWN, Estimate, Status, mountings_of
from ..errors import InputError
from ..frontends.tree import BASES, PARTS
from .target import Export, Request, Target, double

_POSE = ('reference_x', 'reference_y', 'reference_yaw')
_KEPT = 'Not found, but kept as /tf_static or `nominal` has them, or else at 0'
_ROUGH = 'Only roughly known'
_OVER_THE_FLOOR = "Heights over the floor, so subtract the parent frame's own height, if it has one"


class _Joint(NamedTuple):
    parent: str
    child: str
    origin: Mapping[str, str]  # by PARTS, as it is written


def _urdf(request: Request) -> Export:
    """A lone reference's frame is not known, so only its origin is given."""
    export, joints = _joints(request)
    lines = []
    for parent, child, origin in joints:
        values = {part: origin.get(part, '0') for part in PARTS}
        line = '<origin xyz="{x} {y} {z}" rpy="{roll} {pitch} {yaw}"/>'.format(**values)
        joint = [
            f'<joint name={quoteattr(f"{child}_joint")} type="fixed">',
            f'  <parent link={quoteattr(parent)}/>',
            f'  <child link={quoteattr(child)}/>',
            f'  {line}',
            '</joint>',
        ]
        lines += joint if mountings_of(request.calibration.parameters) else [line]
    return replace(export, text='\n'.join((*lines, '')))


def _static_transform(request: Request) -> Export:
    """Give the arguments of tf2_ros's static_transform_publisher, a line for each sensor."""
    export, joints = _joints(request)
    lines = []
    for parent, child, origin in joints:
        flags = {**origin, 'frame-id': parent, 'child-frame-id': child}
        lines.append(' '.join(f'--{flag} {shlex.quote(value)}' for flag, value in flags.items()))
    several = ['Each line needs a publisher of its own. --name SENSOR prints one line alone.']
    notes = [*export.notes, *(several if len(lines) > 1 else [])]
    return replace(export, text='\n'.join((*lines, '')), notes=notes)


def _joints(request: Request) -> tuple[Export, list[_Joint]]:
    sensors = mountings_of(request.calibration.parameters)
    return _of_rig(request, sensors) if sensors else _of_reference(request)


def _of_reference(request: Request) -> tuple[Export, list[_Joint]]:
    laser = request.calibration.laser
    notes = ['Driving on a plane says nothing of height: measure z and put it in place of the 0.']
    if kept := [name for name in _POSE[: 2 + bool(laser)] if not request.estimated(name)]:
        notes.append(f'Not determined by this calibration, so nominal: {", ".join(kept)}.')
    x, y, yaw = map(double, request.values.pick(_POSE))
    roll = {'roll': double(math.pi)} if laser == UPSIDE_DOWN else {}
    child = request.name or ('laser' if laser else 'antenna')
    joint = _Joint(BASES[0], child, {'x': x, 'y': y, 'z': '0', 'yaw': yaw, **roll})
    return Export({}, _POSE, notes), [joint]


def _of_rig(
    request: Request, sensors: Mapping[str, Mapping[str, Estimate]]
) -> tuple[Export, list[_Joint]]:
    calibration, joints, notes = request.calibration, [], []
    base = calibration.settings.get('odom', {}).get('child_frame_id', BASES[0])
    # A driver that was given no frame claims base_link, which cannot be its own child.
    frames = {name: frame for name, frame in calibration.frames.items() if frame not in ('', base)}
    chosen = [name for name in sensors if request.name in (None, name, frames.get(name))]
    if not chosen:
        raise InputError(
            f'This calibration has no sensor or frame {request.name!r}. Leave out --name, or '
            f'choose from: {", ".join(sensors)}.'
        )
    for name in chosen:
        origin = {part: double(sensors[name][part].value) for part in PARTS}
        joints.append(_Joint(base, child := frames.get(name, name), origin))
        if name not in frames:
            notes.append(f'{name} names no frame of its own, so its name stands for one.')
        if twins := [other for other in sensors if other != name and frames.get(other) == child]:
            notes.append(f'{name} shares {child} with {", ".join(twins)}: use one of their poses.')
    # The sensors that were not asked for do have a place here.
    placed = [f'{name}_{part}' for name in sensors for part in PARTS]
    return Export({}, placed, [*_origins({name: sensors[name] for name in chosen}), *notes]), joints


def _origins(sensors: Mapping[str, Mapping[str, Estimate]]) -> list[str]:
    """Say which values are not simply what the driving found."""
    said = defaultdict[str, list[str]](list)
    for sensor, own in sensors.items():
        for part in PARTS:
            if own[part].status is not Status.ESTIMATED:
                said[_KEPT if own[part].value == own[part].nominal else _ROUGH] += [
                    f'{sensor}_{part}'
                ]
            elif part == 'z':
                said[_OVER_THE_FLOOR] += [f'{sensor}_z']
    return [f'{what}: {", ".join(names)}.' for what, names in said.items()]


URDF = Target(_urdf, form=None)
STATIC_TRANSFORM = Target(_static_transform, form=None)

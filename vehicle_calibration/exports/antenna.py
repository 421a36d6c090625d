"""Where the antenna, marker or laser sits in base_link, for a URDF or a static transform."""

import math
import shlex
from dataclasses import replace

from ..calibration import UPSIDE_DOWN
from .target import Export, Request, Target, double, written

_POSE = ('reference_x', 'reference_y', 'reference_yaw')


def _pose(request: Request) -> Export:
    notes = ['Driving on a plane says nothing of height: measure z and put it in place of the 0.']
    if kept := [
        name for name in _POSE[: 2 + bool(request.calibration.laser)] if not request.estimated(name)
    ]:
        notes.append(f'Not determined by this calibration, so nominal: {", ".join(kept)}.')
    values = dict(zip(_POSE, request.values.pick(_POSE), strict=True))
    return Export(values, _POSE, notes)


def _urdf(request: Request) -> Export:
    pose = _pose(request)
    x, y, yaw = map(written, pose.values.values())
    return replace(pose, text=f'<origin xyz="{x} {y} 0" rpy="{_roll(request)} 0 {yaw}"/>\n')


def _static_transform(request: Request) -> Export:
    """Give the arguments of tf2_ros's static_transform_publisher."""
    pose = _pose(request)
    x, y, yaw = map(written, pose.values.values())
    child = request.name or ('laser' if request.calibration.laser else 'antenna')
    frames = f'--frame-id base_link --child-frame-id {shlex.quote(child)}'
    roll = '' if _roll(request) == '0' else f' --roll {_roll(request)}'
    return replace(pose, text=f'--x {x} --y {y} --z 0 --yaw {yaw}{roll} {frames}\n')


def _roll(request: Request) -> str:
    return double(math.pi) if request.calibration.laser == UPSIDE_DOWN else '0'


URDF = Target(_urdf, form=None)
STATIC_TRANSFORM = Target(_static_transform, form=None)

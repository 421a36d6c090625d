"""Where the antenna or marker sits in base_link, for a URDF or a static transform."""

import shlex
from dataclasses import replace

from .target import Export, Request, Target, double

_POSE = ('reference_x', 'reference_y', 'reference_yaw')


def _pose(request: Request) -> Export:
    notes = ['Driving on a plane says nothing of height: measure z and put it in place of the 0.']
    if kept := [name for name in _POSE[:2] if not request.estimated(name)]:
        notes.append(f'Not determined by this calibration, so nominal: {", ".join(kept)}.')
    values = dict(zip(_POSE, request.values.pick(_POSE), strict=True))
    return Export(values, _POSE, notes)


def _urdf(request: Request) -> Export:
    pose = _pose(request)
    x, y, yaw = map(double, pose.values.values())
    return replace(pose, text=f'<origin xyz="{x} {y} 0" rpy="0 0 {yaw}"/>\n')


def _static_transform(request: Request) -> Export:
    """Give the arguments of tf2_ros's static_transform_publisher."""
    pose = _pose(request)
    x, y, yaw = map(double, pose.values.values())
    frames = f'--frame-id base_link --child-frame-id {shlex.quote(request.name or "antenna")}'
    return replace(pose, text=f'--x {x} --y {y} --z 0 --yaw {yaw} {frames}\n')


URDF = Target(_urdf)
STATIC_TRANSFORM = Target(_static_transform)

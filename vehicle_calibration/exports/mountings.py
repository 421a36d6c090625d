"""The sensors' joints as text: for a URDF, a static transform, or a xacro to load."""

import json
import shlex
from collections.abc import Callable, Iterable
from dataclasses import replace
from xml.sax.saxutils import quoteattr

from ..calibration import mountings_of
from ..frontends.tree import PARTS
from .placing import Joint, Placing
from .target import Export, Request, Target, double


def spaced(values: Iterable[float]) -> str:
    """Write a URDF's numbers, to a micrometre or a microradian."""
    return ' '.join(double(round(value, 6)) for value in values)


def origin_element(joint: Joint) -> str:
    """Write a joint's <origin>."""
    return f'<origin xyz="{spaced(joint.origin[:3])}" rpy="{spaced(joint.origin[3:])}"/>'


def _urdf(request: Request, joint: Joint) -> list[str]:
    """A lone reference whose joint is not known gets only its origin."""
    if not (joint.known or mountings_of(request.calibration.parameters)):
        return [origin_element(joint)]
    return [
        f'<joint name={quoteattr(f"{joint.child}_joint")} type="fixed">',
        f'  <parent link={quoteattr(joint.parent)}/>',
        f'  <child link={quoteattr(joint.child)}/>',
        f'  {origin_element(joint)}',
        '</joint>',
    ]


def _static_transform(_: Request, joint: Joint) -> list[str]:
    """Give the arguments of tf2_ros's static_transform_publisher."""
    flags = dict(zip(PARTS, spaced(joint.origin).split(), strict=True))
    flags |= {'frame-id': joint.parent, 'child-frame-id': joint.child}
    return [' '.join(f'--{flag} {shlex.quote(value)}' for flag, value in flags.items())]


def _xacro(_: Request, joint: Joint) -> list[str]:
    """Give YAML whose values are the attributes' own texts."""
    entries = {'parent': joint.parent, 'child': joint.child}
    entries |= {'xyz': spaced(joint.origin[:3]), 'rpy': spaced(joint.origin[3:])}
    lines = (f'  {key}: {json.dumps(value)}' for key, value in entries.items())
    return [f'{json.dumps(joint.sensor)}:', *lines]


def _target(lines_of: Callable[[Request, Joint], list[str]], *if_several: str) -> Target:
    def export(request: Request) -> Export:
        placing = Placing(request, request.calibration.tree)
        text = ''.join(f'{line}\n' for joint in placing.joints for line in lines_of(request, joint))
        notes = [*placing.export.notes, *(if_several if len(placing.joints) > 1 else ())]
        return replace(placing.export, text=text, notes=notes)

    return Target(export, form=None)


URDF = _target(_urdf)
STATIC_TRANSFORM = _target(
    _static_transform,
    'Each line needs a publisher of its own. --name SENSOR prints one line alone.',
)
XACRO = _target(_xacro)

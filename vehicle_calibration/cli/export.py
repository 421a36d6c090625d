"""`vehicle-calibration export`: a calibration as parameters for other software."""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..choices import EXPORTS
from ..errors import InputError
from .summary import listed, verdict
from .terminal import table

if TYPE_CHECKING:
    from ..exports.target import Export, Request, Target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument('calibration', type=Path, help='a calibration.yaml')
    parser.add_argument(
        '--to', required=True, choices=EXPORTS, metavar='TARGET', help=', '.join(EXPORTS)
    )
    parser.add_argument(
        '--merge',
        nargs='+',
        type=Path,
        metavar='FILE',
        help='change the values in your own parameter files, in place of printing them',
    )
    parser.add_argument(
        '--distro',
        choices=('humble', 'jazzy'),
        help="whose ros2_control names to use; by default your file's, else those of $ROS_DISTRO",
    )
    parser.add_argument('--name', help="the node's name; for static_transform, the child frame")


def run(arguments: argparse.Namespace) -> None:
    """Print the export or merge it. Remarks go to stderr, so that stdout can be saved as it is."""
    from ..exports import target_for
    from ..exports.target import Request
    from ..formats.calibration_file import load_calibration

    calibration = load_calibration(arguments.calibration)
    target = target_for(calibration, arguments.to)
    request = Request(calibration, distro=arguments.distro, name=arguments.name)
    if arguments.merge:
        export, notes = _merge(target, request, arguments.merge)
    else:
        export, notes = _checked(target, request), []
        print(export.text or _parameter_file(export, arguments.name or target.node), end='')
    if left_out := export.left_out(calibration):
        notes.append(f'{arguments.to} has no place for these estimates: {", ".join(left_out)}.')
    if calibration.doubts:
        print(f'\n{verdict(calibration)}', file=sys.stderr)
    if remarks := listed('Notes', [*export.notes, *notes]):
        print(f'\n{remarks}', file=sys.stderr)


def _checked(target: 'Target', request: 'Request') -> 'Export':
    export = target.export(request)
    if not request.estimated(*export.placed):
        raise InputError(
            'This calibration estimates nothing that the target has a place for, so nothing was '
            'exported. Choose another target, or follow the advice in its report and calibrate '
            'again.'
        )
    return export


def _merge(
    target: 'Target', request: 'Request', paths: Sequence[Path]
) -> tuple['Export', list[str]]:
    from ..exports.merge import Merge
    from ..exports.target import Request, double

    if not target.models:
        raise InputError(
            'Only parameter files can be merged into. Leave out --merge, and paste what is printed.'
        )
    merge = Merge(request.calibration, target, paths, request.name)
    export = _checked(
        target, Request(request.calibration, merge.current, merge.during_drive, request.distro)
    )
    changes = merge.apply(export)
    for path, changed in changes.items():
        rows = [(change.node, change.key, change.old, change.new) for change in changed]
        print(f'Changed {path}:', table(('node', 'key', 'was', 'is'), rows, (2, 3)), sep='\n')
    if not changes:
        print('Nothing to change: the values are those of this calibration already.')
    return export, [
        f'{key} is in none of these files. Set it to {double(export.values[key])} where it is.'
        for key in merge.missing(export)
    ]


def _parameter_file(export: 'Export', node: str) -> str:
    from ..exports.target import double

    remarks = {**dict.fromkeys(export.fallbacks, 'not calibrated: check it'), **export.remarks}
    lines = [
        f'    {key}: {double(value)}' + (f'  # {remarks[key]}' if key in remarks else '')
        for key, value in {**export.values, **export.fallbacks}.items()
    ]
    name = node if re.fullmatch(r'[\w/][\w/*]*', node) else json.dumps(node)
    return '\n'.join((f'{name}:', '  ros__parameters:', *lines, ''))

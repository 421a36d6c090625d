"""`vehicle-calibration export`: a calibration as parameters for other software."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..choices import EXPORTS
from ..errors import InputError
from .terminal import table

if TYPE_CHECKING:
    from ..exports.consumer import Errors
    from ..exports.target import Export, Request, Target

UNCHANGED = 'Nothing to change: the values are those of this calibration already.'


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
        help='change the values in your own parameter files or URDF, in place of printing them',
    )
    parser.add_argument(
        '--distro',
        choices=('humble', 'jazzy'),
        help="whose ros2_control names to use; by default your file's, else those of $ROS_DISTRO",
    )
    parser.add_argument(
        '--name',
        help="the node's name; for a lone reference's mounting, its frame; of several sensors' "
        'mountings, the one to export',
    )
    parser.add_argument('--sensor', help='for time_offset: the sensor whose driver it is')
    parser.add_argument(
        '--noise', action='store_true', help="also give a controller its twist's variances"
    )
    parser.add_argument(
        '--force', action='store_true', help="merge even into another vehicle's file"
    )
    parser.add_argument(
        '--ran-with',
        choices=('old', 'present'),
        help='the values during the drive: those before the last merge, or those in the file',
    )


def run(arguments: argparse.Namespace) -> None:
    """Print the export or merge it. Remarks go to stderr, so that stdout can be saved as it is."""
    from ..exports import target_for, time_offset
    from ..exports.printing import printed
    from ..exports.target import Request
    from ..formats.calibration_file import load_calibration
    from .summary import listed, verdict

    calibration = load_calibration(arguments.calibration)
    target = target_for(calibration, arguments.to, arguments.noise)
    request = Request(calibration, distro=arguments.distro, name=arguments.name)
    if arguments.to == 'time_offset':
        target = time_offset.of_sensor(arguments.sensor)
    elif arguments.sensor:
        raise InputError('Only time_offset takes --sensor. Choose a mounting with --name.')
    if arguments.merge and arguments.to == 'urdf':
        export, notes = _merge_urdf(request, arguments), list[str]()
    elif arguments.merge:
        export, notes = _merge(target, request, arguments)
    else:
        export, notes = _checked(target.export(request), request), []
        print(printed(export, target, arguments.name), end='')
    if left_out := export.left_out(calibration):
        notes.append(f'{arguments.to} has no place for these estimates: {", ".join(left_out)}.')
    if arguments.to != 'time_offset':
        notes += time_offset.reminder(calibration)
    if calibration.doubts:
        print(f'\n{verdict(calibration)}', file=sys.stderr)
    if export.errors:
        print(f'\n{_expected(export.errors)}', file=sys.stderr)
    if remarks := listed('Notes', [*export.notes, *notes]):
        print(f'\n{remarks}', file=sys.stderr)


def _expected(errors: 'Errors') -> str:
    from ..report.wording import length

    rows = {
        'before, with the nominal values': errors.before,
        'with these values alone': errors.alone,
        'with the notes followed too': errors.mended,
        "with the calibrator's ~/odom": errors.ours,
    }
    header = f'Error to expect over {length(errors.length)}', 'RMS'
    return table(header, [(case, length(error)) for case, error in rows.items()], (1,))


def _checked(export: 'Export', request: 'Request') -> 'Export':
    if not request.estimated(*export.placed):
        raise InputError(
            'This calibration estimates nothing that the target has a place for, so nothing was '
            'exported. Choose another target, or follow the advice in its report and calibrate '
            'again.'
        )
    return export


def _merge(
    target: 'Target', request: 'Request', arguments: argparse.Namespace
) -> tuple['Export', list[str]]:
    from ..exports.merge import Merge

    if target.form is None:
        raise InputError(
            f'{arguments.to} is only printed. Leave out --merge, or use --to urdf for a URDF.'
        )
    merge = Merge(request, target, arguments.merge)
    export = _checked(merge.export(arguments.ran_with), request)
    if not arguments.force:
        merge.check_geometry(export)
    changes = merge.apply(export)
    for path, changed in changes.items():
        rows = [(c.node, c.key.removeprefix(target.prefix), c.old, c.new) for c in changed]
        print(f'Changed {path}:', table(('node', 'key', 'was', 'is'), rows, (2, 3)), sep='\n')
    if not changes:
        print(UNCHANGED)
    return export, merge.notes(export)


def _merge_urdf(request: 'Request', arguments: argparse.Namespace) -> 'Export':
    from ..exports.urdf_merge import UrdfMerge

    merge = UrdfMerge(request, arguments.merge)
    export = _checked(merge.export, request)
    changes = merge.apply(arguments.force)
    for path, rows in changes.items():
        print(f'Changed {path}:', table(('link', 'origin', 'was', 'is'), rows, ()), sep='\n')
    if not changes:
        print(UNCHANGED)
    return export

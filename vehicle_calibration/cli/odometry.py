"""vehicle-calibration odometry."""

import argparse
import sys
from pathlib import Path

from .config import add_config, add_logs, settings_of
from .outputs import TRACK


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument('bag', metavar='BAG', type=Path, help='a bag, or a CSV, MDF or CAN log')
    add_config(parser)
    parser.add_argument('--calibration', metavar='FILE', type=Path, help='default: nominal values')
    parser.add_argument(
        '--frame',
        choices=('base', 'reference'),
        default='base',
        help="base_link, or the reference sensor's position on its own clock",
    )
    parser.add_argument('--output', metavar='FILE', type=Path, required=True, help='a TUM track')
    add_logs(parser)
    parser.set_defaults(outputs={'output': TRACK})


def run(arguments: argparse.Namespace) -> None:
    """Dead-reckon a bag and write its track."""
    import numpy as np

    from ..api import dead_reckon_with_log
    from ..calibration import values_of
    from ..formats.calibration_file import load_calibration
    from ..formats.text import write_atomically
    from ..formats.tum import tum_text
    from ..logs.drives import read_bag
    from ..settings import model_of
    from ..signals.gyro import vertical_imu

    settings = settings_of(arguments)
    calibration = load_calibration(arguments.calibration) if arguments.calibration else None
    imu, _ = vertical_imu(settings, values_of(calibration.parameters if calibration else {}))
    roles = (*model_of(settings).odometry_roles, *[imu or 'gyro'] * settings.odom.gyro)
    recording = read_bag(arguments.bag, settings, roles)
    track, log = dead_reckon_with_log(recording, settings, calibration, arguments.frame)
    write_atomically(arguments.output, tum_text(track.time, track.position, track.yaw))

    for note in (*recording.notes, *log.findings):
        print(note, file=sys.stderr)
    for verb, counts in (('Repaired', log.repaired), ('Dropped', log.dropped)):
        for (role, what), count in counts.items():
            print(f'{verb} in {role}: {what} ({count})', file=sys.stderr)
    distance, turn = np.abs(np.diff(track.position)).sum(), np.degrees(track.yaw[-1] - track.yaw[0])
    print(
        f'Wrote {len(track.time)} poses to {arguments.output}: {distance:.2f} m, '
        f'turning {turn:.1f} degrees in all.'
    )

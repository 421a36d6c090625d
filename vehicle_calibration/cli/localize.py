"""`localize`: a track from a bag's ranges to beacons."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .config import add_config
from .outputs import PAGE, TRACK
from .terminal import progress_bar, table

if TYPE_CHECKING:
    from ..localize.result import Localization


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument('bag', type=Path, metavar='BAG')
    add_config(parser)
    parser.add_argument('--output', type=Path, required=True, help='the track, as TUM text')
    parser.add_argument('--report', type=Path, help='also write an HTML page of the track')
    parser.add_argument(
        '--smooth', action='store_true', help='the best track in hindsight; default: a causal one'
    )
    parser.add_argument(
        '--calibration', metavar='FILE', type=Path, help='for localizer.odometry; default: nominal'
    )
    parser.set_defaults(outputs={'output': TRACK, 'report': PAGE})


def run(arguments: argparse.Namespace) -> None:
    """Localise, write the track, and say what became of the ranges."""
    from ..formats.calibration_file import load_calibration
    from ..formats.settings_file import load_settings
    from ..formats.text import write_together
    from ..formats.tum import tum_text
    from ..localize.constellation import Constellation
    from ..localize.playback import localize, with_headings
    from ..localize.review import reviewed
    from ..localize.samples import keys_for
    from ..logs.drives import read_bag

    settings = load_settings(arguments.config, arguments.namespace)
    calibration = load_calibration(arguments.calibration) if arguments.calibration else None
    Constellation.of(settings)  # refuse a bad layout before reading a long bag
    with progress_bar() as progress:
        recording = read_bag(arguments.bag, settings, keys_for(settings), progress)
        result = localize(recording, settings, progress, calibration)
        result = reviewed(result, recording, settings, calibration, arguments.smooth)
    files = {arguments.output: tum_text(result.time, result.position, result.yaw, result.height)}
    if arguments.report:
        from ..report.localization_page import localization_page

        files[arguments.report] = localization_page(with_headings(result, recording, settings))
    write_together(files)
    print(_summary(result), *(f'Wrote {path}' for path in files), sep='\n')


def _summary(result: 'Localization') -> str:
    import numpy as np

    columns = result.used.sum(0), result.rejected.sum(0), result.range_offsets.mean(0)
    rows = [
        (name, str(used), str(rejected), f'{offset:+.3f}')
        for name, used, rejected, offset in zip(result.beacon_names, *columns, strict=True)
    ]
    bias = '' if result.gyro_bias is None else f', gyro bias {result.gyro_bias:+.4f} rad/s'
    return '\n'.join(
        (
            *([result.losses, ''] if result.losses else []),
            table(('beacon', 'used', 'rejected', 'offset (m)'), rows, numeric=(1, 2, 3)),
            '',
            f'{len(result.time)} poses over {np.ptp(result.time):.1f} s; median sigma '
            f'{np.median(result.position_sigma):.3f} m and '
            f'{np.degrees(np.median(result.yaw_sigma)):.1f} deg.',
            f'Range noise {result.range_noise:.3f} m, scale {result.range_scale:.4f}{bias}.',
            *result.notes,
        )
    )

"""vehicle-calibration calibrate."""

import argparse
import logging
import os
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from ..choices import METHODS
from ..errors import InputError, LaterFormat
from .config import add_config
from .terminal import progress_bar

if TYPE_CHECKING:
    from ..calibration import Calibration

UNMEASURED = (
    'The MEASURE lines for {} still hold the guesses of inspect. A length that the drive cannot '
    'estimate stays as it was guessed, and "before" is not the error of your present odometry. '
    'Measure them, or delete those comments if they are right.'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument('bags', metavar='BAG', nargs='+', type=Path, help='drives of one vehicle')
    add_config(parser)
    parser.add_argument(
        '--output',
        metavar='DIR',
        type=Path,
        required=True,
        help='for calibration.yaml and report.html',
    )
    parser.add_argument(
        '--prior',
        metavar='FILE',
        type=Path,
        help='an earlier calibration.yaml of the vehicle, to build on',
    )
    parser.add_argument('--method', choices=METHODS, help='default: joint, unless the settings say')
    parser.add_argument('--seed', metavar='N', type=int, help='for mcea; default: 0')
    parser.add_argument('--no-report', action='store_true', help='write no report.html')


def run(arguments: argparse.Namespace) -> None:
    """Calibrate, save and summarise."""
    from ..bags.reading import read_parts
    from ..formats.calibration_file import load_calibration, save_calibration
    from ..formats.settings_file import load_settings
    from ..papers.method import part_of
    from ..pipeline.calibrate import PREPARED, identify
    from ..settings import with_method
    from .starting_file import unmeasured
    from .summary import listed, summary

    settings = load_settings(arguments.config, arguments.namespace)
    settings = with_method(settings, arguments.method, arguments.seed)
    prior = load_calibration(arguments.prior) if arguments.prior else None
    _check_output(arguments.output)
    guessed = unmeasured(arguments.config.read_text(errors='replace'))
    replaced = _calibration_in(arguments.output / 'calibration.yaml')

    with progress_bar() as show:
        share = PREPARED / len(arguments.bags)
        recordings = chain.from_iterable(
            read_parts(bag, settings, progress=part_of(show, index * share, share))
            for index, bag in enumerate(arguments.bags)
        )
        threads = os.cpu_count() or 1
        outcome = identify(recordings, settings, prior=prior, progress=show, threads=threads)

    written = [arguments.output / 'calibration.yaml']
    if replaced and replaced.accepted and not outcome.calibration.accepted:
        save_calibration(replaced, kept := written[0].with_suffix('.previous.yaml'))
        logging.getLogger(__name__).info('Kept the earlier result as %s', kept)
    save_calibration(outcome.calibration, written[0])
    try:
        if not arguments.no_report:
            from ..report.calibration_page import write_report

            written.append(arguments.output / 'report.html')
            write_report(outcome, written[-1])
    finally:
        print(summary(outcome.calibration))
    if guessed:
        print(f'\n{listed("Not measured", [UNMEASURED.format(", ".join(guessed))])}')
    print(f'\nWrote {" and ".join(map(str, written))}')


def _check_output(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f'Cannot write to {nearest}. Give --output a folder that you may write to.'
        )


def _calibration_in(path: Path) -> 'Calibration | None':
    """Return what the result will replace. A refusal must not cost the user an accepted one."""
    from ..formats.calibration_file import load_calibration

    try:
        return load_calibration(path)
    except LaterFormat:
        raise
    except InputError:
        return None

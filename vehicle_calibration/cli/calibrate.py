"""vehicle-calibration calibrate."""

import argparse
from pathlib import Path

from ..choices import METHODS
from .config import add_config, add_logs, add_vehicle, named, settings_of
from .json_output import add_json, json_text
from .outputs import RESULT

UNMEASURED = (
    'The MEASURE lines for {} still hold the guesses of inspect. A length that the drive cannot '
    'estimate stays as it was guessed, and "before" is not the error of your present odometry. '
    'Measure them, or delete those comments if they are right.'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        'bags', metavar='BAG', nargs='+', type=Path, help='bags or other logs of one vehicle'
    )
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
    add_vehicle(parser)
    add_json(parser)
    add_logs(parser)
    parser.set_defaults(outputs={'output': RESULT})


def run(arguments: argparse.Namespace) -> None:
    """Calibrate, save and summarise."""
    from ..formats.calibration_file import load_calibration, to_document
    from ..settings import with_method
    from .identifying import identify_bags
    from .saving import result_in, save_result
    from .starting_file import unmeasured
    from .summary import listed, summary

    settings = named(settings_of(arguments), arguments.vehicle)
    settings = with_method(settings, arguments.method, arguments.seed)
    prior = load_calibration(arguments.prior) if arguments.prior else None
    guessed = unmeasured(arguments.config.read_text(errors='replace'))
    result_in(arguments.output)  # refuse a later format before the long work

    outcome = identify_bags(arguments.bags, settings, prior)
    try:
        written = save_result(outcome, arguments.output, report=not arguments.no_report)
    finally:
        if not arguments.json:
            print(summary(outcome.calibration))
    if arguments.json:
        about = {'exit_status': 0, 'written': list(map(str, written)), 'unmeasured': list(guessed)}
        print(json_text({**to_document(outcome.calibration), **about}), end='')
        return
    if guessed:
        print(f'\n{listed("Not measured", [UNMEASURED.format(", ".join(guessed))])}')
    print(f'\nWrote {" and ".join(map(str, written))}')

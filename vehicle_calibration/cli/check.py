"""vehicle-calibration check."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CalibrationError, InsufficientDriving, SettingsError
from .config import add_config, add_logs, add_vehicle, named, settings_of
from .json_output import add_json, json_text
from .outputs import CALIBRATION, RECORD, REPORT, RESULT

if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..settings import Settings
    from .record import Record


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        'bags', metavar='BAG', nargs='+', type=Path, help='bags or other logs of one vehicle'
    )
    add_config(parser)
    files = f'for {RECORD}, {CALIBRATION} and {REPORT}'
    parser.add_argument('--output', metavar='DIR', type=Path, required=True, help=files)
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument(
        '--calibration', metavar='FILE', type=Path, help='ask whether this file still fits'
    )
    earlier.add_argument(
        '--prior', metavar='FILE', type=Path, help='an earlier calibration.yaml, to build on'
    )
    add_vehicle(parser)
    parser.add_argument('--no-report', action='store_true', help=f'write no {REPORT}')
    add_json(parser)
    add_logs(parser)
    parser.set_defaults(outputs={'output': RESULT})


def run(arguments: argparse.Namespace) -> int:
    """Check, and return the exit status."""
    from ..formats.calibration_file import load_calibration

    settings = named(settings_of(arguments), arguments.vehicle)
    if not (settings.tolerances or arguments.calibration):
        raise SettingsError(
            f'There is nothing to check: {arguments.config} has no tolerances. Add some, such as '
            '"tolerances: {wheel_radius: 0.001}", or give --calibration.'
        )
    return check_bags(
        arguments.bags,
        settings,
        arguments.output,
        prior=load_calibration(arguments.prior) if arguments.prior else None,
        as_json=arguments.json,
        against=arguments.calibration,
        report=not arguments.no_report,
    )


def check_bags(
    bags: Sequence[Path],
    settings: Settings,
    output: Path,
    *,
    prior: Calibration | None = None,
    as_json: bool = False,
    against: Path | None = None,
    report: bool = True,
) -> int:
    """Calibrate, save the result and the record, print them, and return the exit status.

    The tolerances are about the values in the file `against`, or else about the nominal ones.
    """
    from ..calibration import Evidence
    from ..checks.still_fits import check_fit
    from ..checks.tolerances import check_tolerances, limits_of
    from ..formats.calibration_file import load_calibration
    from ..pipeline.drift_before import drift_before
    from ..settings import with_method
    from .identifying import identify_bags
    from .record import record_of
    from .saving import result_in, save_result

    settings = with_method(settings, 'joint')  # the verdict rests on its intervals
    old = load_calibration(against) if against else None
    limits_of(settings, old)  # these two refuse before the long work
    result_in(output)
    if old:
        # Its values are what to beat, but its evidence must not vouch for them.
        values = {n: e for n, e in old.parameters.items() if not n.startswith('command_')}
        prior = replace(old, parameters=values, evidence=Evidence(), forecast=None, stretches=())
    try:
        outcome = identify_bags(bags, settings, prior)
    except InsufficientDriving as error:
        record = record_failure(bags, settings, output, str(error))
        return _show(record, None, [output / RECORD], as_json)
    except (CalibrationError, KeyboardInterrupt) as error:
        if (output / RECORD).exists():
            record_failure(bags, settings, output, str(error))
        raise
    calibration = outcome.calibration
    if old and not settings.tolerances:
        check = check_fit(calibration, settings, old)
    else:
        check = check_tolerances(calibration, settings, old, drift_before(outcome) if old else None)
    record = record_of(check, bags, settings, calibration, against)
    return _show(record, calibration, save_result(outcome, output, report, record), as_json)


def record_failure(bags: Sequence[Path], settings: Settings, output: Path, reason: str) -> Record:
    """Leave a record that says 'cannot tell yet', so that no earlier verdict stays standing."""
    from ..checks.tolerances import Check
    from .record import record_of
    from .saving import save_record

    record = record_of(Check(reason=reason or 'The check did not finish.'), bags, settings)
    save_record(record, output)
    return record


def _show(
    record: Record, calibration: Calibration | None, written: Sequence[Path], as_json: bool
) -> int:
    from .check_summary import check_summary
    from .summary import summary

    with suppress(BrokenPipeError):  # a reader that leaves early must not turn a fail into a pass
        if as_json:
            print(json_text(record), end='')
        else:
            parts = [summary(calibration)] if calibration else []
            wrote = f'Wrote {", ".join(map(str, written))}'
            print(*parts, wrote, check_summary(record), sep='\n\n')
    return int(record['exit_status'])

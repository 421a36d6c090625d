"""`vehicle-calibration fleet`: calibrate a tree of drives, and compare its vehicles."""

import argparse
import fcntl
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CalibrationError, InputError, InsufficientDriving
from .outputs import Kind
from .terminal import progress_bar

if TYPE_CHECKING:
    from ..calibration import Calibration
    from .workers import Failure

FILES = ('fleet.csv', 'fleet.json', 'fleet.html')
COMPARISON = Kind(
    'a comparison', start=rb'vehicle,unusual|\{\s+"vehicles"|<!DOCTYPE html>', files=FILES
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument('tree', metavar='TREE', type=Path, help='has a folder for each vehicle')
    parser.add_argument(
        '--config',
        metavar='FILE',
        type=Path,
        required=True,
        help="the settings; a vehicle's namespace in them, or a vehicle.yaml in its folder, wins",
    )
    parser.add_argument('--output', metavar='DIR', type=Path, required=True, help='for all results')
    parser.add_argument('--jobs', metavar='N', type=int, help='how many cores to use; default: all')
    parser.add_argument('--no-report', action='store_true', help="write no drive's report.html")
    parser.add_argument('--json', action='store_true', help='print JSON in place of the table')
    parser.set_defaults(outputs={'output': COMPARISON})


def run(arguments: argparse.Namespace) -> None:
    """Calibrate what is new, compare, and say what failed."""
    from ..formats.text import write_together
    from ..ranking import ranked
    from ..report.fleet_table import as_csv, as_json, record_of
    from .compare import fleet_caveats, ranking_text
    from .fleet_tree import check_output, vehicles_in
    from .summary import listed

    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError(f'--jobs must be 1 or more, but is {arguments.jobs}.')
    check_output(arguments.output, arguments.tree)
    vehicles, strays = vehicles_in(arguments.tree, arguments.config)
    with _alone_in(arguments.output):
        results, failures = _calibrate_all(vehicles, arguments)
        from ..report.fleet_page import fleet_page

        standings = ranked(results)
        notes = fleet_caveats(standings)
        notes += [
            f"{path} is no vehicle's folder that can be read, and was left out." for path in strays
        ]
        failed = [f'{path}: {failures[path].reason}' for path in sorted(failures)]
        records = [record_of(standing) for standing in standings]
        document = as_json(records, notes, failed=failed)
        texts = as_csv(records), f'{document}\n', fleet_page(standings, notes, failed)
        write_together({arguments.output / n: text for n, text in zip(FILES, texts, strict=True)})
    print(document if arguments.json else ranking_text(standings, notes), flush=True)
    print(f'\nWrote {", ".join(FILES)} in {arguments.output}', file=sys.stderr)
    if failures:
        mild = all(f.exit_status == InsufficientDriving.exit_status for f in failures.values())
        raise (InsufficientDriving if mild else InputError)(listed('These failed', failed))


def _calibrate_all(
    vehicles: dict[Path, list[Path]], arguments: argparse.Namespace
) -> tuple[list['Calibration'], dict[Path, 'Failure']]:
    from .fleet_chain import Chain, Drive, tidy
    from .fleet_tree import settings_of
    from .workers import Failure, Workers

    workers = Workers(arguments.jobs or len(os.sched_getaffinity(0)))
    total, tally, failures, chains = sum(map(len, vehicles.values())), Counter[str](), {}, []
    with progress_bar() as show:

        def tell(path: Path, fate: str | Failure) -> None:
            if isinstance(fate, Failure):
                failures[path], fate = fate, 'failed'
            tally[fate] += 1
            show(f'{tally.total()} of {total} drives', tally.total() / total)
            if fate != 'done before' and not sys.stderr.isatty():  # a log has no bar
                print(f'[{tally.total()}/{total}] {path}: {fate}', file=sys.stderr)

        for folder, paths in vehicles.items():
            output = arguments.output / folder.name
            drives = [Drive(path, output / 'drives' / path.relative_to(folder)) for path in paths]
            try:
                settings = settings_of(folder, arguments.config)
            except CalibrationError as error:
                failures[folder] = Failure.of(error)
                tally['failed'] += len(paths)
                continue
            chain = Chain(drives, settings, not arguments.no_report, workers, tell)
            chains.append((output, drives, chain.results))
            chain.start()
        workers.run()
    for output, drives, results in chains:
        try:
            tidy(output, drives, results)
        except CalibrationError as error:
            failures[output] = Failure.of(error)
    counts = ', '.join(f'{count} {fate}' for fate, count in sorted(tally.items()))
    print(f'Drives: {counts}.\n', file=sys.stderr)
    return [result for *_, results in chains for result in results], failures


@contextmanager
def _alone_in(output: Path) -> Iterator[None]:
    """Mark the folder as ours, and keep a second run out of it."""
    from .fleet_tree import MARK

    output.mkdir(parents=True, exist_ok=True)
    with (output / MARK).open('a') as mark:
        try:
            fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise InputError(f'Another run is writing to {output}. Wait until it ends.') from error
        yield

"""`fleet` beside the sum of its calibrations: python -m benchmarks.fleet [VEHICLES DRIVES]

The bags are simulated once and kept in the temporary folder.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from vehicle_calibration.bags import write_bag
from vehicle_calibration.cli.identifying import identify_bags
from vehicle_calibration.cli.main import main as command_line
from vehicle_calibration.cli.saving import save_result
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import Scenario, simulate

from .command import BAGS, measured
from .common import TINY, sized

ROBOT = replace(DIFFERENTIAL, duration=sized(120.0, 20.0))
WEEK = 7 * 86_400.0  # s


def write_drive(path: Path, scenario: Scenario, seed: int, later: float) -> None:
    """Write the bag of a drive that is so many seconds later than the simulator's."""
    drive = simulate(scenario, seed)
    streams = {
        role: replace(stream, stamp=stream.stamp + later, received=stream.received + later)
        for role, stream in drive.streams.items()
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bag(path, messages_of(replace(drive, streams=streams), scenario.settings))


def one_by_one(chains: list[list[Path]], output: Path) -> None:
    """Do what `calibrate --prior` does for each bag, in this one process."""
    for bags in chains:
        prior = None
        for bag in bags:
            outcome = identify_bags([bag], ROBOT.settings, prior)
            save_result(outcome, output / bag.parent.name / bag.name, report=not TINY)
            prior = outcome.calibration


def fleet(tree: Path, config: Path, output: Path) -> None:
    """Run the whole command; at the tiny size, without starting Python again."""
    words = ['fleet', str(tree), f'--config={config}', f'--output={output}']
    if TINY:
        assert command_line([*words, '--no-report']) == 0
    else:
        measured('-m', 'vehicle_calibration', *words)


def spent(work: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds on the clock, and those of CPU with all child processes."""
    began, used = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - began, sum(os.times()[:4]) - used


def main() -> None:
    """Print both times, and their ratio."""
    vehicles, drives = map(int, sys.argv[1:] or sized((20, 10), (1, 1)))
    tree, cores = BAGS / f'fleet_{vehicles}x{drives}', len(os.sched_getaffinity(0))
    chains = [[tree / f'robot_{v}' / f'week_{d}' for d in range(drives)] for v in range(vehicles)]
    for vehicle, bags in enumerate(chains):
        for week, bag in enumerate(bags):
            if not (bag / 'metadata.yaml').exists():
                write_drive(bag, ROBOT, vehicle * drives + week, week * WEEK)
    save_settings(ROBOT.entries, config := tree / 'vehicle.yaml')
    with tempfile.TemporaryDirectory() as folder:
        one_by_one([chains[0][: sized(1, 0)]], Path(folder, 'warm'))
        alone = spent(partial(one_by_one, chains, Path(folder, 'alone')))
        run = partial(fleet, tree, config, Path(folder, 'fleet'))
        ours = spent(run)
        if not TINY:
            print(f'A second run, with nothing new, takes {spent(run)[0]:.1f} s.\n')
    print(f'| {vehicles * drives} bags, {cores} cores | `fleet` | One by one | Ratio |')
    print('|---|---|---|---|')
    ratio = ours[0] * cores / alone[0]
    print(f'| Clock | {ours[0]:.1f} s on each core | {alone[0]:.1f} s | {ratio:.2f} |')
    print(f'| CPU | {ours[1]:.1f} s | {alone[1]:.1f} s | {ours[1] / alone[1]:.2f} |')


if __name__ == '__main__':
    main()

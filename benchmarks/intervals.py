"""Do the 95 % intervals hold the truth? python -m benchmarks.intervals [DRIVES]"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from vehicle_calibration import Status, calibrate
from vehicle_calibration.simulate.fleet import random_scenario
from vehicle_calibration.simulate.scenarios import simulate

from .common import sized

DRIVES = sized(400, 2)


def misses(seed: int) -> tuple[bool, dict[str, float]]:
    """Return whether there is a doubt, and each estimated parameter's error in its own sigmas."""
    scenario = random_scenario(seed)
    result = calibrate(simulate(scenario, seed), scenario.settings)
    return bool(result.doubts), {
        name: (estimate.value - getattr(scenario.truth, name)) / estimate.sigma
        for name, estimate in (result.refused or result.parameters).items()
        if estimate.status is Status.ESTIMATED
    }


def main(drives: int = DRIVES) -> None:
    """Print the coverage: overall, by vehicle and by parameter; and the false doubts."""
    groups, doubted = defaultdict(list), 0
    with ProcessPoolExecutor() as pool:
        for seed, (doubt, found) in enumerate(pool.map(misses, range(drives))):
            doubted += doubt
            for name, miss in found.items():
                for group in (
                    (0, f'All {drives} drives'),
                    (1, random_scenario(seed).name),
                    (2, name),
                ):
                    groups[group].append(miss)
    print('| Estimates | Intervals | Hold the truth | Median error, in sigmas |\n|---|---|---|---|')
    for (_, label), found in sorted(groups.items()):
        size = np.abs(found)
        held = 100 * np.mean(size <= 1.96)
        print(f'| {label} | {len(size)} | {held:.1f} % | {np.median(size):.2f} |')
    print(f'\n{doubted} of the {drives} drives got a doubt.')


if __name__ == '__main__':
    main(*map(int, sys.argv[1:]))

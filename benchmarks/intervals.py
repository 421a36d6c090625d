"""Do the 95 % intervals hold the truth? python -m benchmarks.intervals [VEHICLES [DRIVES]]"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from vehicle_calibration import Status, calibrate
from vehicle_calibration.simulate.fleet import random_scenario
from vehicle_calibration.simulate.simulation import simulate

from .common import sized

VEHICLES = sized(400, 1)


def misses(seed: int, drives: int = 1) -> tuple[bool, dict[str, float]]:
    """Return whether there is a doubt, and each estimated parameter's error in its own sigmas."""
    scenario = random_scenario(seed)
    result = calibrate(simulate(scenario, seed), scenario.settings)
    for drive in range(1, drives):
        result = calibrate(simulate(scenario, 1000 * drive + seed), scenario.settings, prior=result)
    return bool(result.doubts), {
        name: (estimate.value - getattr(scenario.truth, name)) / estimate.sigma
        for name, estimate in (result.refused or result.parameters).items()
        if estimate.status is Status.ESTIMATED
    }


def main(vehicles: int = VEHICLES, drives: int = 1) -> None:
    """Print the coverage after so many drives: overall, by model and by parameter; and doubts."""
    groups, doubted = defaultdict(list), 0
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(misses, drives=drives), range(vehicles))
        for seed, (doubt, found) in enumerate(results):
            doubted += doubt
            for name, miss in found.items():
                for group in (
                    (0, f'All {vehicles} vehicles'),
                    (1, random_scenario(seed).name),
                    (2, name),
                ):
                    groups[group].append(miss)
    print('| Estimates | Intervals | Hold the truth | Median error, in sigmas |\n|---|---|---|---|')
    for (_, label), found in sorted(groups.items()):
        size = np.abs(found)
        held = 100 * np.mean(size <= 1.96)
        print(f'| {label} | {len(size)} | {held:.1f} % | {np.median(size):.2f} |')
    print(f'\n{doubted} of the {vehicles} vehicles got a doubt.')


if __name__ == '__main__':
    main(*map(int, sys.argv[1:]))

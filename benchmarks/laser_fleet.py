"""Simulated vehicles of every model, with a laser: python -m benchmarks.laser_fleet [DRIVES]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from vehicle_calibration import Status, calibrate
from vehicle_calibration.arrays import wrap
from vehicle_calibration.simulate.fleet import random_laser_scenario
from vehicle_calibration.simulate.simulation import simulate

from .common import sized

DRIVES = sized(50, 1)
ROWS = {  # what the names begin with, and the unit of the errors
    'Radii': ('wheel_radius', '%'),
    'Track': ('track', '%'),
    "The laser's place": (('reference_x', 'reference_y'), 'mm'),
    "The laser's yaw": ('reference_yaw', 'mrad'),
    'All estimates': ('', ''),
}


def errors(seed: int) -> tuple[bool, list[tuple[str, float, float, float]]]:
    """Return whether it was doubted or refused, and each name, error, sigma and true value."""
    scenario = random_laser_scenario(seed)
    scenario = replace(scenario, duration=sized(scenario.duration, 25.0))
    result = calibrate(simulate(scenario, seed), scenario.settings)
    return bool(result.doubts or not result.accepted), [
        (name, abs(wrap(e.value - scenario.truth[name])), e.sigma, scenario.truth[name])
        for name, e in (result.refused or result.parameters).items()
        if e.status is Status.ESTIMATED
    ]


def main(drives: int = DRIVES) -> None:
    """Print the table."""
    with ProcessPoolExecutor() as pool:
        doubted, found = zip(*pool.map(errors, range(drives)), strict=True)
    print('| Estimates | Intervals | Hold the truth | Median in sigmas | Median error | Largest |')
    print('|---' * 6 + '|')
    for label, (names, unit) in ROWS.items():
        rows = [row[1:] for drive in found for row in drive if row[0].startswith(names)]
        if not rows:
            continue
        error, sigma, truth = np.transpose(rows)
        size = 100 * error / truth if unit == '%' else 1e3 * error
        sizes = (
            f'{np.median(size):.2g} {unit} | {float(f"{size.max():.2g}"):g} {unit}' if unit else '|'
        )
        held, median = 100 * np.mean(error <= 1.96 * sigma), np.median(error / sigma)
        print(f'| {label} | {len(rows)} | {held:.1f} % | {median:.2f} | {sizes} |')
    print(f'\n{sum(doubted)} of the {drives} drives got a doubt or a refusal.')


if __name__ == '__main__':
    main(*map(int, sys.argv[1:]))

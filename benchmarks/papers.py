"""The 2001 and 2019 experiments, simulated with ten seeds: python -m benchmarks.papers"""

from dataclasses import replace

import numpy as np

from vehicle_calibration import Settings, calibrate
from vehicle_calibration.calibration import values_of
from vehicle_calibration.simulate.scenarios import FAZEKAS_2019, FURUKAWA_2001, NOISY_2019
from vehicle_calibration.simulate.simulation import Scenario, simulate

from .common import sized

SEEDS = range(sized(10, 1))
NO_BOX = replace(
    FURUKAWA_2001,
    nominal={name: v for name, v in FURUKAWA_2001.nominal.items() if 'reference' not in name},
    uncertainty={},
)
METHODS_2019 = {
    'joint': {},
    'iterative': {'method': 'iterative'},
    'iterative with a constant P of 1': {'method': 'iterative', 'iterative.constant_p': 1.0},
    'augmented': {'method': 'augmented'},
}


def errors(scenario: Scenario, names: tuple[str, ...], **changes: object) -> np.ndarray:
    """Return seed x parameter: the result minus the truth."""
    settings = Settings.from_dict(scenario.entries, changes)
    scenario = replace(scenario, duration=sized(scenario.duration, 30.0))
    results = (calibrate(simulate(scenario, seed), settings, seed=seed) for seed in SEEDS)
    found = [values_of(result.refused or result.parameters).pick(names) for result in results]
    return np.array(found) - scenario.truth.pick(names)


def main() -> None:
    """Print the two tables."""
    print('| 2001: mean (worst) error | Wheel scale, % | Steering offset, mrad | Antenna, cm |')
    print('|---|---|---|---|')
    names = ('wheel_radius_left', 'steering_offset', 'reference_x', 'reference_y')
    for label, scenario, changes in (
        ("mcea, Table 2's box", FURUKAWA_2001, {'method': 'mcea'}),
        ("mcea as printed, Table 2's box", FURUKAWA_2001, {'method': 'mcea', 'mcea.refine': False}),
        ('mcea, antenna unknown', NO_BOX, {'method': 'mcea'}),
        ('mcea as printed, antenna unknown', NO_BOX, {'method': 'mcea', 'mcea.refine': False}),
        ('joint, antenna unknown', NO_BOX, {}),
    ):
        radius, offset, x, y = np.abs(errors(scenario, names, **changes)).T
        columns = (
            100 * radius / scenario.truth.wheel_radius_left,
            1e3 * offset,
            100 * np.hypot(x, y),
        )
        print(
            f'| {label} | ' + ' | '.join(f'{c.mean():.2f} ({c.max():.2f})' for c in columns) + ' |'
        )

    print('\n| 2019: circumference error | Mean, mm | Worst, mm |\n|---|---|---|')
    for label, scenario in (('', FAZEKAS_2019), (', noisy wheels', NOISY_2019)):
        for method, changes in METHODS_2019.items():
            radii = errors(scenario, (names[0], 'wheel_radius_right'), **changes)
            missed = 2e3 * np.pi * np.abs(radii)
            print(f'| {method}{label} | {missed.mean():.2f} | {missed.max():.2f} |')


if __name__ == '__main__':
    main()

"""How often `compare` marks a sound vehicle, or misses an odd one: python -m benchmarks.marks

Fleets are drawn from two pools of robots. One has invented results with no covariance; the other
has real calibrations, each of one simulated minute.
"""

from dataclasses import replace

import numpy as np

from vehicle_calibration import Calibration, Estimate, Status, calibrate
from vehicle_calibration.ranking import ranked
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

from .common import sized

SIZES, FLEETS = sized((3, 5, 10, 20, 50), (3,)), sized(200, 1)
SPREADS = {'track': 1e-3, 'reference_x': 2e-3, 'reference_y': 2e-3, 'reference_yaw': 5e-3}
COMMON, UNEVEN = 0.003, 0.0005  # one sigma of both radii together, and of each
FAULTS = {  # as changes of the true values
    'left/right 0.6 %': {'wheel_radius_left': 1.5e-4, 'wheel_radius_right': -1.5e-4},
    'radius 3 %': {'wheel_radius_left': -1.5e-3, 'wheel_radius_right': -1.5e-3},
    'yaw 3 degrees': {'reference_yaw': 0.052},
}


def truth_of(rng: np.random.Generator, fault: dict[str, float]) -> dict[str, float]:
    """Return one robot's true values."""
    truth = {name: rng.normal(DIFFERENTIAL.planted[name], s) for name, s in SPREADS.items()}
    radius = 0.05 * rng.normal(1, COMMON)
    truth |= {f'wheel_radius_{side}': radius * rng.normal(1, UNEVEN) for side in ('left', 'right')}
    return {name: value + fault.get(name, 0.0) for name, value in truth.items()}


def invented(rng: np.random.Generator, fault: dict[str, float]) -> Calibration:
    """Return a result whose errors are as its sigmas say. Some robots are known thrice as well."""
    quality, estimates = 3 ** rng.uniform(-0.5, 0.5), {}
    for name, value in truth_of(rng, fault).items():
        sigma = quality * SPREADS.get(name, 0.05 * UNEVEN) / 2
        estimates[name] = Estimate(rng.normal(value, sigma), sigma, value, Status.ESTIMATED)
    return Calibration('', 'differential', 'joint', estimates)


def calibrated(rng: np.random.Generator, fault: dict[str, float]) -> Calibration:
    """Return the calibration of a simulated drive."""
    robot = replace(DIFFERENTIAL.planting(**truth_of(rng, fault)), duration=60.0)
    return calibrate(simulate(robot, int(rng.integers(2**31))), robot.settings)


def marks(rng: np.random.Generator, *draws: tuple[list[Calibration], int]) -> list[bool]:
    """Draw so many robots from each pool, and return whether each is marked."""
    drawn = [pool[i] for pool, count in draws for i in rng.choice(len(pool), count, replace=False)]
    standings = ranked(replace(c, vehicle=f'{index:02}') for index, c in enumerate(drawn))
    return [s.unusual for s in sorted(standings, key=lambda s: s.vehicle)]


def main() -> None:
    """Print the share of sound fleets with a mark, and of odd vehicles that are found."""
    header = ['Results', 'Vehicles', 'Odd', 'Sound fleets marked', *FAULTS, 'Others marked']
    print(f'| {" | ".join(header)} |\n{"|---" * len(header)}|')
    rng = np.random.default_rng(0)
    for make, count in sized(((invented, 5000), (calibrated, 100)), ((invented, 10),)):
        sound = [make(rng, {}) for _ in range(count)]
        pools = [[make(rng, fault) for _ in range(count // 10)] for fault in FAULTS.values()]
        for size in SIZES:
            odd = min(max(size // 4, 1), 3)
            false = np.mean([any(marks(rng, (sound, size))) for _ in range(FLEETS)])
            fleets = range(max(FLEETS // 5, 1))
            found = np.array(
                [[marks(rng, (p, odd), (sound, size - odd)) for _ in fleets] for p in pools]
            )
            cells = [f'{own[:, :odd].mean():.0%}' for own in found]
            cells = [f'{false:.1%}', *cells, f'{found[..., odd:].mean():.2%}']
            print(f'| {make.__name__} | {size} | {odd} | {" | ".join(cells)} |', flush=True)


if __name__ == '__main__':
    main()

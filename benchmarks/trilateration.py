"""One fix from eight beacons, beside scipy's `least_squares`: python -m benchmarks.trilateration"""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from vehicle_calibration.arrays import Floats
from vehicle_calibration.localize.trilateration import trilaterate

from .common import sized

FIXES, ROUNDS = sized((200, 7), (5, 1))
NOISE = 0.05  # m
BEACONS = np.array(
    [(x, y, 2.5 + 0.1 * x) for x in (-4.0, 0.0, 4.0) for y in (-3.0, 0.0, 3.0) if x or y]
)
START, WEIGHTS = np.zeros(3), np.full(len(BEACONS), NOISE**-2)


def ours(ranges: Floats) -> Floats:
    """Return the position by our Newton-Raphson, which finds its covariance too."""
    return trilaterate(BEACONS, ranges, WEIGHTS, START).position


def peer(ranges: Floats) -> Floats:
    """Return the position as one would with SciPy, from the same start."""
    return least_squares(lambda p: (np.linalg.norm(BEACONS - p, axis=1) - ranges) / NOISE, START).x


def timed(solve: Callable[[Floats], Floats], problems: list[Floats]) -> tuple[float, Floats]:
    """Return the CPU seconds for each fix, and the fixes."""
    began = time.process_time()
    positions = [solve(ranges) for ranges in problems]
    return (time.process_time() - began) / len(problems), np.array(positions)


def main() -> None:
    """Print the table."""
    rng = np.random.default_rng(0)
    places = rng.uniform((-3.5, -2.5, 0.0), (3.5, 2.5, 1.0), (FIXES, 3))
    problems = [rng.normal(np.linalg.norm(BEACONS - place, axis=1), NOISE) for place in places]
    ours(problems[0])
    rounds = [(timed(ours, problems), timed(peer, problems)) for _ in range(ROUNDS)]
    fast, slow = (min(each[side][0] for each in rounds) for side in (0, 1))
    apart = np.linalg.norm(rounds[0][0][1] - rounds[0][1][1], axis=1).max()
    print('| Work | Ours | scipy `least_squares` | Ratio | Largest difference |')
    print('|---|---|---|---|---|')
    print(
        f'| One fix, eight beacons | {fast * 1e6:.1f} us | {slow * 1e6:.0f} us '
        f'| {slow / fast:.0f}x faster | {apart * 1e3:.3f} mm |'
    )


if __name__ == '__main__':
    main()

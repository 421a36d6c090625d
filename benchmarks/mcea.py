"""MCEA at Table 1's settings beside pymoo's NSGA-II: python -m benchmarks.mcea

The peer gets the same two objectives as vectorised numpy, the same box and 5,000 evaluations.
"""

from functools import partial

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

from vehicle_calibration.dataset.windows import Windows
from vehicle_calibration.papers import mcea
from vehicle_calibration.papers.mcea.objectives import Objectives
from vehicle_calibration.papers.mcea.partitions import partition
from vehicle_calibration.papers.method import Options
from vehicle_calibration.settings import Settings, vehicle_of
from vehicle_calibration.simulate.scenarios import FURUKAWA_2001
from vehicle_calibration.simulate.simulation import simulate

from .common import sized, timed, windows_of

SEEDS = range(sized(5, 1))
FIXES = 401  # 100 s at 4 Hz: 20 partitions of 100 steps


class Peer(Problem):
    """The paper's vehicle alone, with nothing that it does not need, over the whole population."""

    def __init__(self, windows: Windows, settings: Settings) -> None:
        vehicle = vehicle_of(settings)
        self.names = mcea.unknowns(vehicle)
        self.partitions = partition(windows, vehicle, settings.mcea)
        self.objectives = Objectives(self.partitions, vehicle, self.names)
        super().__init__(n_var=len(self.names), n_obj=2, xl=-1.0, xu=1.0)

    def _evaluate(self, points: np.ndarray, out: dict, *_: object, **__: object) -> None:
        data, steps = self.partitions, self.partitions.signals['steering'].shape[1]
        radius, base, track, gain, offset, x, y = self.objectives.unscaled(points).T[
            ..., None, None
        ]
        spin, steering = (signal.reshape(-1, len(data.window)) for signal in data.signals.values())
        curvature = np.tan(gain * steering + offset) / base
        ds = radius * spin * np.repeat(data.duration, steps, 0) / (1 - curvature * track / 2)
        yaw = np.cumsum(ds * curvature, axis=1)
        moved = np.cumsum(ds * np.exp(1j * (yaw - ds * curvature / 2)), axis=1)[
            :, steps - 1 :: steps
        ]
        yaw = yaw[:, steps - 1 :: steps]
        moved = (moved + (x + 1j * y) * (np.exp(1j * yaw) - 1)) * np.exp(1j * data.start_yaw)
        firsts = np.flatnonzero(np.diff(data.window, prepend=-1))
        overlap = np.add.reduceat((data.moved * moved.conj()).sum(axis=1), firsts, axis=1)
        miss = moved * np.exp(1j * np.angle(overlap))[:, None, data.window] - data.moved
        errors = (np.abs(miss), yaw - data.turned)
        out['F'] = np.column_stack([(error**2).sum(axis=(1, 2)) for error in errors])


def ours(windows: Windows, settings: Settings) -> np.ndarray:
    """Return the front's costs."""
    found = mcea.identify(windows, vehicle_of(settings), Options(settings, threads=2))
    front = found.details['pareto_front']
    return np.column_stack((front['position'], front['orientation']))


def main() -> None:
    """Print the table."""
    settings = FURUKAWA_2001.settings
    windows = windows_of(simulate(FURUKAWA_2001), settings)
    windows = Windows.between(windows.dataset, windows.bounds[:1, :1] + [0, FIXES])
    peer = Peer(windows, settings)
    probe = np.random.default_rng(0).uniform(-1, 1, (3, peer.n_var))
    assert peer.objectives.steps == 2000
    assert np.allclose(peer.evaluate(probe), peer.objectives(probe), rtol=1e-3)

    rows = []
    for seed in SEEDS:
        variants = (
            Settings.from_dict(settings.to_dict(), {'seed': seed, 'mcea.refine': on})
            for on in (True, False)
        )
        runs = [timed(partial(ours, windows, variant), 3) for variant in variants]
        runs.append(
            timed(
                lambda seed=seed: minimize(peer, NSGA2(50), ('n_gen', sized(100, 5)), seed=seed).F
            )
        )
        corner = 1.1 * np.vstack([runs[0][1], runs[2][1]]).max(axis=0)
        rows.append(
            [(seconds, HV(ref_point=np.ones(2))(front / corner)) for seconds, front in runs]
        )
    seconds, volume = np.array(rows).transpose(2, 1, 0)
    print('| MCEA | Ours | pymoo NSGA-II | Faster by | Hypervolume ratio |\n|---|---|---|---|---|')
    for row, label in enumerate(('Refined (the default)', 'As printed')):
        own, theirs, ratio = np.median(seconds[row]), np.median(seconds[2]), volume[row] / volume[2]
        print(
            f'| {label} | {own * 1e3:.0f} ms | {theirs:.2f} s | {theirs / own:.0f}x '
            f'| {ratio.min():.3f} to {ratio.max():.3f} |'
        )


if __name__ == '__main__':
    main()

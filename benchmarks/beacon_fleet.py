"""Simulated vehicles of every model among beacons: python -m benchmarks.beacon_fleet [DRIVES]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from vehicle_calibration import Settings, Status, calibrate
from vehicle_calibration.arrays import rms
from vehicle_calibration.localize.hindsight.mapping import mapped
from vehicle_calibration.localize.playback import localize
from vehicle_calibration.localize.review import reviewed
from vehicle_calibration.simulate.fleet import random_beacon_scenario
from vehicle_calibration.simulate.simulation import EPOCH, driven, record

from .common import sized

DRIVES, SKIPPED = sized(40, 1), 10.0  # and s at the start of each


def measured(seed: int) -> tuple[dict[str, tuple[float, float]], list[bool], bool]:
    """Return each error and its ratio to the sigma; which intervals hold; if a fault was named."""
    scenario = replace(random_beacon_scenario(seed), duration=sized(120, 30))
    rng = np.random.default_rng(seed)
    trace, settings, noise = driven(scenario, rng), scenario.settings, scenario.ranging.noise
    recording, found = record(scenario, trace, rng), {}
    on_wheels = Settings.from_dict(scenario.entries, {'localizer.odometry': True})
    tracks = {
        'Causal': localize(recording, settings),
        'With wheels': localize(recording, on_wheels),
    }
    tracks['Smoothed'] = reviewed(tracks['Causal'], recording, settings, None, smooth=True)
    for label, track in tracks.items():
        late = track.time > EPOCH + SKIPPED
        error = (track.position - trace.track.at(track.time - EPOCH).position)[late]
        found[f'{label}, in range noises'] = (
            rms(error) / noise,
            rms(error / track.position_sigma[late]),
        )

    beacons = mapped(recording, settings, {})
    ours, true = (
        np.array(p) @ (1, 1j, 0)
        for p in (beacons.positions, [*settings.beacons.positions.values()])
    )
    ours, true = ours - ours.mean(), true - true.mean()
    error = min(
        (p * np.exp(1j * np.angle(np.vdot(p, true))) - true for p in (ours, ours.conj())), key=rms
    )
    found['The map, in % of its radius'] = (
        100 * rms(error) / rms(true),
        rms(error / beacons.sigmas[:, 1]),
    )

    result, truth = calibrate(recording, settings), scenario.truth
    estimates = (result.refused or result.parameters).items()
    errors = {
        n: (e.value - truth[n], e.sigma) for n, e in estimates if e.status is Status.ESTIMATED
    }
    radius = next(name for name in result.parameters if name.startswith('wheel_radius'))
    off, sigma = np.abs(errors.get(radius, (np.nan, np.nan)))
    found['A radius, in %'] = 100 * off / truth[radius], off / sigma
    accused = any('allows for that' in warning for warning in result.warnings)
    return found, [abs(off) <= 1.96 * sigma for off, sigma in errors.values()], accused


def main(drives: int = DRIVES) -> None:
    """Print the table."""
    with ProcessPoolExecutor() as pool:
        found, holding, accused = zip(*pool.map(measured, range(drives)), strict=True)
    print('| Error | Median | Largest | Over its sigma: median | Largest |\n' + '|---' * 5 + '|')
    for label in found[0]:
        columns = np.transpose([drive[label] for drive in found])
        cells = (f'{pick(c):.2g}' for c in columns for pick in (np.nanmedian, np.nanmax))
        print(f'| {label} | {" | ".join(cells)} |')
    holds = np.concatenate(holding)
    print(f'\n{holds.mean():.1%} of {len(holds)} intervals hold; {sum(accused)} false accusations.')


if __name__ == '__main__':
    main(*map(int, sys.argv[1:]))

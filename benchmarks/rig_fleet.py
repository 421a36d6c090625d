"""Simulated vehicles with several sensors, anywhere: python -m benchmarks.rig_fleet [DRIVES]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from vehicle_calibration import Status, calibrate
from vehicle_calibration.arrays import wrap
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Antenna, Imu, Laser, Tracker, VisualOdometry
from vehicle_calibration.simulate.scenarios import BARE
from vehicle_calibration.simulate.simulation import Scenario, simulate

from .common import sized

DRIVES = sized(100, 1)
ROWS = {  # what the names hold, and the unit of the errors
    'Radii': (('wheel_radius',), 'mm'),
    "A laser's place": (('front_x', 'front_y', 'rear_x', 'rear_y'), 'mm'),
    "A laser's yaw": (('front_yaw', 'rear_yaw'), 'mrad'),
    "An antenna's place": (('antenna_x', 'antenna_y'), 'mm'),
    "A camera's place": (('camera_x', 'camera_y'), 'mm'),
    "A camera's angles": (('camera_roll', 'camera_pitch', 'camera_yaw'), 'mrad'),
    "The IMU's roll and pitch": (('imu_roll', 'imu_pitch'), 'mrad'),
    "The IMU's yaw": (('imu_yaw',), 'mrad'),
    'Delays': (('_delay',), 'ms'),
    'All estimates': (('',), ''),
}


def random_rig(seed: int) -> Scenario:
    """Return a robot whose wheels slip, with an IMU and two or three other sensors."""
    rng = np.random.default_rng(seed)
    camera = VisualOdometry(scale=float(np.exp(rng.normal())))
    devices = {'antenna': Antenna(), 'mocap': Tracker(), 'camera': camera}
    devices |= {'front': Laser(), 'rear': Laser()}
    chosen = rng.choice(list(devices), 2 + seed % 2, replace=False) if seed else ('mocap', 'camera')
    scenario = replace(BARE, duration=sized(180.0, 40.0), uneven_slip=rng.uniform(0, 0.02))
    for name, device in (*((str(name), devices[name]) for name in chosen), ('imu', Imu())):
        roll, pitch, yaw = rng.uniform(-1, 1, 3) * (np.pi, 1.2, np.pi)
        tilt = (0.0, 0.0) if isinstance(device, Laser) else (roll, pitch)
        x, y, delay = rng.uniform(-1, 1, 3) * (0.3, 0.2, 0.08)
        scenario = scenario.carrying(name, device, Mounting(x, y, 0.3, *tilt, yaw, delay))
    return scenario.planting(gyro_delay=scenario.truth.imu_delay)


def errors(seed: int) -> tuple[tuple[str, ...], list[tuple[str, float, float]]]:
    """Return its doubts, and each name, error and sigma."""
    scenario = random_rig(seed)
    result, truth = calibrate(simulate(scenario, seed), scenario.settings), vars(scenario.truth)
    return result.doubts, [
        (name, abs(wrap(e.value - truth[name])), e.sigma)
        for name, e in (result.refused or result.parameters).items()
        if e.status is Status.ESTIMATED and name in truth
    ]


def main(drives: int = DRIVES) -> None:
    """Print the table."""
    with ProcessPoolExecutor() as pool:
        doubts, found = zip(*pool.map(errors, range(drives)), strict=True)
    print('| Estimates | Intervals | Hold the truth | Median in sigmas | Median error | Largest |')
    print('|---' * 6 + '|')
    for label, (parts, unit) in ROWS.items():
        rows = [row[1:] for own in found for row in own if any(part in row[0] for part in parts)]
        if rows:
            error, sigma = np.transpose(rows)
            sizes = (
                f'{1e3 * size:.2g} {unit}' * bool(unit) for size in np.quantile(error, (0.5, 1))
            )
            held, median = 100 * np.mean(error <= 1.96 * sigma), np.median(error / sigma)
            print(f'| {label} | {len(rows)} | {held:.1f} % | {median:.2f} | {" | ".join(sizes)} |')
    print(*(f'\nSeed {seed}: {doubt}' for seed, own in enumerate(doubts) for doubt in own))
    print(f'{sum(map(bool, doubts))} of the {drives} drives got a doubt.')


if __name__ == '__main__':
    main(*map(int, sys.argv[1:]))

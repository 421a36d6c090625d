"""Scan matching beside KISS-ICP, and a long laser drive: python -m benchmarks.laser

KISS-ICP (Vizzo and others, 2023) gets the same scans with z = 0 and each beam's time. It runs at
three voxel sizes, and its least drift and its least time are both shown.
"""

from dataclasses import replace

import numpy as np

from vehicle_calibration import Stream
from vehicle_calibration.arrays import Floats, accumulate
from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.frontends.laser.beams import AS_STATED
from vehicle_calibration.frontends.laser.matching import Poses
from vehicle_calibration.frontends.laser.odometry import moves_of
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.scenarios import LASER
from vehicle_calibration.simulate.simulation import EPOCH, Scenario, driven, record, simulate

from .command import BAGS, calibrate, measured
from .common import sized, timed

VOXELS = (0.06, 0.12, 0.25)  # m; its own default is a hundredth of the reach
STRETCH = 10.0  # m
DRIVES = {
    '360 degrees, 12 m': LASER,
    '240 degrees, 5 m': replace(
        LASER, sensors=replace(LASER.sensors, laser=Scanner(342, np.radians(240), 5.0))
    ),
    '360 degrees, 1.5 m/s': replace(LASER, route=Ordinary(top_speed=1.5, max_curvature=1.5)),
}


def ours(scans: Stream) -> tuple[Floats, Poses]:
    """Return the stamps and the laser's poses."""
    moves = moves_of(scans, AS_STATED)
    x, y, yaw = (np.nan_to_num(moves[f'step_{axis}'][1:]) for axis in ('x', 'y', 'yaw'))
    return moves.stamp, Poses(x + 1j * y, yaw).chained()


def clouds_of(scans: Stream) -> list[tuple[Floats, Floats]]:
    """Return each scan's points, and when each was taken as a share of the sweep."""
    beam = np.arange(scans['ranges'].shape[1])
    ray = np.exp(1j * (scans['angle_min'][0] + scans['angle_increment'][0] * beam))
    found = []
    for ranges in scans['ranges']:
        seen = np.isfinite(ranges)
        point = ranges[seen] * ray[seen]
        found.append(
            (np.column_stack((point.real, point.imag, 0 * point.real)), beam[seen] / beam[-1])
        )
    return found


def kiss(clouds: list[tuple[Floats, Floats]], reach: float, voxel: float) -> Poses:
    """Return the poses at the ends of the sweeps."""
    from kiss_icp.config import KISSConfig
    from kiss_icp.kiss_icp import KissICP

    config = KISSConfig()
    config.data.max_range, config.mapping.voxel_size = reach, voxel
    config.adaptive_threshold.initial_threshold = 0.3  # its defaults are for cars
    config.adaptive_threshold.min_motion_th = 0.01
    matcher, poses = KissICP(config), []
    for points, times in clouds:
        matcher.register_frame(points, times)
        poses.append(matcher.last_pose)
    matrix = np.array(poses)
    yaw = np.unwrap(np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0]))
    return Poses(matrix[:, 0, 3] + 1j * matrix[:, 1, 3], yaw)


def drift(found: Poses, truth: Poses) -> float:
    """Return the mean error at the end of every STRETCH, as a share of it (as KITTI does)."""
    along = accumulate(np.abs(np.diff(truth.position)))
    first = np.flatnonzero(along < along[-1] - STRETCH)
    last = np.searchsorted(along, along[first] + STRETCH)
    seen, true = (poses.take(last).seen_from(poses.take(first)) for poses in (found, truth))
    return float(np.mean(np.abs(seen.position - true.position))) / STRETCH


def compared(scenario: Scenario) -> str:
    """Return the table's cells for one drive."""
    rng = np.random.default_rng(0)
    trace = driven(scenario, rng)
    scans = record(scenario, trace, rng).streams['reference']
    track = trace.track.of_reference(scenario.truth)

    def truth(stamps: Floats) -> Poses:
        there = track.at(stamps - EPOCH)
        return Poses(there.position, there.yaw)

    seconds, (stamps, poses) = timed(lambda: ours(scans), 3)
    clouds, reach = clouds_of(scans), scenario.sensors.laser.reach
    ends = truth(scans.stamp + scans['time_increment'] * (scans['ranges'].shape[1] - 1))
    runs = [timed(lambda voxel=voxel: kiss(clouds, reach, voxel), 2) for voxel in VOXELS]
    quickest, straightest = min(run[0] for run in runs), min(drift(run[1], ends) for run in runs)
    return (
        f'{1e3 * seconds / len(scans):.2f} ms | {1e3 * quickest / len(scans):.2f} ms | '
        f'{quickest / seconds:.1f}x | {drift(poses, truth(stamps)):.2%} | {straightest:.2%}'
    )


def write_minutes(minutes: int) -> None:
    """Write the bag of a laser drive so long, unless it is there."""
    if not (BAGS / f'laser{minutes}' / 'metadata.yaml').exists():
        BAGS.mkdir(mode=0o700, parents=True, exist_ok=True)
        drive = simulate(replace(LASER, duration=sized(60.0 * minutes, 30.0)))
        write_bag(BAGS / f'laser{minutes}', messages_of(drive, LASER.settings))
    save_settings(LASER.entries, BAGS / 'laser.yaml')


def main() -> None:
    """Print the tables."""
    print('| `calibrate` on | Time | For each minute | Peak memory |\n' + '|---' * 4 + '|')
    # First, since children inherit their parent's peak memory.
    for minutes in sized((15, 60), (1,)):
        measured('-c', f'from benchmarks.laser import write_minutes; write_minutes({minutes})')
        seconds, memory = calibrate([BAGS / f'laser{minutes}'], BAGS / 'laser.yaml', 2)
        print(
            f'| {minutes} min | {seconds:.1f} s | {seconds / minutes:.2f} s | {memory:.2f} GB |',
            flush=True,
        )
    print(
        '\n| Scans | Ours, each | KISS-ICP | Faster by | Our drift | Theirs |\n' + '|---' * 6 + '|'
    )
    for label, scenario in list(DRIVES.items())[: sized(None, 1)]:
        scenario = replace(scenario, duration=sized(scenario.duration, 30.0))
        print(f'| {label} | {compared(scenario)} |', flush=True)


if __name__ == '__main__':
    main()

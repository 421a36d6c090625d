"""The whole command on a 3-D lidar, beside KISS-ICP: python -m benchmarks.lidar [--short]

KISS-ICP (Vizzo and others, 2023) runs at its defaults, and only its `register_frame` is timed.
Half an hour of clouds takes 12 GB in the temporary folder while it is read; --short leaves it out.
"""

import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import merge
from operator import itemgetter
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer

from vehicle_calibration import Recording
from vehicle_calibration.arrays import Floats
from vehicle_calibration.bags.encoding import encode, instance, store_for
from vehicle_calibration.formats.outgoing import messages_of, stamp_fields
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.lidar import Lidar, hall, spinning
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.scenarios import BARE
from vehicle_calibration.simulate.simulation import EPOCH, driven, record

from .command import calibrate, measured
from .common import TINY, sized

CLOUD_TYPE = 'sensor_msgs/msg/PointCloud2'
ENTRIES = {**BARE.entries, 'sensors': {'top': {'topic': '/points'}}}
MOUNTING = Mounting(0.12, -0.04, 0.6, 0.02, -0.04, 1.2)
VELODYNE = np.dtype(
    [*((n, '<f4') for n in ('x', 'y', 'z', 'intensity')), ('ring', '<u2'), ('time', '<f4')]
)
LIDAR, RATE = Lidar(spinning(16, sized(1812, 120)), ceiling=True), sized(10, 2)

Clouds = Iterable[tuple[float, Floats]]  # each with its stamp


def drive(seconds: float, lidar: Lidar = LIDAR, rate: float = RATE) -> tuple[Recording, Clouds]:
    """Return the wheels of a robot in a hall, and its clouds as they come."""
    scenario, rng = replace(BARE, duration=seconds), np.random.default_rng(0)
    trace, starts = driven(scenario, rng), np.arange(0, seconds - 0.2, 1 / rate)
    clouds = lidar.clouds(trace.track, starts, MOUNTING, hall(trace.track.position), rng)
    return record(scenario, trace, rng), zip(starts + EPOCH, clouds, strict=True)


def serialised(stamp: float, cloud: Floats) -> bytes:
    """Return a cloud as Velodyne's driver publishes it."""
    points = np.zeros(len(cloud), VELODYNE)
    points['x'], points['y'], points['z'], points['time'] = cloud.T
    fields = [
        {'name': name, 'offset': offset, 'datatype': 7 if kind == '<f4' else 4, 'count': 1}
        for name, (kind, offset) in VELODYNE.fields.items()
    ]
    header, store = {'stamp': stamp_fields(stamp), 'frame_id': 'velodyne'}, store_for(CLOUD_TYPE)
    sizes = {'height': 1, 'width': len(points), 'point_step': points.itemsize}
    message = instance(store, CLOUD_TYPE, {'header': header, 'fields': fields, **sizes})
    message.row_step, message.data = points.nbytes, points.view(np.uint8)
    return store.serialize_cdr(message, CLOUD_TYPE)


def write(folder: str | Path, wheels: Recording, clouds: Clouds) -> None:
    """Write the bag `drive` and its settings, one cloud at a time."""
    others = list(messages_of(wheels, BARE.settings))
    small = ((*m[:3], payload) for m, payload in zip(others, encode(others), strict=True))
    large = ((stamp + 0.1, '/points', CLOUD_TYPE, serialised(stamp, c)) for stamp, c in clouds)
    with Writer(Path(folder, 'drive'), version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        opened = {}
        for arrival, topic, kind, payload in merge(small, large, key=itemgetter(0)):
            if topic not in opened:
                opened[topic] = writer.add_connection(topic, kind, typestore=store_for(kind))
            writer.write(opened[topic], round(arrival * 1e9), payload)
    save_settings(ENTRIES, Path(folder, 'vehicle.yaml'))


def ours(seconds: float) -> tuple[float, float]:
    """Return the command's time and peak memory. A child writes, as ours is inherited."""
    with tempfile.TemporaryDirectory() as folder:
        measured('-c', f'from benchmarks.lidar import *; write({folder!r}, *drive({seconds}))')
        return calibrate([Path(folder, 'drive')], Path(folder, 'vehicle.yaml'))


def kiss(clouds: Clouds) -> Iterator[float]:
    """Yield the seconds that it takes for each cloud."""
    from kiss_icp.config import load_config
    from kiss_icp.kiss_icp import KissICP

    odometry = KissICP(load_config(None))
    for _, cloud in clouds:
        points, times = cloud[:, :3].copy(), cloud[:, 3] / LIDAR.sweep
        began = time.perf_counter()
        odometry.register_frame(points, times)
        yield time.perf_counter() - began


def main() -> None:
    """Print the table."""
    seconds = sized(180.0, 25.0)
    long = None if TINY or '--short' in sys.argv else ours(1800.0)
    (taken, memory), theirs = ours(seconds), sum(kiss(drive(sized(seconds, 6.0))[1]))
    print('| `calibrate` on | Ours | Peak memory | Peer | Our time / theirs |\n' + '|---' * 5 + '|')
    cells = f'{taken:.1f} s | {memory:.2f} GB | KISS-ICP: {theirs:.1f} s | {taken / theirs:.2f}'
    print(f'| {seconds / 60:.2g} min | {cells} |')
    if long:
        print(
            f'| 30 min | {long[0]:.0f} s | {long[1]:.2f} GB | our 3 min | {long[0] / taken:.1f} |'
        )


if __name__ == '__main__':
    main()

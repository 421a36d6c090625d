"""Whole processes beside rosbags' bare read: python -m benchmarks.command [--short]

The bags are simulated once and kept in the temporary folder. Ten hours take some minutes to
write and 1 GB of disk; --short leaves them out.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.scenarios import ACKERMANN
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import simulate

from .common import DATA, TINY, sized

BAGS = Path(tempfile.gettempdir(), f'vehicle_calibration_bench-{os.getuid()}', sized('', 'tiny'))
HOUR = sized(3600, 30)  # s
CAR = replace(ACKERMANN, sensors=Sensors(wheel_rate=100.0, gyro_rate=100.0))
BARE_READ = """
import sys
from pathlib import Path
from rosbags.highlevel import AnyReader

for bag in sys.argv[1:]:
    with AnyReader([Path(bag)]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)
"""


def write_hours(hours: int) -> None:
    """Write the bag of a drive so long, unless it is there."""
    if not (BAGS / f'{hours}h' / 'metadata.yaml').exists():
        BAGS.mkdir(mode=0o700, parents=True, exist_ok=True)
        drive = simulate(replace(CAR, duration=float(HOUR * hours)))
        write_bag(BAGS / f'{hours}h', messages_of(drive, CAR.settings))
    save_settings(CAR.entries, BAGS / 'vehicle.yaml')


def measured(*words: object, repeats: int = 1) -> tuple[float, float]:
    """Run Python; return the shortest time in seconds and that run's peak memory in GB."""
    runs = []
    for _ in range(sized(repeats, 1)):
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, words
        runs.append((time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9))
    return min(runs)


def calibrate(bags: list[Path], config: Path, repeats: int = 1) -> tuple[float, float]:
    """Time the whole command, report included."""
    with tempfile.TemporaryDirectory() as output:
        options = '--config', config, '--output', output, *sized((), ('--no-report',))
        return measured('-m', 'vehicle_calibration', 'calibrate', *bags, *options, repeats=repeats)


def row(work: str, ours: tuple[float, float], peer: str, theirs: float) -> None:
    """Print one line of the table."""
    seconds, memory = ours
    cells = (work, f'{seconds:.3g} s, {memory:.2f} GB', f'{peer}: {theirs:.3g} s')
    print(f'| {" | ".join(cells)} | {seconds / theirs:.2f}x |', flush=True)


def main() -> None:
    """Print the table."""
    lengths = [1] if TINY or '--short' in sys.argv else [1, 10]
    for hours in lengths:  # in a process of its own: children inherit their parent's peak memory
        measured('-c', f'from benchmarks.command import write_hours; write_hours({hours})')
    config = BAGS / 'vehicle.yaml'
    print('| Work | Ours | Peer | Our time / theirs |\n|---|---|---|---|')
    plain = BAGS / 'simulated'
    if not plain.exists():
        measured('-m', 'vehicle_calibration', 'simulate', '--duration', HOUR, '--output', plain)
    row(
        '`calibrate`, `simulate ackermann --duration 3600`',
        calibrate([plain / 'drive'], plain / 'vehicle.yaml', 3),
        'bare read',
        measured('-c', BARE_READ, plain / 'drive', repeats=3)[0],
    )
    hour = calibrate([BAGS / '1h'], config, 2)
    row(
        '`calibrate`, one hour at 100 Hz',
        hour,
        'bare read',
        measured('-c', BARE_READ, BAGS / '1h')[0],
    )
    if 10 in lengths:
        row(
            '`calibrate`, ten hours at 100 Hz',
            calibrate([BAGS / '10h'], config),
            'our one hour',
            hour[0],
        )
    oval = DATA / 'drives' / 'car_oval'
    if oval.exists() and not TINY:
        bags = sorted((oval / 'calibrate').iterdir())
        warm = calibrate(bags, oval / 'vehicle.yaml', 3)
        row(
            '`calibrate`, car_oval',
            warm,
            'bare read',
            measured('-c', BARE_READ, *bags, repeats=3)[0],
        )
    helped = measured('-m', 'vehicle_calibration', 'calibrate', '--help', repeats=5)
    print(f'\n`calibrate --help` answers in {helped[0]:.2f} s.')


if __name__ == '__main__':
    main()

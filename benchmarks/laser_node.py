"""calibrator_node on a laser, beside an idle rclpy node: python -m benchmarks.laser_node

Wheels at 50 Hz and scans at 10 Hz come in real time. The CPU includes the worker's matching and
monitoring.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from vehicle_calibration.papers.method import no_progress
from vehicle_calibration.simulate.scenarios import LASER

from .common import TINY, on_loopback_only, sized
from .node import IDLE, Feed, cpu

ROBOT = replace(LASER, duration=sized(240.0, 35.0))
RATE = ROBOT.sensors.wheel_rate + ROBOT.sensors.reference_rate  # messages a second
WARM_UP, STEADY = sized((10.0, 80.0), (3.0, 1.0))  # s
HURRY = 10  # times the rate, while warming up


def measure() -> str:
    """Return the table's cells."""
    from vehicle_calibration.demo.stage import staged
    from vehicle_calibration.nodes.operator import JOB

    with ExitStack() as stack:
        entries = {**ROBOT.entries, 'odom.rate': 0.0}
        stage = stack.enter_context(staged(['calibrator'], entries, no_progress))
        idle = subprocess.Popen([sys.executable, '-c', IDLE])
        stack.callback(idle.kill)
        feed = Feed(stage, ROBOT, listeners=2)
        feed.run(WARM_UP, HURRY * RATE)
        stage.calibrate()  # so that the worker has a calibration to watch
        pids = stage.processes['calibrator'].pid, stage.value(JOB, 'worker pid'), idle.pid
        before = [cpu(pid) for pid in pids]
        feed.run(STEADY, RATE)
        node, worker, theirs = ((cpu(p) - b) / STEADY for p, b in zip(pids, before, strict=True))
    return f'{node:.1%} | {worker:.1%} | {theirs:.1%} | {(node + worker) / theirs:.2f}x'


def main() -> None:
    """Print the table."""
    on_loopback_only()
    print('| numba | The node | Its worker | Idle node | Ratio |\n' + '|---' * 5 + '|')
    if not TINY:
        print(f'| with | {measure()} |', flush=True)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, 'sitecustomize.py').write_text("import sys; sys.modules['numba'] = None")
        os.environ['PYTHONPATH'] = os.pathsep.join([folder, *sys.path])
        print(f'| without | {measure()} |')


if __name__ == '__main__':
    main()

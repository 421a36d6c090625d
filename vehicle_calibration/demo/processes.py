"""Run our nodes as processes, on this computer alone."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def isolate() -> None:
    """Take a ROS domain of our own, on this computer: no real vehicle must hear a demo."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ['ROS_LOCALHOST_ONLY'] = '1' if os.environ.get('ROS_DISTRO') == 'humble' else '0'
    os.environ['ROS_DOMAIN_ID'] = str(20 + os.getpid() % 80)


@contextmanager
def started(node: str, log: Path, *ros_arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Start a node with its output going to a file, and end it afterwards."""
    code = f'import sys; from vehicle_calibration.nodes.{node} import main; sys.exit(main())'
    words = [sys.executable, '-c', code, '--ros-args', *ros_arguments]
    with log.open('a') as output:
        process = subprocess.Popen(words, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(15)
        finally:
            process.kill()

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
    for elsewhere in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'):
        os.environ.pop(elsewhere, None)
    domains = (str(20 + (os.getpid() + shift) % 80) for shift in (0, 40))
    os.environ['ROS_DOMAIN_ID'] = next(d for d in domains if d != os.environ.get('ROS_DOMAIN_ID'))


@contextmanager
def started(node: str, log: Path, *ros_arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Start a node with its output going to a file, and end it afterwards."""
    words = [
        sys.executable,
        '-m',
        f'vehicle_calibration.nodes.{node}',
        '--ros-args',
        *ros_arguments,
    ]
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

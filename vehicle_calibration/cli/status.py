"""vehicle-calibration status: show a running calibrator on one screen."""

import argparse
import os
import shutil
import sys
import time
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from ..errors import InputError
from .streams import unguarded

if TYPE_CHECKING:
    from ..nodes.listener import Listener
    from ..online.snapshot import Snapshot

PATIENCE = 10.0  # s for a first answer
REFRESH = 1.0  # s; also how often each node speaks
CLEAR = '\x1b[H\x1b[2J'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument('--watch', action='store_true', help='keep it up to date, until Ctrl-C')
    parser.add_argument('--namespace', metavar='NS', help='which robot; default: all that run')


def run(arguments: argparse.Namespace) -> None:
    """Show every calibrator that answers."""
    from ..nodes.listener import Listener

    with closing(Listener()) as listener:
        if arguments.watch:
            _watch(listener, arguments.namespace)
            return
        deadline = time.monotonic() + PATIENCE
        while not _chosen(listener, arguments.namespace) and time.monotonic() < deadline:
            listener.listen(REFRESH / 10)
        listener.listen(1.5 * REFRESH)  # for the other robots
        if not _chosen(listener, arguments.namespace):
            raise InputError(_absence(listener))
        print(_text(listener, arguments.namespace))


def _watch(listener: 'Listener', namespace: str | None) -> None:
    with suppress(KeyboardInterrupt):
        while True:
            listener.listen(REFRESH)
            text = _text(listener, namespace) or _absence(listener)
            if sys.stdout.isatty():
                unguarded(sys.stdout).write(CLEAR)
            print(text if sys.stdout.isatty() else f'{text}\n', flush=True)


def _chosen(listener: 'Listener', namespace: str | None) -> list['Snapshot']:
    return [
        snapshot
        for node, snapshot in sorted(listener.snapshots.items())
        if snapshot.parameters
        and (namespace is None or node.rpartition('/')[0].strip('/') == namespace.strip('/'))
    ]


def _text(listener: 'Listener', namespace: str | None) -> str:
    from .status_screen import screen

    width = max(shutil.get_terminal_size().columns, 40)
    return '\n\n'.join(screen(s, time.monotonic(), width) for s in _chosen(listener, namespace))


def _absence(listener: 'Listener') -> str:
    if heard := [node for node, snapshot in listener.snapshots.items() if snapshot.parameters]:
        return f'No calibrator runs in that namespace. There is {" and ".join(sorted(heard))}.'
    return (
        f'No calibrator answers in ROS domain {os.environ.get("ROS_DOMAIN_ID") or 0}. Start one '
        'with ros2 launch vehicle_calibration calibrator.launch.py, or check ROS_DOMAIN_ID.'
    )

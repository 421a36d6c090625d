"""vehicle-calibration replay: publish a bag over ROS 2, where `ros2 bag play` is not at hand."""

import argparse
import math
from pathlib import Path

from ..errors import SettingsError
from .config import add_logs, logs_of
from .terminal import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument('bag', metavar='BAG', type=Path, help='a bag, or a CSV, MDF or CAN log')
    parser.add_argument(
        '--rate', metavar='X', type=float, default=1.0, help='times real time (default: 1)'
    )
    add_logs(parser)
    parser.add_argument('--ros-args', nargs=argparse.REMAINDER, help=argparse.SUPPRESS)  # launch's


def run(arguments: argparse.Namespace) -> None:
    """Play the bag once."""
    if not 0 < arguments.rate < math.inf:
        raise SettingsError(f'--rate must be a positive number, but is {arguments.rate:g}.')
    from ..nodes.replay import replay

    with progress_bar() as show:
        count = replay(arguments.bag, arguments.rate, show, logs_of(arguments))
    print(f'Published {count} messages.')

"""Where the nodes' executables begin. It imports no ROS, so it can say that ROS is missing."""

import os
import signal
from functools import partial
from importlib import import_module

from ..installing import refuse

EXECUTABLES = {
    'calibrator': 'calibrator_node',
    'beacon_localizer': 'beacon_localizer_node',
    'path_follower': 'path_follower_node',
    'simulator': 'simulator_node',
    'lookout': 'lookout_node',
}


def start(module: str) -> int:
    """Run the node in a module of this folder, and return the exit status."""
    interrupts: list[int] = []  # within an import, Ctrl-C would leave a long traceback
    signal.signal(signal.SIGINT, lambda received, _: interrupts.append(received))
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')  # a callback must not wait for a busy core
    try:
        import_module('rclpy')  # first: without it, whatever else is missing is beside the point
        main = import_module(f'{__package__}.{module}').main
    except ImportError as error:
        return refuse(EXECUTABLES[module], error)
    return 128 + interrupts[0] if interrupts else int(main())


calibrator = partial(start, 'calibrator')
beacon_localizer = partial(start, 'beacon_localizer')
path_follower = partial(start, 'path_follower')
simulator = partial(start, 'simulator')
lookout = partial(start, 'lookout')

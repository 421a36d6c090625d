"""The ROS 2 nodes. Nothing else imports rclpy."""

import sys

from .entry import EXECUTABLES, start

# `python -m vehicle_calibration.nodes.NAME` passes here, with '-m' in place of the module's name,
# before that module's own imports can fail. It then takes the way of the executable.
if sys.argv[:1] == ['-m']:
    _module = sys.orig_argv[-len(sys.argv)].partition(f'{__name__}.')[2]
    if _module in EXECUTABLES:
        sys.exit(start(_module))

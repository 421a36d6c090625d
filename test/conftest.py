import gc
import os
import signal
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings

from vehicle_calibration.demo.processes import isolate

isolate()  # before rclpy starts: DDS stays on this machine, in a domain for each test process
# That domain lies outside the range from which a demo under test takes its own.
worker = int(os.environ.get('PYTEST_XDIST_WORKER', 'gw0')[2:])
os.environ['ROS_DOMAIN_ID'] = str(215 + (4 * os.getppid() + worker) % 16)
# A run in the background ignores Ctrl-C, and so would the processes that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)  # each full collection walks all that the tests have imported

pytest.register_assert_rewrite('fault_support', 'ros_support', 'vehicle_support')
settings.register_profile('seeded', derandomize=True, deadline=None, database=None)
settings.load_profile('seeded')


def pytest_addoption(parser):
    parser.addoption('--quick', action='store_true', help='run only some cases of costly tests')


def pytest_collection_modifyitems(config, items):
    """With --quick, keep every n-th case of a `costly(quick=n)` test; the first if it has no n."""
    seen, left_out = Counter(), []
    for item in items if config.getoption('quick') else ():
        if mark := item.get_closest_marker('costly'):
            test, every = item.nodeid.partition('[')[0], mark.kwargs.get('quick', len(items))
            left_out += [item] * (seen[test] % every > 0)
            seen[test] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope='session')
def shared():
    """The folder of real recordings, which are not ours to distribute."""
    default = Path(__file__).resolve().parents[2] / 'shared'
    folder = Path(os.environ.get('VEHICLE_CALIBRATION_DATA', default))
    if not (folder / 'drives').is_dir():
        pytest.skip(f'no real recordings in {folder}; set VEHICLE_CALIBRATION_DATA')
    return folder

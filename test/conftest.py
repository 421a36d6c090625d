import os
from pathlib import Path

import pytest
from hypothesis import settings

# Before rclpy starts: keep DDS on this machine, and each test process in a domain of its own.
os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
os.environ['ROS_LOCALHOST_ONLY'] = '1' if os.environ.get('ROS_DISTRO') == 'humble' else '0'
os.environ['ROS_DOMAIN_ID'] = str(20 + os.getpid() % 80)

pytest.register_assert_rewrite('fault_support', 'ros_support')
settings.register_profile('seeded', derandomize=True, deadline=None, database=None)
settings.load_profile('seeded')


@pytest.fixture(scope='session')
def shared():
    """The folder of real recordings, which are not ours to distribute."""
    default = Path(__file__).resolve().parents[2] / 'shared'
    folder = Path(os.environ.get('VEHICLE_CALIBRATION_DATA', default))
    if not (folder / 'drives').is_dir():
        pytest.skip(f'no real recordings in {folder}; set VEHICLE_CALIBRATION_DATA')
    return folder

"""Each benchmark at a tiny size, so that none rots. Nothing is timed here."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.__main__ import GROUPS

ROOT = Path(__file__).resolve().parents[1]
PEERS = {'mcea': 'pymoo', 'iterative': 'filterpy', 'laser': 'kiss_icp', 'lidar': 'kiss_icp'}
OVER_DDS = ('node', 'laser_node', 'localizer_latency')
ON_REAL_DRIVES = ('drives', 'exports', 'slices')
NAMES = [name for group in GROUPS.values() for name in group]


def has_a_network_of_its_own():
    user = [] if os.geteuid() == 0 else ['--map-root-user']
    try:
        return not subprocess.run(
            ['unshare', '-n', *user, 'ip', 'link'], capture_output=True
        ).returncode
    except FileNotFoundError:
        return False


def test_every_benchmark_is_in_a_group():
    scripts = {
        path.stem for path in (ROOT / 'benchmarks').glob('*.py') if 'def main(' in path.read_text()
    }
    assert scripts == set(NAMES)


@pytest.mark.parametrize('name', NAMES)
def test_it_runs_and_prints_its_figures(name, request, tmp_path):
    if name in PEERS and not find_spec(PEERS[name]):
        pytest.skip(f'needs {PEERS[name]}: install the bench extra')
    if name in OVER_DDS and not (find_spec('rclpy') and has_a_network_of_its_own()):
        pytest.skip('needs ROS 2, unshare and ip')
    if name in ON_REAL_DRIVES:
        request.getfixturevalue('shared')
    done = subprocess.run(
        [sys.executable, '-m', f'benchmarks.{name}'],
        cwd=ROOT,
        env={**os.environ, 'VEHICLE_CALIBRATION_TINY': '1', 'TMPDIR': str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert any(character.isdigit() for character in done.stdout.strip().splitlines()[-1])

"""A computer that lacks something: the package works all the same, or says what to install."""

import re
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from install_support import hide

from vehicle_calibration.installing import FOR_BAGS, FROM_ROSDEP, pip_command
from vehicle_calibration.nodes.entry import EXECUTABLES

ROOT = Path(__file__).resolve().parents[1]
NEEDS_ROS = 'needs ROS 2: source it, or install the ros extra'

EVERY_METHOD = """
from dataclasses import replace
from vehicle_calibration import Settings, calibrate
from vehicle_calibration.simulate.simulation import simulate
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
robot = replace(DIFFERENTIAL, duration=40.0)
brief = {'mcea.generations': 2, 'iterative.max_iterations': 2}
drive, settings = simulate(robot), Settings.from_dict(robot.entries, brief)
for method in ('joint', 'mcea', 'iterative'):
    calibrate(drive, settings, method=method)
"""


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)


def refusal(done):
    assert done.returncode == 2, done.stderr
    (line,) = done.stderr.splitlines()
    return line


@pytest.fixture
def package(monkeypatch):
    """The arguments that setup.py gives to setuptools."""
    setuptools, arguments = pytest.importorskip('setuptools'), {}
    monkeypatch.setattr(setuptools, 'setup', arguments.update)
    monkeypatch.chdir(ROOT)
    runpy.run_path('setup.py')
    return arguments


def test_a_broken_numba_counts_as_absent_and_slow_methods_say_how_to_get_it(monkeypatch, tmp_path):
    hide(monkeypatch, tmp_path, 'numba', error=SystemError('initialization of _internal failed'))
    done = python('-c', EVERY_METHOD)
    assert done.returncode == 0, done.stderr
    broken, mcea, iterative = done.stderr.splitlines()
    assert '_internal failed' in broken
    for name, line in (('mcea', mcea), ('iterative', iterative)):
        assert line.startswith(f'The {name} method')
        assert line.endswith(f'numba numpy=={np.__version__}')


@pytest.mark.parametrize('node', EXECUTABLES)
def test_a_node_without_ros_says_so_in_one_line(node, package, monkeypatch, tmp_path):
    hide(monkeypatch, tmp_path, 'rclpy', 'diagnostic_msgs', 'numpy')
    scripts = dict(line.split(' = ') for line in package['entry_points']['console_scripts'])
    module, function = scripts[f'{node}_node'].split(':')
    script = f'import sys; from {module} import {function}; sys.exit({function}())'
    for words in (['-c', script], ['-m', f'vehicle_calibration.nodes.{node}']):
        assert f'{node}_node needs ROS 2' in refusal(python(*words, '--ros-args', '-p', 'a:=1'))


@pytest.mark.parametrize(
    ('hidden', 'words', 'said'),
    [
        (['rclpy'], ['replay', 'bag'], 'replay needs ROS 2'),
        (['lz4'], ['replay', 'bag'], 'replay needs lz4 for bags.* pip install .*lz4$'),
        (FOR_BAGS, ['replay', 'bag'], f'replay needs {", ".join(FOR_BAGS)} for bags'),
        (FOR_BAGS, ['inspect', 'bag'], f'inspect needs {", ".join(FOR_BAGS)} for bags'),
    ],
)
def test_a_command_names_all_that_it_lacks_and_no_more(hidden, words, said, monkeypatch, tmp_path):
    pytest.importorskip('rclpy', reason=NEEDS_ROS)
    hide(monkeypatch, tmp_path, *hidden)
    assert re.search(said, refusal(python('-m', 'vehicle_calibration', *words)))


@pytest.mark.parametrize(
    ('hidden', 'said'), [('std_srvs', 'the ROS package std_srvs'), ('yaml', 'package PyYAML')]
)
def test_a_node_with_ros_names_the_package_that_it_lacks(hidden, said, monkeypatch, tmp_path):
    pytest.importorskip('rclpy', reason=NEEDS_ROS)
    hide(monkeypatch, tmp_path, hidden)
    assert said in refusal(python('-m', 'vehicle_calibration.nodes.calibrator'))


def test_the_pip_command_suits_a_system_python(monkeypatch):
    monkeypatch.setattr(sys, 'prefix', sys.base_prefix)
    assert re.fullmatch(r"PIP_BREAK_SYSTEM_PACKAGES=1 .* --user 'a>=1'", pip_command('a>=1'))


def test_every_requirement_comes_from_rosdep_or_has_a_remedy(package):
    manifest = ElementTree.parse(ROOT / 'package.xml')
    keys = {key.text for key in manifest.iter('exec_depend') if key.text.startswith('python3-')}
    assert {re.split('[-.]', key)[1] for key in keys} == set(FROM_ROSDEP)
    required = {re.match(r'[\w.]+', line)[0] for line in package['install_requires']}
    assert required == {'numba', 'backports.zstd', *FOR_BAGS, *FROM_ROSDEP.values()}

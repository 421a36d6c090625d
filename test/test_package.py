"""The lines between the layers, and the promises that the package makes."""

import ast
import inspect
import runpy
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import vehicle_calibration as vc
from vehicle_calibration.choices import EXPORTS
from vehicle_calibration.exports import TARGETS

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / 'vehicle_calibration'
NUMERICAL = (
    'models',
    'dataset',
    'sensors',
    'estimate',
    'signals',
    'frontends',
    'checks',
    'papers',
    'pipeline',
    'localize',
    'control',
    'commission',
    'simulate',
)
OUTER = {'formats', 'bags', 'logs', 'exports', 'report', 'online', 'nodes', 'demo', 'cli'}
FILES_AND_PLOTS = {'yaml', 'ruamel', 'rosbags', 'matplotlib', 'jinja2', 'pathlib', 'os', 'time'}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split('.')[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.split('.')[0]


@cache
def own_imports():
    """Return the package's modules that each of them imports, also within functions."""
    paths = {'.'.join(p.relative_to(ROOT).with_suffix('').parts): p for p in SOURCE.rglob('*.py')}
    modules = {name.removesuffix('.__init__') for name in paths}
    graph = defaultdict(set)
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name('.' * node.level + (node.module or ''), name.rpartition('.')[0])
                named = (f'{base}.{alias.name}' for alias in node.names)
                graph[name.removesuffix('.__init__')] |= {
                    n if n in modules else base for n in named
                }
    return graph


def run_python(code, **environment):
    return subprocess.run(
        [sys.executable, '-c', code], capture_output=True, text=True, env=environment or None
    )


def test_only_the_nodes_import_ros():
    for path in set(SOURCE.rglob('*.py')) - set((SOURCE / 'nodes').glob('*.py')):
        assert not [m for m in imports(path) if m == 'rclpy' or m.endswith(('_msgs', '_srvs'))], (
            path
        )


@pytest.mark.parametrize('package', NUMERICAL)
def test_numerical_code_imports_no_files_plots_or_clocks(package):
    for path in (SOURCE / package).rglob('*.py'):
        assert not (OUTER | FILES_AND_PLOTS).intersection(imports(path)), path


@pytest.mark.parametrize('depth', [2, 3, 9], ids=['folders', 'subfolders', 'modules'])
def test_no_import_goes_in_a_circle(depth):
    graph = defaultdict(set)
    for importer, imported in own_imports().items():
        own, *others = ('.'.join(name.split('.')[:depth]) for name in (importer, *imported))
        graph[own] |= set(others) - {own}
    assert len(list(TopologicalSorter(graph).static_order())) > 20


def test_the_command_line_offers_every_export():
    assert tuple(TARGETS) == EXPORTS


WITHOUT_NUMBA = """
import sys
from dataclasses import replace
sys.modules.update({'numba': None} if sys.argv[1] == 'absent' else {})
from vehicle_calibration import calibrate
from vehicle_calibration.signals.odometer import Odometer
from vehicle_calibration.simulate.simulation import simulate
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
robot = replace(DIFFERENTIAL, duration=40.0)
print(*(e.value for e in calibrate(simulate(robot), robot.settings).parameters.values()))
"""


def test_the_joint_method_gives_the_same_without_numba():
    runs = [run_python(WITHOUT_NUMBA.replace('sys.argv[1]', repr(way))) for way in ('absent', '')]
    assert [run.stderr for run in runs] == ['', '']
    absent, present = (np.array(run.stdout.split(), float) for run in runs)
    assert absent == pytest.approx(present, rel=1e-5, abs=1e-8)


def test_the_nodes_need_only_what_a_vehicle_has():
    pytest.importorskip('rclpy', reason='needs ROS 2: source it, or install the ros extra')
    done = run_python(
        'import sys\n'
        "sys.modules.update(dict.fromkeys(['rosbags', 'matplotlib', 'jinja2', 'tqdm', 'ruamel']))\n"
        "sys.modules.update(dict.fromkeys(['numba', 'pandas', 'can', 'cantools', 'asammdf']))\n"
        'from vehicle_calibration.nodes import '
        'beacon_localizer, calibrator, path_follower, simulator'
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize('command', ['', 'calibrate', 'inspect', 'export', 'localize', 'demo'])
def test_help_loads_nothing_heavy(command):
    done = run_python(
        'import atexit, sys\n'
        "atexit.register(lambda: print({'numpy', 'numba', 'matplotlib'} & set(sys.modules)))\n"
        f'from vehicle_calibration.cli.main import main; main("{command} --help".split())'
    )
    assert done.stdout.startswith('usage: vehicle-calibration')
    assert done.stdout.endswith('set()\n')


@pytest.mark.costly
def test_kernels_run_with_no_home_to_cache_in(tmp_path):
    (tmp_path / 'home').write_text('a file, so nothing can be made below it')
    code = (
        f'import sys; sys.path[:] = {[str(ROOT), *sys.path]!r}\n'
        'import logging; logging.basicConfig(level=logging.INFO)\n'
        'import numpy as np; from vehicle_calibration.localize.kalman import variance_along\n'
        'print(variance_along(np.eye(2), np.ones(2)))'
    )
    first, second = (run_python(code, HOME=tmp_path / 'home', TMPDIR=tmp_path) for _ in range(2))
    assert first.stdout == second.stdout == '2.0\n'
    assert 'Compiling' in first.stderr
    assert 'Compiling' not in second.stderr


def test_the_manuals_tables_of_settings_are_current():
    page = runpy.run_path(str(ROOT / 'docs' / 'make_settings.py'))['page']()
    assert page == (ROOT / 'docs' / 'settings.md').read_text(), 'run docs/make_settings.py'


def test_the_version_is_the_manifests():
    assert vc.__version__ == ElementTree.parse(ROOT / 'package.xml').findtext('version')


@pytest.mark.parametrize(
    ('name', 'arguments'),
    [
        ('calibrate', 'recordings settings method seed prior'),
        ('forecast', 'recordings settings calibration length'),
        ('dead_reckon', 'recording settings calibration frame'),
        ('load_settings', 'path'),
        ('load_calibration', 'path'),
        ('save_calibration', 'calibration path'),
        ('read_bag', 'path settings keys progress'),
        ('Recording', 'streams name notes'),
        ('Estimate', 'value sigma nominal status'),
        ('Track', 'time position yaw'),
    ],
)
def test_released_signatures_only_ever_grow(name, arguments):
    assert name in vc.__all__
    assert ' '.join(inspect.signature(getattr(vc, name)).parameters).startswith(arguments)


def test_the_api_calibrates_plain_arrays():
    time = np.arange(0, 60, 0.02)
    speed, turn = 0.5 + 0.2 * np.sin(time / 2), 0.8 * np.sin(time / 3)
    yaw = np.cumsum(turn) * 0.02
    position = np.cumsum(speed * np.exp(1j * (yaw - turn * 0.01))) * 0.02
    streams = {
        'speed': vc.Stream.of(time - 0.01, velocity=speed / 1.04),
        'yaw_rate': vc.Stream.of(time - 0.01, velocity=turn / 0.9),
        'reference': vc.Stream.of(time[::5], x=position.real[::5], y=position.imag[::5]),
    }
    settings = vc.Settings.from_dict(
        {'vehicle.model': 'differential', 'inputs': {role: {'topic': role} for role in streams}}
    )
    result = vc.calibrate(vc.Recording(streams), settings)
    assert result.parameters['speed_scale'].value == pytest.approx(1.04, 1e-4)
    assert result.parameters['yaw_rate_scale'].value == pytest.approx(0.9, 1e-4)
    track = vc.dead_reckon(vc.Recording(streams), settings, result)
    assert abs(track.position[-1]) == pytest.approx(abs(position[-1] - position[0]), abs=0.02)
    with pytest.raises(vc.InputError, match='one length'):
        vc.Stream.of(time, velocity=speed[1:])

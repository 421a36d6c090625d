"""Say what is not installed, and give the command that installs it."""

import os
import shlex
import sys
from importlib.util import find_spec

from .errors import CalibrationError

# Import names. rosdep installs the first kind; for the second it has no apt package.
FROM_ROSDEP = {
    'numpy': 'numpy',
    'scipy': 'scipy',
    'yaml': 'PyYAML',
    'pyproj': 'pyproj',
    'jinja2': 'Jinja2',
    'matplotlib': 'matplotlib',
    'ruamel': 'ruamel.yaml',
    'tqdm': 'tqdm',
}
FOR_BAGS = ('rosbags', 'lz4', *(['backports.zstd'] if sys.version_info < (3, 14) else []))
FOR_LOGS = {'pandas': 'pandas', 'can': 'python-can', 'cantools': 'cantools', 'asammdf': 'asammdf'}
OLDEST_ROSBAGS = 'rosbags>=0.11.9'
ROSDEP = 'rosdep install --from-paths src --ignore-src -y'


def refuse(who: str, error: ImportError) -> int:
    """Explain a failed import in one line, and return the exit status."""
    print(f'error: {explained(who, error)}', file=sys.stderr)
    return CalibrationError.exit_status


def explained(who: str, error: ImportError) -> str:
    """Return what `who` lacks, and the remedy."""
    library = (error.name or '').partition('.')[0]
    reason = str(error).strip().partition('\n')[0]
    if library in (name.partition('.')[0] for name in FOR_BAGS):
        lacking = lacking_for_bags() or FOR_BAGS
        command = pip_command(*(OLDEST_ROSBAGS if n == 'rosbags' else n for n in lacking))
        return f'{who} needs {", ".join(lacking)} for bags, and rosdep brings none. Run: {command}'
    if library == 'small_gicp':
        return f'{who} needs small_gicp for a 3-D lidar ({reason}). Run: {pip_command(library)}'
    if library in FOR_LOGS:
        absent = [package for name, package in FOR_LOGS.items() if not _is_installed(name)]
        command = pip_command(*(absent or [FOR_LOGS[library]]))
        return f'{who} needs {FOR_LOGS[library]} for this kind of log ({reason}). Run: {command}'
    if library in FROM_ROSDEP:
        package = FROM_ROSDEP[library]
        command = pip_command(package) if _in_virtual_environment() else ROSDEP
        return f'{who} needs the Python package {package} ({reason}). Run: {command}'
    if not _is_from_ros(library):
        return f'{who} cannot load a library ({reason}). Install vehicle_calibration again.'
    if library != 'rclpy' and _is_installed('rclpy') and library.endswith(('_msgs', '_srvs')):
        return f'{who} needs the ROS package {library}. Run in the workspace: {ROSDEP}'
    return (
        f'{who} needs ROS 2 ({reason}). Source /opt/ros/DISTRO/setup.bash; on a computer without '
        'ROS, run pip install ".[ros]" in the folder of vehicle_calibration.'
    )


def lacking_for_bags() -> tuple[str, ...]:
    """Return the libraries for reading and writing bags that are not installed."""
    return tuple(name for name in FOR_BAGS if not _is_installed(name))


def pip_command(*words: str) -> str:
    """Return the shell command that installs for this very interpreter."""
    command = [sys.executable, '-m', 'pip', 'install']
    if _in_virtual_environment():
        return shlex.join([*command, *words])
    # Ubuntu 24.04's pip wants this consent even for --user; 22.04's does not know it as a flag.
    return f'PIP_BREAK_SYSTEM_PACKAGES=1 {shlex.join([*command, "--user", *words])}'


def apt_command(*ros_packages: str) -> str:
    """Return the shell command that installs ROS packages."""
    distribution = os.environ.get('ROS_DISTRO', '$ROS_DISTRO')
    names = (f'ros-{distribution}-{name.replace("_", "-")}' for name in ros_packages)
    return f'sudo apt install {" ".join(names)}'


def _is_from_ros(library: str) -> bool:
    ours = library.lstrip('_').startswith(('rcl', 'rmw', 'ros', 'rpyutils', 'ament'))
    return ours or library.endswith(('_msgs', '_srvs', '_interfaces'))


def _is_installed(name: str) -> bool:
    try:
        return find_spec(name) is not None
    except ImportError:  # of its parent
        return False


def _in_virtual_environment() -> bool:
    return sys.prefix != sys.base_prefix

"""Build with colcon or with pip."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = 'vehicle_calibration'
MANIFEST = ElementTree.parse('package.xml')
NODES = ('calibrator', 'beacon_localizer', 'path_follower', 'simulator', 'lookout')
MESSAGES = ('sensor', 'nav', 'geometry', 'diagnostic')

setup(
    name=NAME,
    version=MANIFEST.findtext('version'),
    description=MANIFEST.findtext('description'),
    license='Apache-2.0',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={NAME: ['py.typed'], f'{NAME}.report': ['templates/*']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/hook', ['resource/command_path.dsv']),
        (f'share/{NAME}/launch', glob('launch/*.py')),
        (f'share/{NAME}/config', glob('config/*.*')),
    ],
    install_requires=[
        'numpy>=1.21',
        'scipy>=1.8',
        'numba>=0.55',
        'PyYAML>=5.4',
        'pyproj>=3.3',
        'rosbags>=0.11.9',
        'lz4',
        'backports.zstd; python_version < "3.14"',
        'ruamel.yaml>=0.17',
        'matplotlib>=3.5',
        'Jinja2>=3.0',
        'tqdm>=4.57',
    ],
    extras_require={
        'ros': ['ros-rclpy[fastrtps]', 'ros-std-srvs', *(f'ros-{kind}-msgs' for kind in MESSAGES)],
        'lidar': ['small_gicp>=1.0'],
        'logs': ['pandas>=2.0', 'python-can>=4.6', 'cantools>=45', 'asammdf>=8.8.35,<9'],
        'test': ['pytest', 'hypothesis'],
        'dev': ['pytest-xdist', 'ruff', 'mypy', 'types-PyYAML', 'types-tqdm'],
        'bench': ['pymoo', 'filterpy', 'kiss-icp'],
    },
    entry_points={
        'console_scripts': [
            f'vehicle-calibration = {NAME}.cli.main:main',
            *(f'{node}_node = {NAME}.nodes.entry:{node}' for node in NODES),
        ],
    },
    zip_safe=False,
)

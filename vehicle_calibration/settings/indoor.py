"""Settings of beacon localisation, path following and the simulator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..glossary import GLOSSARY
from .schema import setting

LOCALIZER_POSE = 'beacon_localizer/pose'
LARGEST_COORDINATE = 1e7  # m: room for a map in UTM
_ON_EARTH = {'low': -LARGEST_COORDINATE, 'high': LARGEST_COORDINATE}


@dataclass(frozen=True)
class Receiver:
    """One entry under `beacons.receivers`."""

    topic: str = setting(..., 'The topic of its ranges')
    position: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.0), 'In base_link', 'm', low=-100, high=100
    )
    address: int | None = setting(
        None, "Its `address_hedge`, where Marvelmind's receivers share a topic", low=0
    )


@dataclass(frozen=True)
class Beacons:
    """The `beacons` section."""

    positions: Mapping[str, tuple[float, float, float]] = setting(
        {}, 'In the map frame', 'm', **_ON_EARTH
    )
    receivers: Mapping[str, Receiver] = setting({}, 'The receivers on the vehicle')
    base_height: float | None = setting(
        None, 'The z of base_link in the map, if known', 'm', **_ON_EARTH
    )
    scale: float = setting(
        1.0, 'Multiplies each reading, to SI units: 0.001 for millimetres', low=1e-12, high=1e9
    )
    air_temperature: float | None = setting(
        None, 'If given, the readings are times of flight of sound', 'deg C', low=-60, high=80
    )


@dataclass(frozen=True)
class Localizer:
    """The `localizer` section."""

    method: str = setting(
        'ranges',
        'Filter each range as it comes, or fuse Newton-Raphson fixes as Lee, Park and Lee do',
        choices=('ranges', 'fixes'),
    )
    odometry: bool = setting(
        False, 'Also use the wheels, with the calibration in use. The pose then cannot judge them'
    )
    frame: str = setting('map', 'The frame of the beacons, and so of the pose')


@dataclass(frozen=True)
class Follower:
    """The `follower` section."""

    waypoints: str | None = setting(
        None, 'A waypoint file; without one, the follower waits for a Path message'
    )
    laps: int = setting(
        1, 'How many times to drive a path that ends where it begins', low=1, high=1000
    )
    speed: float = setting(
        0.3,
        'The speed on a straight; it falls to half in the tightest turn',
        'm/s',
        low=0.01,
        high=10,
    )
    max_steering: float = setting(
        math.radians(30),
        'The largest road-wheel angle; the default is 30 degrees',
        'rad',
        low=0.05,
        high=1.4,
    )
    controller: str = setting(
        'damped',
        '`printed` is as published by Lee, Park and Lee (2011); it weaves and runs wide in bends',
        choices=('damped', 'printed'),
    )
    blend: float = setting(
        0.5,
        'The weight of the distance error when it and the heading error ask for opposite steering',
        low=0,
        high=1,
    )
    pose_timeout: float = setting(
        0.5, 'Stop when the pose is older than this', 's', low=0.01, high=60
    )
    max_uncertainty: float = setting(
        0.25, "Stop when the position's sigma exceeds this", 'm', low=0.001, high=100
    )
    max_jump: float = setting(
        0.5,
        'Stop when the position jumps this much further than driving explains',
        'm',
        low=0.01,
        high=1e6,
    )
    max_yaw_jump: float = setting(
        0.75,
        'Stop when the heading jumps by this much; the default is 43 degrees, and 3.2 turns it off',
        'rad',
        low=0.01,
        high=3.2,
    )
    max_path_distance: float | None = setting(
        None,
        'Stop when this far from the path; by default 2 m, or the turning radius if that is more',
        'm',
        low=0.01,
        high=1e6,
    )
    progress_timeout: float = setting(
        10.0, 'Stop when driving for this long has brought no progress', 's', low=0.1, high=1e6
    )


@dataclass(frozen=True)
class Simulated:
    """One entry under `simulator.sensors`."""

    kind: str = setting(
        ...,
        'What to simulate for the entry of this name under `sensors`',
        choices=('laser', 'gnss', 'tracker', 'visual_odometry', 'imu'),
    )


@dataclass(frozen=True)
class Simulator:
    """The `simulator` section."""

    truth: Mapping[str, float] = setting(
        {}, 'True values, where they differ from nominal', choices=GLOSSARY
    )
    driver: str = setting(
        'follower',
        'Obey the path follower and `inputs.command`, or drive an ordinary route',
        choices=('follower', 'route'),
    )
    start: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.0), 'The starting x, y and yaw in the map', 'm, rad', **_ON_EARTH
    )
    rate: float = setting(1.0, 'The most simulated seconds per real second', low=0.01, high=1000)
    sensors: Mapping[str, Simulated] = setting({}, 'The kind of each sensor')
    room: tuple[float, float] = setting(
        (0.0, 0.0),
        "The length and width of the lasers' room; by default, furniture stands all about the path",
        'm',
        low=0,
        high=1e3,
    )

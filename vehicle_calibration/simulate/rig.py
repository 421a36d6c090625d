"""A vehicle's named sensors, each with its own mounting and delay."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats, Points
from ..models.odometry import Track
from ..models.parameters import Values
from ..signals.clouds import cloud_row
from ..signals.streams import CLOUD, QUATERNION, Stream
from .driver import TICK
from .laser import Scanner, World, furnished
from .lidar import Lidar, spinning
from .mounting import Mounting
from .plant import Trace
from .sensors import gnss_columns, in_view, located

GRAVITY = 9.81  # m/s^2
REMEMBERED = 100  # ticks: no sweep lasts longer


@dataclass(frozen=True, eq=False)
class Scene:
    """What all the sensors have in common during a stretch of driving."""

    trace: Trace
    track: Track  # the trace's, after the end of the stretch before
    truth: Values
    sweepers: list[tuple[Scanner, Mounting]]
    rng: np.random.Generator

    @cached_property
    def walls(self) -> Points:
        """The one room that they all see: that of the scanner which reaches furthest."""
        scanner = max((scanner for scanner, _ in self.sweepers), key=lambda s: s.reach)
        paths = [mounting.along(self.track).position for _, mounting in self.sweepers]
        return scanner.world(np.concatenate(paths), scanner.reach)


@dataclass(frozen=True)
class Device:
    """A kind of simulated sensor."""

    topic: ClassVar[str]  # below the sensor's name
    rate: float = 10.0  # Hz, which divides 100
    outages: tuple[tuple[float, float], ...] = ()  # start and end, in s

    def entries(self, name: str) -> dict[str, Any]:
        """Return its section of the settings."""
        return {'topic': f'/{name}/{self.topic}'}

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return the samples that are complete at these times. `kept` is its own memory."""
        raise NotImplementedError


@dataclass(frozen=True)
class Laser(Device):
    """A 2-D laser. It scans level, upside down if its mounting says so."""

    topic = 'scan'
    scanner: Scanner = field(default_factory=lambda: Scanner(270, 1.5 * np.pi))

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return the sweeps that end at these times."""
        starts, hanging = time - 1 / self.rate, bool(np.cos(at.roll) < 0)
        scanner = replace(self.scanner, upside_down=hanging, world=lambda *_: scene.walls)
        starts = starts[starts >= scene.track.time[0]]
        return scanner.scans(scene.track, starts, 1 / self.rate, at, scene.rng)


@dataclass(frozen=True)
class Lidar3D(Device):
    """A 3-D lidar. It sees the lasers' room, as far as they do."""

    topic = 'points'
    rate: float = 5.0
    lidar: Lidar = field(default_factory=lambda: Lidar(spinning(columns=256), reach=12.0))
    world: World = furnished

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return the clouds that end at these times."""
        starts, walls = time - self.lidar.sweep, scene.walls
        starts = starts[starts >= scene.track.time[0]]
        clouds: list[Floats] = []
        for start, place in zip(starts, at.along(scene.track.at(starts)).position, strict=True):
            near = walls[np.abs(walls - place).min(axis=1) < self.lidar.reach]
            clouds += map(
                cloud_row, self.lidar.clouds(scene.track, np.array([start]), at, near, scene.rng)
            )
        stamp = starts + at.delay
        return Stream(stamp, stamp + self.lidar.sweep, {CLOUD: np.array(clouds)})


@dataclass(frozen=True)
class Antenna(Device):
    """A GNSS receiver."""

    topic = 'fix'
    noise: float = 0.02  # m

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return fixes."""
        seen = located(scene.track.at(time), at, self.noise, 0.0, scene.rng)
        return Stream.of(time + at.delay, **gnss_columns(seen, at))


@dataclass(frozen=True)
class Tracker(Device):
    """Motion capture, or anything else that gives a pose in a map."""

    topic = 'pose'
    rate: float = 20.0
    noise: float = 0.003  # m and rad
    scale: float = 1.0  # of its map

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return poses."""
        place, attitude = _poses(scene.track.at(time), at)
        shift, turn = scene.rng.normal(0, self.noise, (2, len(time), 3))
        attitude = attitude * Rotation.from_rotvec(turn)
        return Stream.of(time + at.delay, **_pose_columns(self.scale * place + shift, attitude))


@dataclass(frozen=True)
class VisualOdometry(Device):
    """Poses that begin at the origin, in the sensor's own axes, and drift."""

    topic = 'odom'
    rate: float = 20.0
    noise: float = 3e-4  # m in each step
    turn_noise: float = 1e-4  # rad in each step
    scale: float = 1.0  # its unit of length is 1 / scale metres

    def entries(self, name: str) -> dict[str, Any]:
        """Its owner knows whether it gives metres, but not its scale."""
        return super().entries(name) | ({} if self.scale == 1 else {'metric': False})

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return poses, which go on from the last one."""
        place, attitude = _poses(scene.track.at(time), at)
        true, reported = np.tile(np.eye(4), (2, len(time), 1, 1))
        true[:, :3, :3], true[:, :3, 3] = attitude.as_matrix(), place
        errors = reported.copy()
        shift, turn = scene.rng.standard_normal((2, len(time), 3))
        errors[:, :3, :3] = Rotation.from_rotvec(self.turn_noise * turn).as_matrix()
        errors[:, :3, 3] = self.noise * shift
        for row, (pose, error) in enumerate(zip(true, errors, strict=True)):
            world = kept['world'] if kept else np.linalg.inv(pose)
            reported[row] = world @ pose @ error
            kept['world'] = reported[row] @ np.linalg.inv(pose)
        attitude = Rotation.from_matrix(reported[:, :3, :3])
        columns = _pose_columns(self.scale * reported[:, :3, 3], attitude)
        return Stream.of(time + at.delay, **columns)


@dataclass(frozen=True)
class Imu(Device):
    """About the vertical it has the truth's `gyro_bias` and `gyro_scale`."""

    topic = 'data'
    rate: float = 50.0
    gyro_noise: float = 0.003  # rad/s
    accelerometer_noise: float = 0.03  # m/s^2
    level_bias: tuple[float, float] = (0.004, -0.006)  # rad/s, about base_link's x and y

    def observe(self, scene: Scene, time: Floats, at: Mounting, kept: dict[str, Any]) -> Stream:
        """Return the rates of turn and the specific force, in its own axes."""
        track, trace, truth = scene.track, scene.trace, scene.truth
        velocity = np.gradient(at.along(track).position, TICK, edge_order=2)
        level = np.interp(time, track.time, np.gradient(velocity, TICK, edge_order=2))
        force = np.column_stack((level.real, level.imag, np.full(len(time), GRAVITY)))
        force = at.attitudes(track.at(time)).inv().apply(force)
        turning = np.interp(time, trace.track.time, trace.yaw_rate) / truth.gyro_scale
        rate = np.column_stack(np.broadcast_arrays(*self.level_bias, turning + truth.gyro_bias))
        rate = rate @ Rotation.from_euler('xyz', at[3:6]).as_matrix()
        read = {
            'about': scene.rng.normal(rate, self.gyro_noise),
            'force': scene.rng.normal(force, self.accelerometer_noise),
        }
        columns = {f'{n}_{axis}': v[:, k] for n, v in read.items() for k, axis in enumerate('xyz')}
        return Stream.of(time + at.delay, **columns)


KINDS = {
    'laser': Laser(),
    'gnss': Antenna(),
    'tracker': Tracker(),
    'visual_odometry': VisualOdometry(),
    'imu': Imu(),
}  # as `simulator.sensors` names them


class Rig:
    """Observes one stretch of driving after another, with no break in sweeps or in drift."""

    def __init__(self, devices: Mapping[str, Device]) -> None:
        self._devices = devices
        self._kept: dict[str, dict[str, Any]] = {name: {} for name in devices}
        self._before = Track(np.zeros(0), np.zeros(0, complex), np.zeros(0))

    def observe(self, trace: Trace, truth: Values, rng: np.random.Generator) -> dict[str, Stream]:
        """Return the samples of each sensor that has any."""
        parts = zip(vars(self._before).values(), vars(trace.track).values(), strict=True)
        self._before = Track(*(np.append(old[-REMEMBERED:], new) for old, new in parts))
        mountings = {name: Mounting.of(name, truth) for name in self._devices}
        sweepers = [
            (
                d.scanner if isinstance(d, Laser) else Scanner(reach=d.lidar.reach, world=d.world),
                mountings[name],
            )
            for name, d in self._devices.items()
            if isinstance(d, Laser | Lidar3D)
        ]
        scene, streams = Scene(trace, self._before, truth, sweepers, rng), {}
        for name, device in self._devices.items():
            due = trace.ticks % round(1 / (TICK * device.rate)) == 0
            if len(time := in_view(trace.track.time[due], device.outages)):
                streams[name] = device.observe(scene, time, mountings[name], self._kept[name])
        return streams


def frames_of(names: Iterable[str]) -> dict[str, str]:
    """Return the frame of each sensor."""
    return {name: f'{name}_link' for name in names}


def _poses(base: Track, at: Mounting) -> tuple[Floats, Rotation]:
    position = at.along(base).position
    place = np.column_stack(np.broadcast_arrays(position.real, position.imag, at.z))
    return place, at.attitudes(base)


def _pose_columns(place: Floats, attitude: Rotation) -> dict[str, Floats]:
    ahead = attitude.apply([1.0, 0.0, 0.0])
    values = (*place.T, np.arctan2(ahead[:, 1], ahead[:, 0]), *attitude.as_quat().T)
    return dict(zip(('x', 'y', 'z', 'yaw', *QUATERNION), values, strict=True))

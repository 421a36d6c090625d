"""A 3-D lidar over a floor, among upright walls."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats, Points
from ..models.odometry import Track
from .mounting import Mounting


def spinning(rings: int = 16, columns: int = 1812, half_view: float = np.radians(15)) -> Floats:
    """Return the rays of a lidar that turns clockwise, in the order of their firing."""
    azimuth = np.repeat(-2 * np.pi * np.arange(columns) / columns, rings)
    rise = np.tile(np.linspace(-half_view, half_view, rings), columns)
    return np.column_stack((np.cos(azimuth), np.sin(azimuth), np.tan(rise))) * np.cos(rise)[:, None]


def rosette(points: int = 10_000, half_view: float = np.radians(35)) -> Floats:
    """Return the rays of a lidar that looks along x through two turning prisms, as a Livox does."""
    phase = 2j * np.pi * np.arange(points) / points
    off = np.tan(half_view) * (np.exp(37.3 * phase) + np.exp(-23.9 * phase)) / 2
    return np.column_stack((np.ones(points), off.real, off.imag)) / np.hypot(1, abs(off))[:, None]


@dataclass(frozen=True, eq=False)
class Lidar:
    """It fires its rays one after the other, at a steady pace."""

    rays: Floats
    sweep: float = 0.1  # s
    reach: float = 40.0  # m
    noise: float = 0.02  # m
    wall_height: float = 3.0  # m
    ceiling: bool = False  # on top of the walls
    floor: bool = True  # or else it returns nothing, as when it is wet

    def clouds(
        self, track: Track, starts: Floats, at: Mounting, walls: Points, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """Yield x, y, z and the time of each ray; NaN for no return. A wall is its two ends."""
        late = self.sweep * np.arange(len(self.rays)) / len(self.rays)
        mounted = Rotation.from_euler('xy', (at.roll, at.pitch)).apply(self.rays)
        level, rise = mounted[:, 0] + 1j * mounted[:, 1], mounted[:, 2] + 1e-12
        height = np.where(rise < 0, -at.z, self.wall_height - at.z) / rise
        returns = np.where(rise < 0, self.floor, self.ceiling)
        lidar = at.along(track)
        for start in starts:
            poses = lidar.at(start + late)
            ranges = _cast(poses.position, level * np.exp(1j * poses.yaw), walls)
            ranges = np.where(ranges < height, ranges, np.where(returns, height, np.inf))
            ranges = np.where(ranges < self.reach, rng.normal(ranges, self.noise), np.nan)
            yield np.column_stack((self.rays * ranges[:, None], late))


def _cast(origin: Points, ray: Points, walls: Points) -> Floats:
    """Return the multiple of each ray at which it first meets a wall, as seen from above."""
    ranges = np.full(len(ray), np.inf, np.float32)
    origin, inverse = origin.astype(np.complex64), (1 / ray).astype(np.complex64)
    for start, end in walls.astype(np.complex64):
        a, b = (start - origin) * inverse, (end - origin) * inverse
        crossing = a.imag * b.imag < 0
        hit = (a.imag * b.real - a.real * b.imag) / np.where(crossing, a.imag - b.imag, 1)
        np.minimum(ranges, hit, out=ranges, where=crossing & (hit > 0))
    return ranges


def hall(path: Points, margin: float = 4.0) -> Points:
    """Return the walls of a room about a path, with a cupboard against each."""
    low = complex(path.real.min(), path.imag.min()) - margin * (1 + 1j)
    high = complex(path.real.max(), path.imag.max()) + margin * (1 + 1j)
    corners = np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])
    along = np.roll(corners, -1) - corners
    cupboard = np.array([0, 0.8j, 1.5 + 0.8j, 1.5]) * (along / np.abs(along))[:, None]
    outline = np.column_stack((corners, (corners + 0.3 * along)[:, None] + cupboard)).ravel()
    return np.column_stack((outline, np.roll(outline, -1)))

"""A 2-D laser scanner among walls and furniture."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Points
from ..models.odometry import Track
from ..signals.streams import RANGES, Stream
from .mounting import Mounting

CELLS = 4  # in a laser's reach; each holds one thing
CLEARANCE = 0.12  # of a cell, between the path and anything
AT_ONCE = 20  # scans

World = Callable[[Points, float], Points]  # from the path and the reach to walls: wall x 2 ends


def furnished(path: Points, reach: float) -> Points:
    """Return boxes and partitions all about a path, but none on it. Each place keeps its own."""
    size, near = reach / CELLS, range(-CELLS - 1, CELLS + 2)
    passed = {(round(p.real), round(p.imag)) for p in (path[::10] / size).tolist()}
    cells = sorted({(x + i, y + j) for x, y in passed for i in near for j in near})
    corners = size * np.array([_thing(*cell) for cell in cells])
    walls = np.stack((corners, np.roll(corners, 1, axis=1)), axis=-1)
    along = walls[..., :1] + np.diff(walls) * np.linspace(0, 1, 12)
    tree = cKDTree(np.column_stack((path.real, path.imag))[::5])
    apart, _ = tree.query(np.stack((along.real, along.imag), axis=-1), distance_upper_bound=size)
    return walls[apart.min(axis=(1, 2)) > CLEARANCE * size].reshape(-1, 2)


def box(middle: complex, length: float, width: float) -> Points:
    """Return the walls of a rectangle."""
    corners = middle + np.array([1, -1, -1, 1]) * length / 2 + np.array([1, 1, -1, -1]) * width / 2j
    return np.column_stack((corners, np.roll(corners, 1)))


def room(length: float, width: float) -> Points:
    """Return the walls of a room about the origin, with a cupboard in one corner."""
    cupboard = box(0.425 * complex(length, width), 0.15 * length, 0.15 * width)
    return np.vstack((box(0, length, width), cupboard))


@lru_cache(4096)
def _thing(x: int, y: int) -> Points:
    """Return the corners of what stands in a cell."""
    rng = np.random.default_rng([x % 2**32, y % 2**32])
    length, width = (1.1, 0.04) if rng.random() < 0.4 else rng.uniform(0.1, 0.4, 2)
    middle = complex(x, y) + complex(*rng.uniform(-0.25, 0.25, 2))
    shape = np.array([1, -1, -1, 1]) * length + 1j * np.array([1, 1, -1, -1]) * width
    return middle + shape / 2 * np.exp(1j * rng.uniform(0, np.pi))


@dataclass(frozen=True)
class Scanner:
    """Its mirror goes round once for each scan."""

    beams: int = 360
    field_of_view: float = 2 * np.pi  # a negative one is swept clockwise
    reach: float = 12.0  # m
    noise: float = 0.01  # m
    upside_down: bool = False
    world: World = furnished

    def scans(
        self, track: Track, starts: Floats, period: float, at: Mounting, rng: np.random.Generator
    ) -> Stream:
        """Return the sweeps that begin at these times, and end within base_link's track."""
        increment = self.field_of_view / self.beams
        first, beam_time = -self.field_of_view / 2, abs(increment) / (2 * np.pi) * period
        beam, laser = np.arange(self.beams), at.along(track)
        starts = starts[starts + beam_time * beam[-1] <= track.time[-1]]
        bearing = (first + increment * beam) * (-1 if self.upside_down else 1)
        walls, ranges = (
            self.world(laser.position, self.reach),
            np.empty((len(starts), self.beams), 'f4'),
        )
        for row in range(0, len(starts), AT_ONCE):
            poses = laser.at(starts[row : row + AT_ONCE, None] + beam_time * beam)
            exact = _cast(poses.position, np.exp(1j * (poses.yaw + bearing)), walls, self.reach)
            ranges[row : row + AT_ONCE] = exact + self.noise * rng.standard_normal(exact.shape)
        stated = {'angle_min': first, 'angle_increment': increment, 'time_increment': beam_time}
        columns = {name: np.full(len(starts), value) for name, value in stated.items()}
        stamp = starts + at.delay
        return Stream(stamp, stamp + period, {**columns, RANGES: ranges})


def _cast(origin: Points, ray: Points, walls: Points, reach: float) -> Floats:
    """Return how far each ray goes before a wall; infinity if that is out of reach."""
    middle = origin.mean()
    apart = np.abs(walls.mean(axis=1) - middle) - np.abs(walls[:, 1] - walls[:, 0]) / 2
    near = (walls[apart < reach + np.abs(origin - middle).max()] - middle).astype('c8')
    origin, ahead = (origin - middle).astype('c8'), ray.conj().astype('c8')
    ranges = np.full(origin.shape, np.inf, 'f4')
    for start, end in near:
        a, b = (start - origin) * ahead, (end - origin) * ahead
        crossing = a.imag * b.imag < 0
        hit = (a.imag * b.real - a.real * b.imag) / np.where(crossing, a.imag - b.imag, 1)
        np.minimum(ranges, hit, out=ranges, where=crossing & (hit > 0) & (hit < reach))
    return ranges

"""The two objectives, equations 9a and 9b: once plainly as residuals, and once for speed.

Each partition restarts from the measured pose. Each window's initial heading has a best value in
closed form, so it is solved for and not searched. Where nothing measures orientation, the second
objective compares the antenna's course from fix to fix.
"""

import math

import numpy as np

from ...arrays import Floats
from ...models.odometry import chord
from ...models.parameters import Values
from ...vehicle import Vehicle
from .lanes import Lanes
from .partitions import Partitions


class Objectives:
    """Costs of points in the search box, which is scaled to run from -1 to 1."""

    def __init__(
        self,
        partitions: Partitions,
        vehicle: Vehicle,
        names: tuple[str, ...],
        near: Values | None = None,
    ) -> None:
        model = vehicle.model
        self._data, self._model = partitions, model
        self._nominal, self._names = vehicle.nominal, names
        self._centre, self._reach = _box(vehicle, names, near or vehicle.nominal)
        # Under steering only the mean of two radii matters, so they share a gene.
        tied = {}
        if model.steering_roles and model.axle:
            tied[model.scale_of(model.axle[1])] = model.scale_of(model.axle[0])
        genes, self._gene = np.unique([tied.get(name, name) for name in names], return_inverse=True)
        self.unknowns = len(genes)
        self._firsts = np.flatnonzero(np.diff(partitions.window, prepend=-1))
        self._chords = np.diff(partitions.moved, axis=0, prepend=0)
        self._shape = partitions.signals[model.travel_roles[0]].shape
        fast = Lanes.suit(model, vehicle.nominal)
        self._lanes = Lanes(partitions, model, vehicle.nominal) if fast else None

    @property
    def steps(self) -> int:
        """The steps of dead reckoning in one evaluation."""
        return int(math.prod(self._shape))

    def unscaled(self, points: Floats) -> Floats:
        """Return points in the parameters' own units."""
        return self._centre + self._reach * points[..., self._gene]

    def values(self, point: Floats) -> Values:
        """Return the values at one point."""
        return self._nominal.updated(dict(zip(self._names, self.unscaled(point), strict=True)))

    def __call__(self, points: Floats) -> Floats:
        """Return a row (position, orientation) for each point."""
        if self._lanes is None:
            parts = (self.residuals(point[None]) for point in points)
            return np.array([[np.sum(errors**2) for errors in part] for part in parts])
        data = self._data
        sums = self._lanes.sums(self._varied(self.unscaled(points).T), len(points))
        squares, x, y, angles, course_x, course_y = sums

        overlap = np.add.reduceat((x + 1j * y) * np.exp(-1j * data.start_yaw), self._firsts, 1)
        size = np.maximum(np.abs(overlap), 1e-300)
        position, orientation = squares.sum(axis=1) - 2 * size.sum(axis=1), angles.sum(axis=1)
        if data.turned is None:  # the squared sine of each error, by the double angle
            twice = (course_x + 1j * course_y) * (overlap.conj() / size) ** 2
            orientation = (orientation - twice.real.sum(axis=1)) / 2
        return np.column_stack((position, orientation))

    def residuals(self, points: Floats) -> tuple[Floats, Floats]:
        """Return, a row for each point, the errors whose squares sum to the two objectives."""
        data = self._data
        p = self._varied(self.unscaled(points).T[:, :, None, None, None])
        rates = self._model.motion(p, data.signals)
        shape = (len(points), *self._shape)
        forward, leftward, turn = (
            np.broadcast_to(rate * data.duration[:, None], shape).reshape(len(points), -1, shape[3])
            for rate in rates
        )
        yaw = np.cumsum(turn, axis=1)
        base = np.cumsum(chord(yaw - turn, forward, leftward, turn), axis=1)
        base, yaw = (series[:, shape[2] - 1 :: shape[2]] for series in (base, yaw))
        lever = np.reshape(p.reference_x + 1j * p.reference_y, (-1, 1, 1))
        moved = (base + lever * (np.exp(1j * yaw) - 1)) * np.exp(1j * data.start_yaw)

        overlap = np.add.reduceat(
            (data.moved * moved.conj() * data.weight).sum(axis=1), self._firsts, 1
        )
        moved = moved * np.exp(1j * np.angle(overlap))[:, None, data.window]
        position = ((moved - data.moved) * data.weight).reshape(len(points), -1)
        if data.turned is None:
            chords = np.diff(moved, axis=1, prepend=0)
            orientation = np.sin(np.angle(chords * self._chords.conj())) * data.clear
        else:
            orientation = (yaw - data.turned) * data.weight
        return np.hstack((position.real, position.imag)), orientation.reshape(len(points), -1)

    def _varied(self, genes: Floats) -> Values:
        return self._nominal.varied(dict(zip(self._names, genes, strict=True)))


def _box(vehicle: Vehicle, names: tuple[str, ...], near: Values) -> tuple[Floats, Floats]:
    """Return the middle and half-width of nominal +/- prior.

    A default prior is stretched to hold `near` too, or its edge would pass for the answer.
    """
    edges = []
    for name in names:
        nominal, sigma = getattr(vehicle.nominal, name), vehicle.sigma[name]
        likely = nominal if name in vehicle.chosen else getattr(near, name)
        wanted = min(nominal - sigma, likely - sigma / 4), max(nominal + sigma, likely + sigma / 4)
        edges.append(np.clip(wanted, *vehicle.search_range(name)))
    low, high = np.reshape(edges, (-1, 2)).T
    return (low + high) / 2, (high - low) / 2

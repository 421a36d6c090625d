"""The two objectives, equations 9a and 9b: once plainly as residuals, and once for speed.

Each partition restarts from the measured pose. Each window's initial heading has a best value in
closed form, so it is solved for and not searched. Where nothing measures orientation, the second
objective compares the antenna's course from fix to fix.
"""

import numpy as np

from ...arrays import Floats
from ...models.kinematics import advance, motion
from ...models.model import Model
from ...models.parameters import Values
from ...models.priors import Priors
from .lanes import evaluator, from_lanes, to_lanes
from .partitions import Partitions


class Objectives:
    """Costs of points in the search box, which is scaled to run from -1 to 1."""

    def __init__(
        self,
        partitions: Partitions,
        model: Model,
        priors: Priors,
        names: tuple[str, ...],
        near: Values | None = None,
    ) -> None:
        self._data, self._layout = partitions, model.layout
        self._nominal, self._names = priors.nominal, names
        self._centre, self._reach = _box(priors, names, near or priors.nominal)
        # Under steering only the mean of two radii matters, so they share a gene.
        tied = {'wheel_radius_right': 'wheel_radius_left'} if model.steering_roles else {}
        genes, self._gene = np.unique([tied.get(name, name) for name in names], return_inverse=True)
        self.unknowns = len(genes)
        self._columns = [Values._fields.index(name) for name in names]
        self._row = np.array([priors.nominal])
        self._firsts = np.flatnonzero(np.diff(partitions.window, prepend=-1))
        self._chords = np.diff(partitions.moved, axis=0, prepend=0)

        p, (first, second, front, rear) = priors.nominal, partitions.signals
        steps = [np.broadcast_to(partitions.duration[:, None], first.shape), first, second]
        for signal, angle in (
            (front, p.steering_gain * front + p.steering_offset),
            (rear, p.steering_rear_gain * rear + p.steering_rear_offset),
        ):
            steps += [signal, np.cos(angle), np.sin(angle)]
        moved, course = partitions.moved, np.exp(1j * np.angle(self._chords)) * partitions.clear
        turned = np.zeros(moved.shape) if partitions.turned is None else partitions.turned
        fixes = [partitions.weight, moved.real, moved.imag, turned, course.real, course.imag]
        self._steps, self._fixes = to_lanes(steps), to_lanes(fixes)
        self._evaluate = evaluator(*model.layout[:2], p.slips, partitions.turned is None)

    @property
    def steps(self) -> int:
        """The steps of dead reckoning in one evaluation."""
        return int(self._data.signals[0].size)

    def unscaled(self, points: Floats) -> Floats:
        """Return points in the parameters' own units."""
        return self._centre + self._reach * points[..., self._gene]

    def values(self, point: Floats) -> Values:
        """Return the values at one point."""
        return self._nominal.updated(dict(zip(self._names, self.unscaled(point), strict=True)))

    def __call__(self, points: Floats) -> Floats:
        """Return a row (position, orientation) for each point."""
        data = self._data
        table = self._row.repeat(len(points), axis=0)
        table[:, self._columns] = self.unscaled(points)
        sums = np.zeros((len(points), len(self._fixes), self._fixes.shape[-1]))
        self._evaluate(table, self._nominal, self._steps, self._fixes, sums)
        squares, x, y, angles, course_x, course_y = from_lanes(sums, len(data.window))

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
        genes = self.unscaled(points).T[:, :, None, None, None]
        p = self._nominal._replace(**dict(zip(self._names, genes, strict=True)))
        rates = motion(self._layout, p, *data.signals[:, None])
        shape = (len(points), *data.signals.shape[1:])
        forward, leftward, turn = (
            np.broadcast_to(rate * data.duration[:, None], shape).reshape(len(points), -1, shape[3])
            for rate in rates
        )
        yaw = np.cumsum(turn, axis=1)
        base = np.cumsum(advance(0j, yaw - turn, forward, leftward, turn)[0], axis=1)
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


def _box(priors: Priors, names: tuple[str, ...], near: Values) -> tuple[Floats, Floats]:
    """Return the middle and half-width of nominal +/- prior.

    A default prior is stretched to hold `near` too, or its edge would pass for the answer.
    """
    edges = []
    for name in names:
        nominal, sigma = getattr(priors.nominal, name), priors.sigma[name]
        likely = nominal if name in priors.chosen else getattr(near, name)
        wanted = min(nominal - sigma, likely - sigma / 4), max(nominal + sigma, likely + sigma / 4)
        edges.append(np.clip(wanted, *priors.search_range(name)))
    low, high = np.reshape(edges, (-1, 2)).T
    return (low + high) / 2, (high - low) / 2

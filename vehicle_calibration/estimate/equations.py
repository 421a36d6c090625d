"""The fit's normal equations, as a small information matrix for each window.

From these, any subset of the parameters can be solved for on any subset of the windows without
dead-reckoning again. That makes cross-validation and the jackknife nearly free.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..sensors.sensor import Reckoning, Residuals
from ..vehicle import Vehicle
from .noise import SensorWeights
from .problem import Problem
from .process_noise import ProcessNoise, process_noise_of
from .scrub import scrub_rows

MOST_FOLDS = 16
LOCKED = 1e-4  # of a radius


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """Information matrices [J r]' W [J r], of the Jacobian J with the residuals r beside it.

    With u = (changes, 1), the cost is u' information u. Changes are in prior sigmas, so the
    prior's own information is the identity.
    """

    windows: Windows
    values: Values
    vehicle: Vehicle
    names: tuple[str, ...]
    by_sensor: Mapping[str, Floats]  # for each sensor: windows x (names + 1) x (names + 1)
    weights: Mapping[str, SensorWeights]
    process_noise: ProcessNoise | None
    wandered: Floats | float  # what that takes from each window's information
    scrub: Floats  # rows of [J r], weighted
    alike: tuple[str, ...] = ()  # two radii that a locked differential keeps from being told apart

    @property
    def sigma(self) -> Floats:
        """The prior sigmas, which are the units of a change."""
        return np.array([self.vehicle.sigma[name] for name in self.names])

    @property
    def to_nominal(self) -> Floats:
        """The change that leads back to the nominal values."""
        nominal = np.array(self.vehicle.nominal.pick(self.names))
        return (nominal - self.values.pick(self.names)) / self.sigma

    @cached_property
    def by_window(self) -> Floats:
        """All sensors together, for each window."""
        return np.sum(list(self.by_sensor.values()), axis=0) - self.wandered

    @cached_property
    def prior_information(self) -> Floats:
        """What belongs to no window: the priors, the wheels' scrub, and the gyro at rest."""
        rows = np.vstack((np.column_stack((np.eye(len(self.names)), -self.to_nominal)), self.scrub))
        dataset = self.windows.dataset
        if dataset.standstill:
            rest = dataset.standstill
            rows = np.vstack((rows, self._row({'gyro_bias': 1}, rest.gyro_bias) / rest.sigma))
        if self.alike:  # only their mean shows, so keep them as far apart as nominal
            left, right = self.vehicle.nominal.pick(self.alike)
            difference = self._row(dict(zip(self.alike, (1, -1), strict=True)), left - right)
            rows = np.vstack((rows, difference / (LOCKED * left)))
        return rows.T @ rows

    @cached_property
    def information(self) -> Floats:
        """The whole problem."""
        return self.by_window.sum(axis=0) + self.prior_information

    @property
    def folds(self) -> Indices:
        """A group for each window. Neighbours share one, since their errors are alike."""
        count = len(self.windows)
        return np.arange(count) * min(count, MOST_FOLDS) // count

    @property
    def leave_one_out(self) -> Floats:
        """The whole problem, once for each fold, with that fold left out."""
        firsts = np.flatnonzero(np.diff(self.folds, prepend=-1))
        return self.information - np.add.reduceat(self.by_window, firsts)

    def mask(self, names: Collection[str]) -> Mask:
        """Mark these among `self.names`."""
        return np.array([name in names for name in self.names], bool)

    def named(self, mask: Mask) -> tuple[str, ...]:
        """Return the names that a mask marks."""
        return tuple(compress(self.names, mask))

    def solve(self, information: Floats, free: Mask) -> Floats:
        """Return the best change of one problem or a stack, with the others back at nominal."""
        held = np.append(np.where(free, 0.0, self.to_nominal), 1.0)
        rows = np.flatnonzero(free)
        change = np.broadcast_to(held[:-1], (*information.shape[:-2], len(free))).copy()
        pull = information[..., rows, :] @ held
        block = information[..., rows[:, None], rows]
        change[..., rows] = -np.linalg.solve(block, pull[..., None])[..., 0]
        return change

    def moved(self, change: Floats) -> Values:
        """Return the values after a change."""
        moved = self.values.pick(self.names) + change * self.sigma
        return self.values.updated(dict(zip(self.names, moved, strict=True)))

    def cost(self, errors: Residuals, change: Floats) -> float:
        """Return the true cost after a change, from the errors there."""
        weighted = {s: error[None] * np.sqrt(self.weights[s].weight) for s, error in errors.items()}
        wandered = self.process_noise.explained(weighted).sum() if self.process_noise else 0.0
        extended = np.append(change, 1.0)
        data = sum(np.vdot(error, error).real for error in weighted.values()) - wandered
        return float(data + extended @ self.prior_information @ extended)

    def _row(self, terms: Mapping[str, int], known: float) -> Floats:
        """Return, as a linear form in u, how far a signed sum of parameters is from `known`."""
        miss = sum(sign * getattr(self.values, name) for name, sign in terms.items()) - known
        return np.append(self.sigma * [terms.get(name, 0) for name in self.names], miss)


def linearise(
    problem: Problem,
    track: Reckoning,
    jacobian: Residuals,
    weights: Mapping[str, SensorWeights],
) -> NormalEquations:
    """Form the normal equations at a track's values, from a Jacobian at or near them."""
    windows, vehicle, model = problem.windows, problem.vehicle, problem.vehicle.model
    errors = problem.residuals(track, weights['position'].robust_weight)
    process_noise, weights = process_noise_of(problem, track, errors, weights)
    columns = {}
    for sensor, slopes in jacobian.items():
        columns[sensor] = np.concatenate((slopes, errors[sensor][None]), dtype=slopes.dtype)
        columns[sensor] *= np.sqrt(weights[sensor].weight, dtype='f4')
    return NormalEquations(
        windows,
        track.values,
        vehicle,
        vehicle.free,
        by_sensor={sensor: windows.products(block, block) for sensor, block in columns.items()},
        weights=weights,
        process_noise=process_noise,
        wandered=process_noise.explained(columns) if process_noise else 0.0,
        scrub=scrub_rows(windows, vehicle, track.values),
        alike=tuple(map(model.scale_of, model.axle or ())) if windows.dataset.locked else (),
    )

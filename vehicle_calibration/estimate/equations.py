"""The fit's normal equations, as a small information matrix for each window.

From these, any subset of the parameters can be solved for on any subset of the windows without
dead-reckoning again. That makes cross-validation and the tests of the residuals nearly free.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..sensors.sensor import Reckoning, Residuals
from ..vehicle import Vehicle
from .noise import Weights, as_rows, products
from .problem import POSITION, Problem
from .process_noise import ProcessNoise, process_noise_of
from .scrub import scrub_rows

LOCKED = 1e-4  # of a radius


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """Information matrices [J r]' W [J r], of the Jacobian J with the residuals r beside it.

    With u = (changes, 1), the cost is u' information u. Changes are in prior sigmas, so the
    prior's own information is the identity.
    """

    windows: Windows
    vehicle: Vehicle
    values: Values
    by_window: Floats  # window x (names + 1) x (names + 1)
    weights: Weights
    process_noise: ProcessNoise | None
    scrub: Floats  # rows of [J r], weighted

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that may change."""
        return self.vehicle.free

    @cached_property
    def sigma(self) -> Floats:
        """Their prior sigmas, which are the units of a change."""
        return np.array([self.vehicle.sigma[name] for name in self.names])

    @cached_property
    def shared(self) -> Floats:
        """What the drive says outside any window: the wheels' scrub, and the rates at rest."""
        rows, dataset, model = [*self.scrub], self.windows.dataset, self.vehicle.model
        for name, rest in dataset.standstills.items():
            rows.append(self._row({name: 1}, rest.bias) / rest.sigma)
        if dataset.locked and model.axle:  # only the mean shows; keep them as far apart as nominal
            left, right = self.vehicle.nominal.pick(radii := list(map(model.scale_of, model.axle)))
            difference = self._row(dict(zip(radii, (1, -1), strict=True)), left - right)
            rows.append(difference / (LOCKED * left))
        return _squared(np.reshape(rows, (-1, len(self.names) + 1)))

    @cached_property
    def prior_information(self) -> Floats:
        """That, and the prior."""
        off = np.subtract(self.values.pick(self.names), self.vehicle.mean.pick(self.names))
        return _squared(np.column_stack((np.eye(len(off)), off / self.sigma))) + self.shared

    @cached_property
    def information(self) -> Floats:
        """The whole problem."""
        return self.by_window.sum(axis=0) + self.prior_information

    def of(self, vehicle: Vehicle) -> 'NormalEquations':
        """Return the equations of the same vehicle with more of its parameters held."""
        kept = np.append(self.mask(vehicle.free), True)
        by_window = self.by_window[:, kept][:, :, kept]
        return replace(self, vehicle=vehicle, by_window=by_window, scrub=self.scrub[:, kept])

    def mask(self, names: Collection[str]) -> Mask:
        """Mark these among `self.names`."""
        return np.array([name in names for name in self.names], bool)

    def solve(self, free: Mask) -> Floats:
        """Return the best change of some parameters, while the others stay."""
        change, information = np.zeros(len(free)), self.information[:-1][free]
        change[free] = -np.linalg.solve(information[:, :-1][:, free], information[:, -1])
        return change

    def moved(self, change: Floats) -> Values:
        """Return the values after a change."""
        moved = self.values.pick(self.names) + change * self.sigma
        return self.values.updated(dict(zip(self.names, moved, strict=True)))

    def products(self, *stacks: Residuals) -> Floats:
        """Return what `by_window` would be for other rows than the Jacobian and the residuals."""
        if self.process_noise:
            return self.process_noise.solved(self.weights, *stacks)[1]
        return products(self.windows, self.weights, *stacks)

    def cost(self, residuals: Residuals, change: Floats) -> float:
        """Return the true cost after a change, from the residuals there."""
        if self.process_noise:
            data = self.process_noise.solved(self.weights, as_rows(residuals))[1].sum()
        else:
            data = sum(np.vdot(r, r * self.weights[c].weight).real for c, r in residuals.items())
        extended = np.append(change, 1.0)
        return float(data + extended @ self.prior_information @ extended)

    def _row(self, terms: Mapping[str, int], known: float) -> Floats:
        """Return, as a linear form in u, how far a signed sum of parameters is from `known`."""
        residual = sum(sign * self.values[name] for name, sign in terms.items()) - known
        return np.append(self.sigma * [terms.get(name, 0) for name in self.names], residual)


def linearise(
    problem: Problem,
    track: Reckoning,
    jacobian: Residuals,
    weights: Weights,
    near: ProcessNoise | None = None,
) -> NormalEquations:
    """Form the normal equations at a track's values, from derivatives at or `near` them."""
    windows, vehicle = problem.windows, problem.vehicle
    residuals = problem.residuals(track, weights[POSITION].robust_weight)
    process_noise, weights = process_noise_of(problem, track.values, residuals, weights, near)
    if process_noise:
        by_window = process_noise.solved(weights, jacobian, as_rows(residuals))[1]
    else:
        by_window = products(windows, weights, jacobian, as_rows(residuals))
    scrub = scrub_rows(windows, vehicle, track.values)
    return NormalEquations(windows, vehicle, track.values, by_window, weights, process_noise, scrub)


def _squared(rows: Floats) -> Floats:
    return rows.T @ rows

"""The fit's normal equations, as a small information matrix for each window.

From these, any subset of the parameters can be solved for on any subset of the windows without
dead-reckoning again. That makes cross-validation and the jackknife nearly free.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ...arrays import Floats, Indices, Mask
from ...models.parameters import Values
from ...models.priors import Priors
from ...signals.windows import Windows
from .jacobian import Jacobian
from .residuals import POSITION, Errors, Prediction, Residuals
from .weights import SensorWeights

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
    priors: Priors
    names: tuple[str, ...]
    by_sensor: Mapping[str, Floats]  # for each sensor: windows x (names + 1) x (names + 1)
    weights: Mapping[str, SensorWeights]
    alike: tuple[str, ...] = ()  # two radii that a locked differential keeps from being told apart

    @property
    def sigma(self) -> Floats:
        """The prior sigmas, which are the units of a change."""
        return np.array([self.priors.sigma[name] for name in self.names])

    @property
    def to_nominal(self) -> Floats:
        """The change that leads back to the nominal values."""
        nominal = np.array(self.priors.nominal.pick(self.names))
        return (nominal - self.values.pick(self.names)) / self.sigma

    @cached_property
    def by_window(self) -> Floats:
        """All sensors together, for each window."""
        return np.sum(list(self.by_sensor.values()), axis=0)

    @cached_property
    def prior_information(self) -> Floats:
        """What is known without driving: the priors, and the gyro's reading at rest."""
        rows = np.column_stack((np.eye(len(self.names)), -self.to_nominal))
        drive = self.windows.drive
        if drive.standstill:
            rest = drive.standstill
            rows = np.vstack((rows, self._row({'gyro_bias': 1}, rest.gyro_bias) / rest.sigma))
        if self.alike:  # only their mean shows, so keep them as far apart as nominal
            left, right = self.priors.nominal.pick(self.alike)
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

    def _row(self, terms: Mapping[str, int], known: float) -> Floats:
        """Return, as a linear form in u, how far a signed sum of parameters is from `known`."""
        miss = sum(sign * getattr(self.values, name) for name, sign in terms.items()) - known
        return np.append(self.sigma * [terms.get(name, 0) for name in self.names], miss)


def linearise(
    residuals: Residuals,
    prediction: Prediction,
    priors: Priors,
    weights: Mapping[str, SensorWeights],
) -> NormalEquations:
    """Form the normal equations of the free parameters, at a prediction's values."""
    windows, model = residuals.windows, residuals.model
    names, trust = priors.free, weights[POSITION].trust
    errors, jacobian = residuals.errors(prediction, trust), Jacobian(residuals, prediction, trust)
    roots = {sensor: np.sqrt(weights[sensor].weight) for sensor in errors}
    # Single precision halves the largest array of a long drive; the sums are in double.
    columns = {
        sensor: np.zeros((len(names) + 1, len(error)), 'c8' if sensor == POSITION else 'f4')
        for sensor, error in errors.items()
    }
    for row, name in enumerate(names):
        for sensor, slope in jacobian.column(name, priors).items():
            columns[sensor][row] = slope * (priors.sigma[name] * roots[sensor])
    for sensor, error in errors.items():
        columns[sensor][-1] = error * roots[sensor]
    by_sensor = {sensor: _products(block, windows) for sensor, block in columns.items()}
    alike = tuple(map(model.scale_of, model.axle or ())) if windows.drive.locked else ()
    return NormalEquations(windows, prediction.values, priors, names, by_sensor, weights, alike)


def weighted_cost(errors: Errors, weights: Mapping[str, SensorWeights]) -> float:
    """Return the data's part of the cost that `NormalEquations` approximates."""
    return float(
        sum(weights[sensor].weight @ np.abs(error) ** 2 for sensor, error in errors.items())
    )


def _products(columns: np.ndarray, windows: Windows) -> Floats:
    parts = (
        part.copy().view('f4').astype(float) for part in np.split(columns, windows.offsets[1:-1], 1)
    )
    return np.array([part @ part.T for part in parts])

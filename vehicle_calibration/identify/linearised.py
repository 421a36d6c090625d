"""The fit near one point, as a small matrix for each window.

From these, any subset of the parameters can be solved for on any subset of the windows without
dead-reckoning again. That makes cross-validation and the jackknife nearly free.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..models.parameters import Values
from ..models.priors import Priors
from ..signals.windows import Windows
from .residuals import POSITION, SENSOR_PARAMETERS, Errors, Residuals
from .weights import SensorWeights

NUDGE = 1e-5  # of a parameter's default prior, for its derivative
MOST_FOLDS = 16
LOCKED = 1e-4  # of a radius


@dataclass(frozen=True, eq=False)
class Linearised:
    """Costs as quadratic forms: with u = (changes, 1), a window's cost is u' gram u.

    Changes are in prior sigmas, so the prior's own curvature is the identity.
    """

    windows: Windows
    values: Values
    priors: Priors
    names: tuple[str, ...]
    grams: Mapping[str, Floats]  # for each sensor: windows x (names + 1) x (names + 1)
    weights: Mapping[str, SensorWeights]

    @property
    def sigma(self) -> Floats:
        """The prior sigmas, which are the units of a change."""
        return np.array([self.priors.sigma[name] for name in self.names])

    @property
    def to_nominal(self) -> Floats:
        """The change that leads back to the nominal values."""
        nominal = np.array(self.priors.nominal.pick(self.names))
        return (nominal - self.values.pick(self.names)) / self.sigma

    @property
    def gram(self) -> Floats:
        """All sensors together, for each window."""
        return np.sum(list(self.grams.values()), axis=0)

    @property
    def prior_gram(self) -> Floats:
        """What is known without driving: the priors, and the gyro's reading at rest."""
        rows = np.column_stack((np.eye(len(self.names)), -self.to_nominal))
        drive = self.windows.drive
        if drive.standstill:
            rest = drive.standstill
            rows = np.vstack((rows, self._row({'gyro_bias': 1}, rest.gyro_bias) / rest.sigma))
        if drive.locked:  # only the mean radius shows, so keep the two as far apart as nominal
            nominal = self.priors.nominal
            apart = nominal.wheel_radius_left - nominal.wheel_radius_right
            difference = self._row({'wheel_radius_left': 1, 'wheel_radius_right': -1}, apart)
            rows = np.vstack((rows, difference / (LOCKED * nominal.wheel_radius_left)))
        return rows.T @ rows

    @property
    def total(self) -> Floats:
        """The whole problem."""
        return self.gram.sum(axis=0) + self.prior_gram

    @property
    def folds(self) -> Indices:
        """A group for each window. Neighbours share one, since their errors are alike."""
        count = len(self.windows)
        return np.arange(count) * min(count, MOST_FOLDS) // count

    @property
    def without_each_fold(self) -> Floats:
        """The whole problem, once for each fold, with that fold left out."""
        firsts = np.flatnonzero(np.diff(self.folds, prepend=-1))
        return self.total - np.add.reduceat(self.gram, firsts)

    def mask(self, names: Collection[str]) -> Mask:
        """Mark these among `self.names`."""
        return np.array([name in names for name in self.names], bool)

    def solve(self, total: Floats, free: Mask) -> Floats:
        """Return the best change of one problem or a stack, with the others back at nominal."""
        held = np.append(np.where(free, 0.0, self.to_nominal), 1.0)
        rows = np.flatnonzero(free)
        change = np.broadcast_to(held[:-1], (*total.shape[:-2], len(free))).copy()
        pull = total[..., rows, :] @ held
        change[..., rows] = -np.linalg.solve(total[..., rows[:, None], rows], pull[..., None])[
            ..., 0
        ]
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
    residuals: Residuals, values: Values, priors: Priors, weights: Mapping[str, SensorWeights]
) -> Linearised:
    """Differentiate the weighted errors by each free parameter."""
    names, track, trust = priors.free, residuals.track(values), weights[POSITION].trust
    errors = residuals.errors(values, track, trust)
    roots = {sensor: np.sqrt(weights[sensor].weight) for sensor in errors}
    # Single precision halves the largest array of a long drive; the sums are in double.
    columns = {
        sensor: np.empty((len(names) + 1, len(error)), 'c8' if sensor == POSITION else 'f4')
        for sensor, error in errors.items()
    }
    for row, name in enumerate(names):
        nudge = NUDGE * priors.default_sigma(name)
        nudged = values.updated({name: getattr(values, name) + nudge})
        moved = track if name in SENSOR_PARAMETERS else residuals.track(nudged)
        for sensor, error in residuals.errors(nudged, moved, trust).items():
            slope = (error - errors[sensor]) * (priors.sigma[name] / nudge)
            columns[sensor][row] = slope * roots[sensor]
    for sensor, error in errors.items():
        columns[sensor][-1] = error * roots[sensor]
    grams = {sensor: _grams(block, residuals.windows) for sensor, block in columns.items()}
    return Linearised(residuals.windows, values, priors, names, grams, weights)


def weighted_cost(errors: Errors, weights: Mapping[str, SensorWeights]) -> float:
    """Return the data's part of the cost that `Linearised` approximates."""
    return float(
        sum(weights[sensor].weight @ np.abs(error) ** 2 for sensor, error in errors.items())
    )


def _grams(columns: np.ndarray, windows: Windows) -> Floats:
    parts = (
        part.copy().view('f4').astype(float) for part in np.split(columns, windows.offsets[1:-1], 1)
    )
    return np.array([part @ part.T for part in parts])

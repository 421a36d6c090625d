"""A Gaussian over named parameters: a prior, the likelihood of some driving, or a posterior."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .arrays import Floats

Direction: TypeAlias = Mapping[str, float]  # a change of some parameters together


@dataclass(frozen=True, eq=False)
class Gaussian:
    """In square-root information form (Bierman, 1977): the cost is |A x - b|^2; `rows` is [A b].

    There may be fewer rows than names. It then says nothing of some directions, as a drive does.
    """

    names: tuple[str, ...] = ()
    rows: Floats = field(default_factory=lambda: np.zeros((0, 1)))

    @classmethod
    def independent(cls, means: Mapping[str, float], sigmas: Mapping[str, float]) -> 'Gaussian':
        """Return that of parameters which each have a sigma, and no correlation."""
        weights = 1 / np.array(list(sigmas.values()), float)
        rows = np.column_stack((np.diag(weights), weights * [means[name] for name in sigmas]))
        return cls(tuple(sigmas), rows)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Gaussian):
            return NotImplemented
        return self.names == other.names and np.array_equal(self.rows, other.rows)

    def __mul__(self, other: 'Gaussian') -> 'Gaussian':
        """Add evidence, by name."""
        names = tuple(dict.fromkeys((*self.names, *other.names)))
        rows = np.vstack((self.over(names), other.over(names)))
        return Gaussian(names, _triangle(rows)[: len(names)])

    def given(self, values: Mapping[str, float]) -> 'Gaussian':
        """Return what it says of the others, once these values are held."""
        names = tuple(name for name in self.names if name not in values)
        rows = self.over(names)
        rows[:, -1] -= self.over(values)[:, :-1] @ np.array(list(values.values()), float)
        return Gaussian(names, rows)

    def marginal(self, names: Collection[str]) -> 'Gaussian':
        """Return what it says of these, whatever the others are."""
        kept = tuple(name for name in self.names if name in names)
        if kept == self.names:
            return self
        others = self.over([name for name in self.names if name not in names])[:, :-1]
        others = others / np.maximum(np.linalg.norm(others, axis=0), 1e-300)
        rows = self.over(kept)
        return Gaussian(kept, rows - others @ np.linalg.lstsq(others, rows, rcond=None)[0])

    def widened(self, changes: Iterable[Direction]) -> 'Gaussian':
        """Return what it says after independent changes, each of which is given as one sigma."""
        spread = np.array([[change.get(name, 0.0) for name in self.names] for change in changes])
        shifts = self.rows[:, :-1] @ spread.reshape(len(spread), len(self.names)).T
        count = len(spread)
        joint = np.block(
            [[np.eye(count), np.zeros((count, self.rows.shape[1]))], [shifts, self.rows]]
        )
        return Gaussian(self.names, _triangle(joint)[count:, count:][: len(self.names)])

    def distance(self, other: 'Gaussian') -> float:
        """Return by how much the two disagree, as chi-squared. One of them must be proper."""
        both = self * other
        return sum(own._cost(both.mean) - own._least_cost for own in (self, other))

    def over(self, names: Sequence[str] | Mapping[str, float]) -> Floats:
        """Return the rows with these columns and b. Those of names that it lacks are zero."""
        place = {name: column for column, name in enumerate(self.names)}
        padded = np.column_stack((self.rows, np.zeros(len(self.rows))))
        return padded[:, [*(place.get(name, -1) for name in names), -2]]

    @property
    def touched(self) -> tuple[str, ...]:
        """The names that it says anything of."""
        return tuple(name for name, own in zip(self.names, self.rows.T, strict=False) if own.any())

    @cached_property
    def mean(self) -> dict[str, float]:
        """The most likely values. This and what follows need it to be proper."""
        return dict(zip(self.names, (self._inverse @ self.rows[:, -1]).tolist(), strict=True))

    @cached_property
    def covariance(self) -> Floats:
        """Between `names`."""
        return self._inverse @ self._inverse.T

    @cached_property
    def sigma(self) -> dict[str, float]:
        """Each parameter's standard deviation."""
        return dict(zip(self.names, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def correlation(self) -> Floats:
        """Between `names`."""
        sigma = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(sigma, sigma)

    @property
    def spread(self) -> list[Direction]:
        """Independent changes, of one sigma each, that together have its covariance."""
        return [dict(zip(self.names, column, strict=True)) for column in self._inverse.T]

    @cached_property
    def _inverse(self) -> Floats:
        scale = np.maximum(np.linalg.norm(self.rows[:, :-1], axis=0), 1e-300)
        return np.linalg.pinv(self.rows[:, :-1] / scale, 1e-12) / scale[:, None]

    @property
    def _least_cost(self) -> float:
        return self._cost(self.mean)

    def _cost(self, values: Mapping[str, float]) -> float:
        return float(np.sum((self.rows @ [*(values[name] for name in self.names), -1]) ** 2))


def _triangle(rows: Floats) -> Floats:
    return np.linalg.qr(rows)[1] if len(rows) else rows

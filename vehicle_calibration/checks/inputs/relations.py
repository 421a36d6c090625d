"""How well one signal accounts for another."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...arrays import Floats

FEWEST = 15  # samples
MOST = 3000  # of them are fitted: successive ones are much alike
TRIMMED = 0.04  # the share left out as outliers; more would take the only bends of a drive
OVERLAP = 10  # so many successive samples share their noise


@dataclass(frozen=True)
class Relation:
    """truth = slope x signal + the sum of `others` x the other signals."""

    slope: float = 0.0
    others: tuple[float, ...] = ()
    explained: float = 0.0  # the share that the signal explains of what the others leave
    count: int = 0

    @property
    def significant(self) -> bool:
        """Whether the slope's sign is beyond chance: five sigma."""
        return self.explained * self.count / OVERLAP > 25 * (1 - self.explained)

    @property
    def clear(self) -> bool:
        """Whether the two measure much the same thing."""
        return self.significant and self.explained > 0.5

    @property
    def factor(self) -> float:
        """The slope if it is clear, or else NaN."""
        return self.slope if self.clear else np.nan


def relation(truth: Floats, signal: Floats, *others: Floats) -> Relation:
    """Fit by trimmed least squares, leaving out samples where anything is NaN."""
    table = np.column_stack((truth, signal, *others))
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < FEWEST or np.ptp(table[:, 1]) <= 1e-9 * np.abs(table[:, 1]).max():
        return Relation(others=(0.0,) * len(others))
    count, table = len(table), table[:: len(table) // MOST + 1]
    kept = table
    for _ in range(3):
        miss = np.abs(table[:, 0] - table[:, 1:] @ _solve(kept[:, 1:], kept[:, 0]))
        kept = table[miss <= np.quantile(miss, 1 - TRIMMED)]
    truth, columns = kept[:, 0], kept[:, 1:]
    solution = _solve(columns, truth)
    with_it = np.sum((truth - columns @ solution) ** 2)
    without = np.sum((truth - columns[:, 1:] @ _solve(columns[:, 1:], truth)) ** 2)
    explained = 1 - with_it / without if without > 1e-12 * (truth @ truth) else 0.0
    slope, *rest = solution.tolist()
    return Relation(slope, tuple(rest), max(float(explained), 0.0), count * len(kept) // len(table))


def smoothed_relation(yaw_rate: Floats, signal: Floats, *others: Floats) -> Relation:
    """Fit running means: the noise in one change of course is undone by the next, so it cancels."""
    table = np.column_stack((yaw_rate, signal, *others))
    return relation(*uniform_filter1d(table[np.isfinite(table).all(axis=1)], OVERLAP, axis=0).T)


def _solve(columns: Floats, truth: Floats) -> Floats:
    if not columns.shape[1]:
        return np.zeros(0)
    sizes = np.maximum(np.abs(columns).max(axis=0), 1e-300)  # ticks may stand beside radians
    return np.linalg.lstsq(columns / sizes, truth, rcond=1e-9)[0] / sizes

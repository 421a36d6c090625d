"""The evolutionary search, as printed: equations 10 to 18."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from ...settings.methods import Mcea
from ..method import Progress

BLEND = 0.5  # the standard deviation of mu in equation 10, which the paper leaves open


@dataclass(frozen=True, eq=False)
class Archive:
    """Every non-dominated point found, by rising position cost. Points lie in [-1, 1]."""

    points: Floats
    costs: Floats

    def with_points(self, points: Floats, costs: Floats) -> 'Archive':
        """Return the archive after meeting these points."""
        points, costs = np.concatenate((self.points, points)), np.concatenate((self.costs, costs))
        order = np.lexsort((costs[:, 1], costs[:, 0]))
        best_so_far = np.minimum.accumulate(costs[order, 1])
        kept = order[np.concatenate(([True], best_so_far[1:] < best_so_far[:-1]))]
        return Archive(points[kept], costs[kept])


def evolve(
    evaluate: Callable[[Floats], Floats],
    unknowns: int,
    settings: Mcea,
    rng: np.random.Generator,
    progress: Progress,
) -> Archive:
    """Run the generations and return the archive."""
    archive = Archive(np.zeros((0, unknowns)), np.zeros((0, 2)))
    points: Floats = rng.uniform(-1, 1, (settings.population, unknowns))
    for generation in range(settings.generations):
        progress('Evolving', generation / settings.generations)
        costs = evaluate(points)
        archive = archive.with_points(points, costs)
        parents = points[_select(fitness(costs), rng)]
        points = _mutate(_recombine(parents, rng), settings.mutation_rate, rng)
    return archive


def pareto_ranks(costs: Floats) -> Indices:
    """Return 0 for the non-dominated points, 1 for those next behind, and so on (equation 11)."""
    ranks = [0] * len(costs)
    fronts: list[tuple[float, float]] = []  # each front's last point, orientation cost first
    for (position, orientation), index in sorted(
        zip(costs.tolist(), range(len(costs)), strict=True)
    ):
        rank = bisect_right(fronts, (orientation, position))
        rank -= rank > 0 and fronts[rank - 1] == (orientation, position)  # a twin is no better
        fronts[rank : rank + 1] = [(orientation, position)]
        ranks[index] = rank
    return np.array(ranks)


def fitness(costs: Floats) -> Floats:
    """Return each point's fitness, shared within its rank (equations 12 to 15)."""
    best, worst = costs.min(axis=0), costs.max(axis=0)
    ranks, shared = pareto_ranks(costs), np.zeros(costs.shape)
    np.maximum.at(shared, ranks, (worst - costs) / np.maximum(worst - best, 1e-300))
    return shared.sum(axis=1)[ranks]


def centre_of_gravity(archive: Archive) -> int:
    """Return the archive's member nearest to its mean (equation 18), in units of the box."""
    return int(np.argmin(((archive.points - archive.points.mean(axis=0)) ** 2).sum(axis=1)))


def _select(fitness: Floats, rng: np.random.Generator) -> Indices:
    """Equation 16."""
    wheel = np.cumsum(fitness + 1e-300)
    return np.searchsorted(wheel, rng.random(len(fitness)) * wheel[-1])


def _recombine(parents: Floats, rng: np.random.Generator) -> Floats:
    """Equation 10, with the offspring clipped to the box."""
    pairs = len(parents) // 2
    alpha, beta = parents[:pairs], parents[pairs : 2 * pairs]
    blend = rng.normal(0, BLEND, (pairs, 1)) * (beta - alpha)
    return np.concatenate((alpha + blend, beta - blend, parents[2 * pairs :])).clip(-1, 1)


def _mutate(points: Floats, rate: float, rng: np.random.Generator) -> Floats:
    return np.where(rng.random((len(points), 1)) < rate, rng.uniform(-1, 1, points.shape), points)

"""Settings of the identification methods."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Mcea:
    """The `mcea` section. The defaults are Table 1 of Furukawa and Dissanayake (2001)."""

    generations: int = setting(100, 'The number of generations', low=1, high=100_000)
    population: int = setting(50, 'Individuals in each generation', low=4, high=10_000)
    mutation_rate: float = setting(
        0.1, 'The share of individuals that is replaced at random', low=0, high=1
    )
    step: float = setting(0.05, 'The time step of dead reckoning', 's', low=0.005, high=1)
    partition: float = setting(
        5.0, 'Dead reckoning restarts from the measured pose this often', 's', low=1, high=120
    )
    refine: bool = setting(
        True, 'Refine the Pareto front by least squares, which the paper does not'
    )


@dataclass(frozen=True)
class Iterative:
    """The `iterative` section."""

    decay: float = setting(
        1.5, 'The model covariance shrinks as 1 / iteration^decay', low=1, high=2
    )
    constant_p: float | None = setting(
        None,
        "Hold the model covariance at diag(p, p, p / 10), as the paper's comparison does",
        low=1e-9,
        high=1e6,
    )
    patience: int = setting(
        10, 'Stop after this many iterations with no improvement', low=1, high=1000
    )
    max_iterations: int = setting(200, 'The most iterations to run', low=1, high=10_000)

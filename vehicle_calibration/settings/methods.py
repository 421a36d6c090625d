"""Settings of the identification methods."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Mcea:
    """The `mcea` section. The defaults are Table 1 of Furukawa and Dissanayake (2001)."""

    generations: int = setting(100, 'Generations', low=1, high=100_000)
    population: int = setting(50, 'Individuals in each', low=4, high=10_000)
    mutation_rate: float = setting(0.1, 'The share that is replaced at random', low=0, high=1)
    step: float = setting(0.05, 'The step of dead reckoning', 's', low=0.005, high=1)
    partition: float = setting(5.0, 'Dead reckoning restarts this often', 's', low=1, high=120)
    refine: bool = setting(True, 'Refine the front by least squares; false runs it as printed')


@dataclass(frozen=True)
class Iterative:
    """The `iterative` section."""

    decay: float = setting(
        1.5, 'The exponent q by which the model covariance shrinks', low=1, high=2
    )
    constant_p: float | None = setting(
        None,
        "Hold the model covariance at diag(p, p, p / 10), as the paper's comparison does",
        low=1e-9,
        high=1e6,
    )
    patience: int = setting(10, 'Stop after this many iterations with no gain', low=1, high=1000)
    max_iterations: int = setting(200, 'Stop here in any case', low=1, high=10_000)

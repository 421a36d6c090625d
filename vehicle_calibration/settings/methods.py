"""Settings of the identification methods."""

from dataclasses import dataclass

METHODS = ('joint', 'mcea', 'iterative', 'augmented')


@dataclass(frozen=True)
class Mcea:
    """The `mcea` section."""


@dataclass(frozen=True)
class Iterative:
    """The `iterative` section."""

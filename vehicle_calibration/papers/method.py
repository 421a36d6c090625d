"""The one signature that the papers' methods have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from ..dataset.windows import Windows
from ..models.model import Model
from ..models.parameters import Values
from ..settings import Settings
from ..vehicle import Vehicle

Progress: TypeAlias = Callable[[str, float], None]  # what is being done, and how much of it is


def no_progress(stage: str, fraction: float) -> None:
    """Report to nobody."""


def part_of(progress: Progress, start: float, share: float) -> Progress:
    """Return the progress of one part of some larger work."""
    return lambda stage, fraction: progress(stage, start + share * fraction)


@dataclass(frozen=True)
class Options:
    """How a method is to run."""

    settings: Settings = field(default_factory=Settings)  # its own section, and the seed
    progress: Progress = no_progress
    threads: int = 1
    start: Values | None = None  # values near the answer, which save a local method its search


@dataclass(frozen=True)
class Candidate:
    """A method's result, before validation."""

    values: Values
    estimated: tuple[str, ...]  # the rest of `values` is nominal
    details: Mapping[str, Any] = field(default_factory=dict)  # for the file and the report


class Method(Protocol):
    """A module of this package that identifies parameters."""

    def unsuitable(self, model: Model) -> str | None:
        """Say what the method needs that this vehicle lacks, as "it needs ..."; else None."""

    def identify(self, windows: Windows, vehicle: Vehicle, options: Options) -> Candidate:
        """Estimate some of `vehicle.free` from these windows, which it may cut shorter."""

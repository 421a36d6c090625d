"""A running calibrator as others see it: what it publishes, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

PARTS = ('inputs', 'job', 'fit', 'storage')

Table = Mapping[str, Mapping[str, str]]  # each parameter's `value`, `sigma`, `nominal` and `status`


@dataclass(frozen=True)
class Entry:
    """One status on /diagnostics."""

    level: str  # OK, WARN or ERROR
    message: str
    values: Mapping[str, str]


@dataclass
class Snapshot:
    """The latest that was heard from one node."""

    node: str
    vehicle: str = ''
    heard: float = 0.0  # on the monotonic clock
    entries: dict[str, Entry] = field(default_factory=dict)  # by part
    parameters: Table = field(default_factory=dict)
    candidate: Table = field(default_factory=dict)

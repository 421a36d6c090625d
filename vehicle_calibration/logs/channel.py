"""What the readers of tables, MDF files and CAN logs share."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from ..arrays import Floats
from ..settings.vehicle import Logs
from .units import Unit, split_unit, unit_in, unit_of

Name: TypeAlias = tuple[str, ...]  # any bus, message or group, and then the signal


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, in the order in which it was logged. NaN marks a value that is not available."""

    name: Name
    unit: str  # as stated; empty if none is
    time: Floats  # s
    values: Floats
    clock: str = ''  # the first of the files that it is joined from; `Log` sets it

    @property
    def topic(self) -> str:
        """Its name as a ROS topic."""
        return topic_of(self.name)

    @property
    def si(self) -> Unit:
        """The unit that is stated, or that ends its name."""
        return unit_of(self.unit or unit_in(self.name[-1]))


@dataclass
class Request:
    """One pass through a file: what is asked of it, and what it finds besides the channels.

    A reader is a function from a request to a list of channels. It raises `InputError` if the file
    gives nothing.
    """

    path: Path
    logs: Logs = field(default_factory=Logs)
    databases: Sequence[Path] = ()  # DBC files
    wanted: Callable[[str], bool] | None = None  # by a signal's own name; None for a survey of all
    progress: Callable[[float], None] = lambda fraction: None
    names: set[Name] = field(default_factory=set)  # of every signal that occurs, wanted or not
    notes: list[str] = field(default_factory=list)

    def wants(self, name: Name) -> bool:
        """Register a signal that occurs in the file, and say whether to decode it."""
        self.names.add(name)
        return self.wanted is None or self.wanted(name[-1])

    def note(self, what: str) -> None:
        """Record a loss or an assumption. `what` continues a sentence that names the file."""
        self.notes.append(f'{self.path.name} {what}.')


def topic_of(name: Name) -> str:
    """Keep the letters and digits, as ROS asks."""
    plain = (unicodedata.normalize('NFKD', part).encode('ascii', 'ignore') for part in name)
    parts = ('_'.join(re.findall('[A-Za-z0-9]+', part.decode())) or 'signal' for part in plain)
    return ''.join(f'/{"n" * part[0].isdigit()}{part}' for part in parts)


def key_of(name: Name | str) -> Name:
    """Return what two spellings of a name have in common. Text may be a column's heading."""
    parts = parts_of(split_unit(name)[0]) if isinstance(name, str) else name
    return tuple(topic_of(parts).lower().replace('_', '').split('/')[1:])


def parts_of(text: str) -> Name:
    """Split a path such as `/odom/twist/linear/x` or `CAN1.Wheels.Left`, but not `Lat / Y`."""
    ends_in_rate = '/' in unit_in(text) and text.endswith(unit_in(text))  # as `speed km/h` does
    slash = r'(?<! )[/\\](?![^(\[]*[)\]])' + r'(?!\w+$)' * ends_in_rate
    return tuple(filter(None, re.split(rf'{slash}|\.(?=[A-Za-z_])|::', text))) or ('',)

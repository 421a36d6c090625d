"""Someone else's file, in which numbers are changed and each change is logged in a comment."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..formats.text import read_text, write_atomically

UNSET, WHAT = 'unset', 'the parameter file'
_LOGGED = re.compile(
    r'^(?:#|//) vehicle-calibration (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ) (\w+): '
    r'(.+) ([\w.]+) (\S+) -> (\S+)$',
    re.MULTILINE,
)


@dataclass(frozen=True)
class Change:
    """One value replaced."""

    time: str  # ISO 8601, UTC
    calibration: str  # its fingerprint
    node: str
    key: str
    old: str
    new: str

    def __str__(self) -> str:
        return (
            f'vehicle-calibration {self.time} {self.calibration}: '
            f'{self.node} {self.key} {self.old} -> {self.new}'
        )


class Entry(NamedTuple):
    """A key's value as it is written; None if it is nothing that may be read or replaced."""

    text: str | None
    line: int


@dataclass(frozen=True, eq=False)
class Section:
    """The keys of one node, or of a whole file that has no nodes."""

    path: Path
    node: str
    entries: Mapping[str, Entry]  # by dotted key, however the file nests them

    def text(self, key: str) -> str:
        """Return a number, a list of them, or a setting that we only read."""
        text, line = self.entries[key]
        if text is None:
            raise InputError(
                f'In {self.path}, line {line}: {key} is not a plain number but empty, an anchor, a '
                'substitution or text. Write its value there and merge again; nothing was changed.'
            )
        return text


class LoggedFile(ABC):
    """The text is spliced, so that everything else in it stays byte for byte."""

    comment = '#'
    sections: list[Section]

    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path, WHAT)
        self.log = [Change(*found) for found in _LOGGED.findall(self._text)]

    def save(self, changes: Sequence[tuple[Section, Change]]) -> None:
        """Make these changes, and log them."""
        text = self._text
        for section, change in changes:
            text = self._with(text, self.sections.index(section), change.key, change.new)
        text += ('' if text.endswith('\n') else '\n') + ('' if self.log else '\n')
        text += ''.join(f'{self.comment} {change}\n' for _, change in changes)
        crlf = b'\r\n' in self.path.read_bytes()
        write_atomically(self.path, text.replace('\n', '\r\n') if crlf else text)

    @abstractmethod
    def _with(self, text: str, section: int, key: str, value: str) -> str:
        """Return the text with one key set."""


def stamp(time: datetime) -> str:
    """Return a UTC time as the log has it, in a form that sorts."""
    return time.strftime('%Y-%m-%dT%H:%M:%SZ')

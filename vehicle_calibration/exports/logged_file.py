"""Someone else's file, in which numbers are changed and each change is logged in a comment."""

import json
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..formats.text import read_text

UNSET, WHAT = 'unset', 'the parameter file'
_NUMBERS = r'(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\[\S*\])'
_NAME = r'"(?:[ !#-\[\]-~]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"'  # as JSON has it
_LOGGED = re.compile(
    r'^[ \t]*(?:#|//) vehicle-calibration (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ) (\w+)'
    rf'(?: ({_NAME}))?: (.+) ([\w.]+) ({_NUMBERS}|{UNSET}) -> ({_NUMBERS})[ \t]*$',
    re.MULTILINE,
)
_LINE_END = re.compile(r'\r\n?|\n')
_ENCODINGS = ('utf-8', 'utf-16-le', 'utf-16-be', 'utf-32-le', 'utf-32-be')  # these keep any mark


@dataclass(frozen=True)
class Change:
    """One value replaced."""

    time: str  # ISO 8601, UTC
    calibration: str  # its fingerprint
    vehicle: str  # empty in the first release's logs
    node: str
    key: str
    old: str
    new: str

    def __str__(self) -> str:
        return (
            f'vehicle-calibration {self.time} {self.calibration} {json.dumps(self.vehicle)}: '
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
        self.log = [
            Change(time, calibration, json.loads(name or '""'), *rest)
            for time, calibration, name, *rest in _LOGGED.findall(self._text)
        ]

    def edited(self, changes: Sequence[tuple[Section, Change]]) -> bytes:
        """Return the file with these changes made and logged."""
        text, (encoding, mark, ends) = self._text, self._as_saved()
        usual = max(ends, key=Counter(ends).__getitem__, default='\n')
        for section, change in changes:
            start, end, new = self._splice(
                text, self.sections.index(section), change.key, change.new
            )
            first, last = text.count('\n', 0, start), text.count('\n', 0, end)
            ends[first:last] = [usual] * new.count('\n')
            text = text[:start] + new + text[end:]
        text += ('' if text.endswith('\n') else '\n') + ('' if self.log else '\n')
        text += ''.join(f'{self.comment} {change}\n' for _, change in changes)
        lines = zip_longest(text.split('\n')[:-1], ends, fillvalue=usual)
        return (mark + ''.join(line + end for line, end in lines)).encode(encoding)

    def _as_saved(self) -> tuple[str, str, list[str]]:
        """Return its encoding, its byte-order mark and the end of each line."""
        data = self.path.read_bytes() if self.path.is_file() else b''
        for encoding in _ENCODINGS:
            saved = data.decode(encoding, errors='replace')
            body = saved.lstrip('\ufeff')
            if _LINE_END.sub('\n', body) == self._text:
                return encoding, saved[: len(saved) - len(body)], _LINE_END.findall(body)
        raise InputError(
            f'{self.path} no longer holds what was read from it. Give a regular file that nothing '
            'else is writing; nothing was changed.'
        )

    @abstractmethod
    def _splice(self, text: str, section: int, key: str, value: str) -> tuple[int, int, str]:
        """Return where a piece of the text starts and ends, and what sets the key in its place."""


def stamp(time: datetime) -> str:
    """Return a UTC time as the log has it, in a form that sorts."""
    return time.strftime('%Y-%m-%dT%H:%M:%SZ')

"""Change numbers in someone else's ROS parameter file, and nothing else in it.

The parser says where each value stands and the text is spliced there. Dumping the parsed tree
would keep the comments, but not the indentation, the quoting or the line breaks.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from ..errors import InputError
from ..formats.settings_file import WRAPPER
from ..formats.text import read_text, write_atomically
from ..formats.yaml_text import read_yaml

UNSET = 'unset'
SWITCHES = ('front_steering',)  # the only keys that we read and that hold no number
_WHAT = 'the parameter file'
_LOGGED = re.compile(
    r'^# vehicle-calibration (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ) (\w+): '
    r'(.+) ([\w.]+) (\S+) -> (\S+)$',
    re.MULTILINE,
)


@dataclass(frozen=True)
class Change:
    """One value replaced, as it is logged in a comment at the end of the file."""

    time: str  # ISO 8601, UTC
    calibration: str  # its fingerprint
    node: str
    key: str
    old: str
    new: str

    def __str__(self) -> str:
        return (
            f'# vehicle-calibration {self.time} {self.calibration}: '
            f'{self.node} {self.key} {self.old} -> {self.new}'
        )


@dataclass(frozen=True)
class Group:
    """A mapping of keys within a section."""

    prefix: str  # of its keys' dotted names
    column: int | None  # of its keys; None between braces


@dataclass(frozen=True, eq=False)
class Section:
    """What stands under one node's `ros__parameters`."""

    path: Path
    node: str
    entries: Mapping[str, Node]  # by dotted key, however the file nests them
    groups: Mapping[str, Group]  # where each of those stands

    def text(self, key: str) -> str:
        """Return a number, or the state of a switch, as it is written."""
        entry = self.entries[key]
        plain = isinstance(entry, ScalarNode) if key in SWITCHES else _is_number(entry)
        if entry.anchor or not plain:
            raise InputError(
                f'In {self.path}, line {entry.start_mark.line + 1}: {key} is not a plain number '
                'but empty, an anchor, a substitution or text. Write its value there and merge '
                'again; nothing was changed.'
            )
        return str(entry.value)


class ParameterFile:
    """A parameter file, with the changes that earlier merges logged in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        read_yaml(path, _WHAT)  # for its limits, and its advice on broken YAML
        self._text = read_text(path, _WHAT)
        try:
            root = YAML(typ='safe', pure=True).compose(self._text)
        except YAMLError as error:
            raise InputError(
                f'Cannot read {_WHAT} {path} as one YAML document. Remove any "---" after its '
                'first line.'
            ) from error
        self.sections = list(_sections(path, root, ()))
        self.log = [Change(*found) for found in _LOGGED.findall(self._text)]
        if not self.sections:
            raise InputError(
                f'{path} has no "{WRAPPER}:", so it is not a ROS 2 parameter file. Give the file '
                'that the node is started with.'
            )

    def save(self, changes: list[Change]) -> None:
        """Make these changes, and log them."""
        text = self._text
        # From the end, so that the parser's positions stay true.
        splices = sorted(map(self._splice, changes), key=lambda splice: splice[:2])
        for start, end, replacement in reversed(splices):
            text = text[:start] + replacement + text[end:]
        gap = ('' if text.endswith('\n') else '\n') + ('' if self.log else '\n')
        text += gap + ''.join(f'{change}\n' for change in changes)
        crlf = b'\r\n' in self.path.read_bytes()
        write_atomically(self.path, text.replace('\n', '\r\n') if crlf else text)

    def _splice(self, change: Change) -> tuple[int, int, str]:
        section = next(section for section in self.sections if section.node == change.node)
        if entry := section.entries.get(change.key):
            return entry.start_mark.index, entry.end_mark.index, change.new
        # A new key goes after the wheels' own, one of which marked this as the right node.
        beside = (
            (entry.end_mark.index, section.groups[key])
            for key, entry in section.entries.items()
            if 'wheel' in key
            and _is_number(entry)
            and change.key.startswith(section.groups[key].prefix)
        )
        end, group = max(beside, key=lambda place: place[0])
        pair = f'{change.key.removeprefix(group.prefix)}: {change.new}'
        if group.column is None:
            return end, end, f', {pair}'
        end = (self._text + '\n').index('\n', end)
        return end, end, f'\n{" " * group.column}{pair}'


def stamp(time: datetime) -> str:
    """Return a UTC time as the log has it, in a form that sorts."""
    return time.strftime('%Y-%m-%dT%H:%M:%SZ')


def _sections(path: Path, tree: Node | None, names: tuple[str, ...]) -> Iterator[Section]:
    for key, value in tree.value if isinstance(tree, MappingNode) else ():
        if key.value != WRAPPER:
            yield from _sections(path, value, (*names, str(key.value)))
        elif isinstance(value, MappingNode) and value.value:
            found = list(_entries(value, ''))
            entries, groups = {k: entry for k, entry, _ in found}, {k: g for k, _, g in found}
            yield Section(path, '/'.join(names) or '/**', entries, groups)


def _entries(mapping: MappingNode, prefix: str) -> Iterator[tuple[str, Node, Group]]:
    group = Group(prefix, None if mapping.flow_style else mapping.value[0][0].start_mark.column)
    for name, entry in mapping.value:
        yield f'{prefix}{name.value}', entry, group
        if isinstance(entry, MappingNode) and entry.value and not entry.anchor:
            yield from _entries(entry, f'{prefix}{name.value}.')


def _is_number(entry: Node) -> bool:
    try:
        return isinstance(entry, ScalarNode) and math.isfinite(float(entry.value))
    except ValueError:
        return False

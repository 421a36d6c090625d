"""Change numbers in a ROS parameter file, or in plain YAML.

The parser says where each value stands and the text is spliced there. Dumping the parsed tree
would keep the comments, but not the indentation, the quoting or the line breaks.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ..errors import InputError
from ..formats.settings_file import WRAPPER
from ..formats.yaml_text import check_yaml
from .logged_file import WHAT, Entry, LoggedFile, Section

WORDS = re.compile(r'front_steering|serial_number')  # keys read, that hold no number
LISTS = re.compile(r'covariance|^m(ax|in)_(velocity|accel|decel)$')  # and those that hold several


class _Pair(NamedTuple):
    name: Node
    value: Node
    mapping: MappingNode  # that it stands in
    prefix: str  # of that mapping's dotted keys


class ParameterFile(LoggedFile):
    """A file with a section for each node. As in ROS, a name may head several."""

    def __init__(self, path: Path) -> None:
        check_yaml(path, WHAT)
        super().__init__(path)
        try:
            trees = self._trees(self._text)
        except YAMLError as error:
            raise InputError(
                f'Cannot read {WHAT} {path} as one YAML document. Remove any "---" after its '
                'first line.'
            ) from error
        self.sections = [
            Section(path, node, {key: _entry(key, pair.value) for key, pair in _pairs(tree, '')})
            for node, tree in trees
        ]

    def _trees(self, text: str) -> list[tuple[str, Node | None]]:
        if trees := list(_nodes(_parsed(text), ())):
            return trees
        raise InputError(
            f'{self.path} has no "{WRAPPER}:", so it is not a ROS 2 parameter file. Give the file '
            "that the node is started with, or choose your robot's own target."
        )

    def _splice(self, text: str, section: int, key: str, value: str) -> tuple[int, int, str]:
        trees = self._trees(text)
        node, tree = trees[section]
        if tree and (tree.anchor or sum(other is tree for _, other in trees) > 1):
            raise InputError(
                f'In {self.path}, the keys of {node!r} are under a YAML anchor, so a change would '
                'reach all that refer to it. Write them out for that node; nothing was changed.'
            )
        pairs = dict(_pairs(tree, ''))
        if key in pairs:
            return _replaced(pairs[key], value)
        return _beside_a_wheel(text, pairs, key, value) or _nested(text, tree, pairs, key, value)


class PlainFile(ParameterFile):
    """YAML with no nodes. It may be empty."""

    def _trees(self, text: str) -> list[tuple[str, Node | None]]:
        tree = _parsed(text)
        if any(_nodes(tree, ())) or not (tree is None or isinstance(tree, MappingNode)):
            raise InputError(
                f'{self.path} is not the plain list of settings that this target takes. Check the '
                'file and the target; nothing was changed.'
            )
        names = {str(name.value) for name, _ in tree.value} if tree else set()
        if 'model' in names and names & {'parameters', 'inputs'}:
            raise InputError(
                f'{self.path} is a calibration or its settings. Give --merge the file that your '
                "robot's own software reads; nothing was changed."
            )
        return [('-', tree)]


def _parsed(text: str) -> Node | None:
    tree: Node | None = YAML(typ='safe', pure=True).compose(text)
    return None if tree is None or _is_null(tree) else tree


def _nodes(tree: Node | None, names: tuple[str, ...]) -> Iterator[tuple[str, Node | None]]:
    for key, value in tree.value if isinstance(tree, MappingNode) else ():
        if key.value != WRAPPER:
            yield from _nodes(value, (*names, str(key.value)))
        elif isinstance(value, MappingNode) and value.value:
            yield '/'.join(names) or '/**', value


def _pairs(tree: Node | None, prefix: str) -> Iterator[tuple[str, _Pair]]:
    if isinstance(tree, MappingNode):
        for name, value in tree.value:
            yield f'{prefix}{name.value}', _Pair(name, value, tree, prefix)
            if not value.anchor:
                yield from _pairs(value, f'{prefix}{name.value}.')


def _entry(key: str, node: Node) -> Entry:
    text = None
    if _is_number(node) or (isinstance(node, ScalarNode) and WORDS.fullmatch(key)):
        text = str(node.value)
    elif LISTS.search(key) and isinstance(node, SequenceNode) and all(map(_is_number, node.value)):
        text = f'[{",".join(item.value for item in node.value)}]'
    return Entry(None if node.anchor else text, node.start_mark.line + 1)


def _replaced(pair: _Pair, value: str) -> tuple[int, int, str]:
    old = pair.value
    if isinstance(old, SequenceNode) and not old.flow_style:
        return pair.name.end_mark.index, old.value[-1].end_mark.index, f': {value}'
    return old.start_mark.index, old.end_mark.index, value


def _beside_a_wheel(
    text: str, pairs: dict[str, _Pair], key: str, value: str
) -> tuple[int, int, str] | None:
    """Put a new key after the wheels' own, where a reader would look for it."""
    wheels = [
        pair
        for name, pair in pairs.items()
        if 'wheel' in name and _is_number(pair.value) and key.startswith(pair.prefix)
    ]
    if not wheels:
        return None
    last = max(wheels, key=lambda pair: int(pair.value.end_mark.index))
    end, line = last.value.end_mark.index, f'{key.removeprefix(last.prefix)}: {value}'
    if last.mapping.flow_style:
        return end, end, f', {line}'
    end = (text + '\n').index('\n', end)
    return end, end, f'\n{" " * last.name.start_mark.column}{line}'


def _nested(
    text: str, tree: Node | None, pairs: dict[str, _Pair], key: str, value: str
) -> tuple[int, int, str]:
    """Put it first in the deepest of its parents that the file has, with those that it lacks."""
    parent = max((name for name in pairs if key.startswith(f'{name}.')), key=len, default='')
    names = key.removeprefix(f'{parent}.' if parent else '').split('.')
    node = pairs[parent].value if parent else tree

    def block(column: int) -> str:
        return (
            ':'.join(f'\n{" " * (column + 2 * k)}{name}' for k, name in enumerate(names))
            + f': {value}'
        )

    braces = '{' + ': {'.join(names) + f': {value}' + '}' * len(names)
    if node is None:
        return len(text), len(text), block(0).removeprefix('\n' * (not text))
    start = node.start_mark.index
    if _is_null(node):
        name = pairs[parent].name
        new = (
            f' {braces}' if pairs[parent].mapping.flow_style else block(name.start_mark.column + 2)
        )
        after = text.index(':', name.end_mark.index) + 1
        return after, node.end_mark.index if node.value else after, new
    if node.anchor or not isinstance(node, MappingNode):
        raise InputError(
            f'{parent} should hold keys, with no anchor. Mend it; nothing was changed.'
        )
    if node.flow_style:
        return start, start + 1, braces[:-1] + ', ' * bool(node.value)
    column = node.start_mark.column
    return start, start, f'{block(column).lstrip()}\n{" " * column}'


def _is_null(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.value in ('', 'null', '~')


def _is_number(entry: Node) -> bool:
    try:
        return isinstance(entry, ScalarNode) and math.isfinite(float(entry.value))
    except ValueError:
        return False

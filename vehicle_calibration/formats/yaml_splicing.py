"""Set a value in YAML text where the parser says it stands, so that comments and layout stay."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import yaml

Key = tuple[str, ...]  # its last part may hold dots, as a beacon's name does
Value = float | list[float]


class Pair(NamedTuple):
    """A key and its value, as they stand in the text."""

    key: yaml.Node
    value: yaml.Node
    in_braces: bool


def root_of(text: str) -> Pair:
    """Return the whole document, as the value of no key."""
    nodes = yaml.compose_all(text, Loader=yaml.BaseLoader)
    root = next(node for node in nodes if node.value)
    return Pair(root, root, False)


def pairs_of(parent: Pair) -> list[Pair]:
    """Return the entries of a value, if it is a mapping."""
    node = parent.value
    if not isinstance(node, yaml.MappingNode):
        return []
    return [Pair(key, value, bool(node.flow_style)) for key, value in node.value]


def with_value(text: str, root: Pair, key: Key, value: Value) -> str:
    """Return the text with a key below `root` set. The file may nest it or write it with dots."""
    pairs = dict(_descendants(root, ''))
    if pair := pairs.get('.'.join(key)):
        return _replaced(text, pair, value)
    depth = next((n for n in range(len(key) - 1, 0, -1) if '.'.join(key[:n]) in pairs), 0)
    return _added(text, pairs.get('.'.join(key[:depth]), root), key[depth:], value)


def _descendants(parent: Pair, prefix: str) -> Iterator[tuple[str, Pair]]:
    for pair in pairs_of(parent):
        yield f'{prefix}{pair.key.value}', pair
        yield from _descendants(pair, f'{prefix}{pair.key.value}.')


def _replaced(text: str, pair: Pair, value: Value) -> str:
    old = pair.value
    if isinstance(old, yaml.SequenceNode) and isinstance(value, list):
        if len(old.value) == len(value):  # one by one, for the comments between them
            for item, number in reversed(list(zip(old.value, value, strict=True))):
                text = f'{text[: item.start_mark.index]}{number}{text[item.end_mark.index :]}'
            return text
    elif old.value:
        return f'{text[: old.start_mark.index]}{value}{text[old.end_mark.index :]}'
    return f'{text[: pair.key.end_mark.index]}: {value}{text[_end(text, old) :]}'


def _added(text: str, parent: Pair, key: Key, value: Value) -> str:
    node = parent.value
    names = [n if re.fullmatch(r'[A-Za-z_][\w.]*', n) else json.dumps(n) for n in key]
    entry = ': {'.join(names) + f': {value}' + '}' * (len(names) - 1)
    if isinstance(node, yaml.MappingNode) and node.flow_style:
        at = _end(text, node.value[-1][1]) if node.value else node.end_mark.index - 1
        return f'{text[:at]}{", " * bool(node.value)}{entry}{text[at:]}'
    if isinstance(node, yaml.MappingNode):
        column = node.value[0][0].start_mark.column
    elif node.value or parent.in_braces:  # null, ~
        return f'{text[: parent.key.end_mark.index]}: {{{entry}}}{text[node.end_mark.index :]}'
    else:
        column = parent.key.start_mark.column + 2
    at = f'{text}\n'.index('\n', _end(text, node))
    lines = ':'.join(f'\n{" " * (column + 2 * depth)}{name}' for depth, name in enumerate(names))
    return f'{text[:at]}{lines}: {value}{text[at:]}'


def _end(text: str, node: yaml.Node) -> int:
    """Return where a value's own text ends. A block's mark lies past the comments after it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return max(_end(text, part) for part in (last if isinstance(last, tuple) else [last]))
    return len(text[: node.end_mark.index].rstrip())

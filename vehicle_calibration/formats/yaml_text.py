"""Parse YAML that a person typed, within limits."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from .text import read_text

MAX_NESTING = 32
MAX_ENTRIES = 200_000  # with every alias expanded

_LOADER = getattr(yaml, 'CBaseLoader', yaml.BaseLoader)


class _Refused(Exception):
    """The text is YAML, but not of a kind that we take."""


def read_yaml(path: Path, what: str) -> Any:
    """Return a file's dicts and lists, with every scalar left as text.

    YAML would read `1e-3` as text, `010` as 8 and a beacon called `no` as False. The caller
    knows what each value should be.
    """
    return _read(path, what, _untyped)


def parse_yaml(text: str) -> Any:
    """Do as `read_yaml` does, to text that we made of a file that it took."""
    try:
        return _untyped(text)
    except (yaml.YAMLError, _Refused) as error:
        raise InputError(f'The edited text is not valid YAML: {error}.') from error


def read_typed_yaml(path: Path, what: str) -> Any:
    """Return the contents of a file that a program wrote, with YAML's own types."""
    return _read(path, what, _typed)


def check_yaml(path: Path, what: str) -> None:
    """Refuse a file that is broken or too large. A key may be there twice."""
    _read(path, what, lambda text: list(yaml.compose_all(text, Loader=_LOADER)))


def _untyped(text: str) -> Any:
    documents = [_plain(node) for node in yaml.compose_all(text, Loader=_LOADER)]
    documents = [document for document in documents if document != '']
    if len(documents) > 1:
        raise _Refused('it holds several documents. Remove the "---" between them')
    return documents[0] if documents else {}


def _typed(text: str) -> Any:
    try:
        return yaml.load(text, Loader=getattr(yaml, 'CSafeLoader', yaml.SafeLoader))
    except ValueError as error:
        raise _Refused(f'{error}. Correct that value') from error


def _read(path: Path, what: str, parse: Callable[[str], Any]) -> Any:
    text = read_text(path, what)
    try:
        _check_size(text)
        return parse(text)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = _remedy(text.split('\n')[max(line - 2, 0) : line])
        raise InputError(
            f'Cannot read {what} {path}: line {line} is not valid YAML ({error.problem}). {remedy}.'
        ) from error
    except yaml.YAMLError as error:
        raise InputError(
            f'Cannot read {what} {path}: it holds control characters. Save it as plain text.'
        ) from error
    except _Refused as error:
        raise InputError(f'Cannot read {what} {path}: {error}.') from error


def _remedy(lines: list[str]) -> str:
    """Name what cannot be seen in an editor, if it is in or just above the faulty line."""
    if any('\t' in line for line in lines):
        return 'Indent with spaces, not tabs'
    if any('\N{NO-BREAK SPACE}' in line for line in lines):
        return 'Replace the no-break space there with a plain one'
    return 'Check indentation, colons and brackets'


def _check_size(text: str) -> None:
    """Refuse deep or huge structure from the parser's events, before any of it is built."""
    entries = 0
    opened: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, Loader=_LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, entries))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchored[anchor] = entries - before
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == anchor for anchor, _ in opened):
                raise _too_deep()  # it contains itself
            entries += anchored.get(event.anchor, 0)
        entries += 1
        if len(opened) > MAX_NESTING:
            raise _too_deep()
        if entries > MAX_ENTRIES:
            raise _Refused(
                f'it has more than {MAX_ENTRIES} entries. Check that it is the right file'
            )


def _too_deep() -> _Refused:
    return _Refused(f'it nests deeper than {MAX_NESTING} levels. Check that it is the right file')


def _plain(node: yaml.Node, depth: int = 0) -> Any:
    if depth > MAX_NESTING:  # by way of aliases
        raise _too_deep()
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, depth + 1) for item in node.value]
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, value = str(_plain(key_node, depth + 1)), _plain(value_node, depth + 1)
        if key == '<<' and isinstance(value, dict):
            inherited.update(value)
        elif key in own:
            raise _Refused(f'line {key_node.start_mark.line + 1} repeats {key!r}. Remove one')
        else:
            own[key] = value
    return {**inherited, **own}

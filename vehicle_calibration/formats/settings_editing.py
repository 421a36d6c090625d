"""Change some of one robot's settings in a file, and leave the rest of its text alone."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, SettingsError
from ..settings.schema import merged
from .node_sections import NODE_NAMES, for_node, for_robot, robots_in
from .settings_file import WRAPPER, dotted, node_sections
from .text import read_text
from .yaml_splicing import Key, Pair, Value, pairs_of, root_of, with_value
from .yaml_text import parse_yaml

Sections = Mapping[str, Mapping[str, Any]]


def edited_settings(path: Path, namespace: str | None, values: Mapping[Key, Value]) -> str:
    """Return the file's text, changed so that all the robot's nodes, and no others, get `values`.

    Wildcards and anchors share values in many ways, so each edit is read back to see whom it
    reaches.
    """
    text = read_text(path, 'the settings file')
    before = _sections(text)
    robots = robots_in(before)
    alone = namespace is None or robots <= {''}
    place = min(robots, default='') if alone else f'/{str(namespace).strip("/")}'.rstrip('/')
    own = [
        name
        for name in for_robot(before, namespace)
        if alone or (name.rpartition('/')[0] == place and name not in ('', '/**'))
    ]
    changes = dotted({'.'.join(key): parse_yaml(str(value)) for key, value in values.items()})
    expected = {other: _received(before, other) for other in robots - {place}}
    expected[place] = [None if got is None else got | changes for got in _received(before, place)]
    fresh = ('/**', '/**/*') if alone else (f'{place}/*', f'{place}/**')
    for edited in _attempts(text, before, own, [n for n in fresh if n not in before], values):
        with suppress(InputError, SettingsError):
            after = _sections(edited)
            untouched = all(after.get(name) == before[name] for name in before if name not in own)
            if untouched and all(_received(after, at) == got for at, got in expected.items()):
                return edited
    raise InputError(
        f'Cannot change {path} for this robot alone, because of the way its sections share '
        'values. Copy the values in by hand; nothing was written.'
    )


def _attempts(
    text: str, sections: Sections, own: list[str], fresh: list[str], values: Mapping[Key, Value]
) -> Iterator[str]:
    """Try a section that has such settings or serves all nodes; failing that, a new last one."""
    heads = {key[0] for key in values}
    homes = [name for name in own[::-1] if heads & set(merged(sections[name]))]
    homes += [name for name in own[::-1] if name not in homes and name[-1:] in ('', '*')]
    for home in (*homes, *fresh):
        start = text if home in sections else f'{text.rstrip()}\n\n{home}:\n  {WRAPPER}:\n'
        for others in (own, []):
            with suppress(yaml.YAMLError, LookupError):
                edited = start
                for key, value in values.items():
                    holders = [n for n in others if '.'.join(key) in dotted(sections[n])]
                    for name in dict.fromkeys((*holders, home)):
                        edited = with_value(edited, _roots(edited)[name], key, value)
                yield edited


def _sections(text: str) -> Sections:
    document = parse_yaml(text)
    return dict(node_sections(document)) or {'': document}


def _received(sections: Sections, place: str) -> list[dict[str, Any] | None]:
    """Return what the commands get in a namespace, and each of our nodes that has a section."""
    readers = [
        for_robot(sections, place),
        *(for_node(sections, f'{place}/{n}') for n in NODE_NAMES),
    ]
    return [
        dotted(merged(*(sections[name] for name in names))) if names else None for names in readers
    ]


def _roots(text: str) -> dict[str, Pair]:
    """Return where each section's settings stand, by the names that `node_sections` gives."""

    def below(tree: Pair, name: str) -> Iterator[tuple[str, Pair]]:
        for pair in pairs_of(tree):
            if pair.key.value.lower() == WRAPPER:
                yield name, pair
            else:
                yield from below(pair, f'{name}/{pair.key.value.strip("/")}')

    root = root_of(text)
    return dict(below(root, '')) or {'': root}

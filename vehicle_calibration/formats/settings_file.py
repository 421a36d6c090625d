"""Read and write settings as a ROS parameter file."""

import logging
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ..errors import SettingsError
from ..settings import Settings
from ..settings.schema import merged
from .node_sections import NODE_NAMES, for_node, for_robot
from .text import write_atomically
from .yaml_text import read_yaml

WRAPPER = 'ros__parameters'
OWNED_BY_ROS = ('use_sim_time', 'qos_overrides', 'start_type_description_service')


def load_settings(path: str | os.PathLike[str], namespace: str | None = None) -> Settings:
    """Read and check a settings file. Where it holds several robots, `namespace` chooses one."""
    return settings_from(robot_entries(Path(path), namespace), path)


def settings_from(entries: Mapping[str, Any], path: str | os.PathLike[str]) -> Settings:
    """Check the entries that were read from a file."""
    try:
        return Settings.from_dict(without_ros_keys(entries))
    except SettingsError as error:
        raise SettingsError(f'In {path}: {error}') from error


def robot_entries(path: Path, namespace: str | None) -> dict[str, Any]:
    """Return, nested and unchecked, what a file holds for one robot's nodes."""
    whose = 'our nodes' if namespace is None else f'our nodes in the namespace {namespace}'
    return _entries(path, partial(for_robot, namespace=namespace), whose)


def read_entries(path: Path, node: str) -> dict[str, Any]:
    """Return, nested and unchecked, what a file holds for the node with this full name."""
    return _entries(path, partial(for_node, node=node), node)


def _entries(
    path: Path, choose: Callable[[Collection[str]], list[str]], whose: str
) -> dict[str, Any]:
    document = read_yaml(path, 'the settings file')
    if not isinstance(document, Mapping) or not document:
        raise SettingsError(f'{path} holds no settings. Start from an example in config/.')
    sections = dict(node_sections(document))
    if not sections:
        wrapped = [key for key in document if key.startswith('/') or key in NODE_NAMES[:3]]
        if wrapped:
            raise SettingsError(
                f'In {path}: {wrapped[0]!r} must be followed by a line "{WRAPPER}:", with two '
                'underscores, and the settings indented below that.'
            )
        return merged(document)
    stray = [key for key, value in document.items() if not any(node_sections({key: value}))]
    if stray:
        raise SettingsError(f'In {path}: {stray[0]!r} is outside "{WRAPPER}:". Indent it below.')
    try:
        chosen = choose(sections)
    except SettingsError as error:
        raise SettingsError(f'In {path}: {error}') from error
    if not chosen:
        raise SettingsError(
            f'The settings in {path} are for the node {" and ".join(map(repr, sections))}, not for '
            f'{whose}. Check the namespace, or put them under "/**" or one of '
            f'{", ".join(NODE_NAMES)}.'
        )
    _warn_of_overridden(path, sections, chosen)
    return merged(*(sections[name] for name in chosen))


def _warn_of_overridden(
    path: Path, sections: Mapping[str, Mapping[str, Any]], chosen: list[str]
) -> None:
    """Name each value that a node's own section loses to a later one for all nodes."""
    order = list(sections)
    used: dict[str, tuple[str, Any]] = {}
    own: dict[str, tuple[str, Any]] = {}
    for name in chosen:
        values = {key: (name, value) for key, value in dotted(sections[name]).items()}
        used |= values
        own |= values if name.rpartition('/')[2] in NODE_NAMES else {}
    for key, (loser, lost) in own.items():
        winner, value = used[key]
        if order.index(winner) > order.index(loser) and _meaning(value) != _meaning(lost):
            logging.getLogger(__name__).warning(
                f'In {path}: {key} is {value} from "{winner or "/**"}", not {lost} from "{loser}". '
                "As in ROS, the later section wins; the first release took the node's own. Remove "
                f'one of the two, or move "{loser}" to the end.'
            )


def _meaning(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_meaning, value))
    try:
        return float(value)
    except (TypeError, ValueError):
        return value


def dotted(entries: Mapping[str, Any], prefix: str = '') -> dict[str, Any]:
    """Return each value by its full key, as ROS names it. An empty section is no value."""
    flat: dict[str, Any] = {}
    for key, value in entries.items():
        if isinstance(value, Mapping):
            flat |= dotted(value, f'{prefix}{key}.')
        elif value not in ('', '~', 'null'):
            flat[f'{prefix}{key}'] = value
    return flat


def without_ros_keys(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the parameters that every ROS node has."""
    return {key: value for key, value in entries.items() if key.split('.')[0] not in OWNED_BY_ROS}


def save_settings(entries: Mapping[str, Any], path: Path) -> None:
    """Write nested settings as a parameter file for all nodes."""
    write_atomically(path, settings_text(entries))


def settings_text(entries: Mapping[str, Any]) -> str:
    """Return what `save_settings` writes."""
    document = {'/**': {WRAPPER: dict(entries)}}
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None)


def node_sections(
    tree: Mapping[str, Any], name: str = ''
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Yield each section of a parameter file with its node's full name."""
    for key, value in tree.items():
        if key.lower() == WRAPPER:
            yield name, value if isinstance(value, Mapping) else {}
        elif isinstance(value, Mapping):
            yield from node_sections(value, f'{name}/{key.strip("/")}')

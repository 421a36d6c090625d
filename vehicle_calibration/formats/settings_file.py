"""Read and write settings as a ROS parameter file."""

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
    entries = robot_entries(Path(path), namespace)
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
    sections = dict(_node_sections(document, ''))
    if not sections:
        wrapped = [key for key in document if key.startswith('/') or key in NODE_NAMES[:3]]
        if wrapped:
            raise SettingsError(
                f'In {path}: {wrapped[0]!r} must be followed by a line "{WRAPPER}:", with two '
                'underscores, and the settings indented below that.'
            )
        return merged(document)
    stray = [key for key, value in document.items() if not any(_node_sections({key: value}, ''))]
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
    return merged(*(sections[name] for name in chosen))


def without_ros_keys(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the parameters that every ROS node has."""
    return {key: value for key, value in entries.items() if key.split('.')[0] not in OWNED_BY_ROS}


def save_settings(entries: Mapping[str, Any], path: Path) -> None:
    """Write nested settings as a parameter file for all nodes."""
    document = {'/**': {WRAPPER: dict(entries)}}
    write_atomically(path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None))


def _node_sections(tree: Mapping[str, Any], name: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for key, value in tree.items():
        if key.lower() == WRAPPER:
            yield name, value if isinstance(value, Mapping) else {}
        elif isinstance(value, Mapping):
            yield from _node_sections(value, f'{name}/{key.strip("/")}')

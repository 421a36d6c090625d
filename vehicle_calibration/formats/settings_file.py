"""Read and write settings as a ROS parameter file."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import SettingsError
from ..settings import Settings
from ..settings.schema import merged
from .text import write_atomically
from .yaml_text import read_yaml

WRAPPER = 'ros__parameters'
NODE_NAMES = ('calibrator', 'beacon_localizer', 'path_follower', 'simulator')
OWNED_BY_ROS = ('use_sim_time', 'qos_overrides', 'start_type_description_service')


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read and check a settings file, with or without the `ros__parameters` wrapper."""
    entries = read_entries(Path(path))
    try:
        return Settings.from_dict(without_ros_keys(entries))
    except SettingsError as error:
        raise SettingsError(f'In {path}: {error}') from error


def read_entries(path: Path) -> dict[str, Any]:
    """Return, nested and unchecked, what a file holds for all nodes (`/**`) and for ours."""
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
    shared = [entries for name, entries in sections.items() if not name or name.endswith('*')]
    ours = [entries for name, entries in sections.items() if name.split('/')[-1] in NODE_NAMES]
    if not shared and not ours:
        raise SettingsError(
            f'The settings in {path} are for the node {next(iter(sections))!r}, so none of ours '
            f'would see them. Put them under "/**" or one of {", ".join(NODE_NAMES)}.'
        )
    return merged(*shared, *ours)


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

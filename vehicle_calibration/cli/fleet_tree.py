"""What a fleet's tree holds: vehicles, their settings and their drives."""

import os
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from ..bags.bag import METADATA, Bag
from ..bags.scan import Scan
from ..choices import ANY_TEXT, LOG_SUFFIXES
from ..errors import InputError, SettingsError
from ..formats.settings_file import dotted, robot_entries, settings_from
from ..formats.yaml_text import read_yaml
from ..logs.files import files_of
from ..settings import Settings, vehicle_of
from ..settings.schema import merged

OWN_SETTINGS = 'vehicle.yaml'
MARK = '.fleet'  # a file in every folder of results, which is then never searched for drives
_STORAGE = r'\.(mcap|db3|bag|bag\.active)(\.zstd?)?'


def is_drive(path: Path) -> bool:
    """Whether a file, or a folder as a whole, is one drive. A folder of logs holds no other."""
    if _is_bag(path):
        return True
    if not path.is_dir():
        return path.suffix.lower() in set(LOG_SUFFIXES) - set(ANY_TEXT)
    inside = _entries_of(path)
    return any(map(is_drive, inside)) and not any(p.is_dir() or _is_bag(p) for p in inside)


def _is_bag(path: Path) -> bool:
    if not path.is_dir():
        return bool(re.fullmatch(f'.+{_STORAGE}', path.name, re.I))
    # A recorder that lost its power leaves no metadata, but names its files after the folder.
    part = re.compile(rf'{re.escape(METADATA)}|{re.escape(path.name)}_0{_STORAGE}')
    return any(part.fullmatch(file.name) for file in path.iterdir())


def began(drive: Path) -> float:
    """Return when a drive's first message was recorded, in seconds since 1970; 0 if it has none."""
    if files_of(drive):  # only decoding would tell, so these go by their names
        return 0.0
    with closing(Bag(drive).records(Scan())) as records:  # type: ignore[type-var]
        return next((time * 1e-9 for _, time, _ in records), 0.0)


def vehicles_in(tree: Path, config: Path) -> tuple[dict[Path, list[Path]], list[Path]]:
    """Return each vehicle's folder with its drives, and the drives that are in no such folder."""
    read_yaml(config, 'the settings file')  # say once if it cannot be read
    vehicles, strays = {}, []
    for path in _entries_of(tree):
        if _is_closed(path) or ((path / METADATA).exists() if path.is_dir() else _is_bag(path)):
            strays.append(path)
        elif path.is_dir() and (drives := list(drives_in(path, {tree.resolve(), path.resolve()}))):
            vehicles[path] = drives
    if not vehicles:
        raise InputError(
            f'{tree} has no folder with drives in it. Give a tree with a folder for each vehicle, '
            f'such as {tree / "robot_1" / "monday.mcap"}.'
        )
    return vehicles, strays


def _entries_of(folder: Path) -> list[Path]:
    """Return what is in a folder, but for hidden files and our own results."""
    return sorted(p for p in folder.iterdir() if p.name[0] != '.' and not _is_marked(p))


def drives_in(folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """Yield the drives at any depth, each once however many links lead to it."""
    seen = {folder.resolve()} if seen is None else seen
    for path in _entries_of(folder):
        if (real := Path(os.path.realpath(path))) not in seen:
            seen.add(real)
            if _is_closed(path) or is_drive(path):
                yield path  # reading one that is closed to us will say so
            elif path.is_dir():
                yield from drives_in(path, seen)


def fingerprint(drive: Path) -> list[Any]:
    """Return what changes when a drive's files do."""
    files = sorted(drive.rglob('*')) if drive.is_dir() else [drive]
    return [
        [file.name, status.st_size, status.st_mtime_ns]
        for file in files
        if file.is_file() and file.name[0] != '.' and not file.name.endswith('-shm')
        for status in [file.stat()]
    ]


def check_output(output: Path, tree: Path) -> None:
    """Refuse a place for the results that is in a drive, or that holds drives."""
    real, remedy = output.resolve(), 'Choose a new folder as --output; nothing was written.'
    for folder in (real, *real.parents):
        if _is_marked(folder) or folder == tree.resolve() or folder in tree.resolve().parents:
            continue
        if folder.is_dir() and not _is_closed(folder) and _is_bag(folder):
            raise InputError(f'--output lies in the drive {folder}. {remedy}')
    if tree.resolve().is_relative_to(real):
        raise InputError(f'--output {output} holds the input {tree}. {remedy}')
    if real.is_dir() and not _is_marked(real) and (drive := next(drives_in(real), None)):
        raise InputError(f'--output {output} holds the drive {drive}. {remedy}')


def settings_of(folder: Path, config: Path) -> Settings:
    """Return a vehicle's settings. A file of its own that names no model adds to the fleet's."""
    own, layers, origin = folder / OWN_SETTINGS, [], config
    if own.exists():
        layers, origin = [_entries(own, folder.name)], own
    if not (layers and 'vehicle.model' in dotted(layers[0])):
        layers.insert(0, _entries(config, folder.name))
    settings = settings_from(merged(*layers, {'vehicle': {'name': folder.name}}), origin)
    vehicle_of(settings)  # say once what it lacks, and not for every drive
    return settings


def _entries(path: Path, vehicle: str) -> dict[str, Any]:
    try:
        return robot_entries(path, vehicle)
    except SettingsError as error:
        try:
            return robot_entries(path, None)  # the file's one namespace, whatever its name
        except SettingsError:
            raise error from None


def _is_marked(path: Path) -> bool:
    return os.path.exists(path / MARK)  # noqa: PTH110 - Path.exists raises in a closed folder


def _is_closed(path: Path) -> bool:
    return path.is_dir() and not os.access(path, os.R_OK | os.X_OK)

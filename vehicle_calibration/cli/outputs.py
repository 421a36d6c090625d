"""Refuse, before any work, an output that would cost the user a file.

A command names its outputs with `parser.set_defaults(outputs={'output': TRACK})`. Every other
argument that is a path is an input.
"""

import argparse
import errno
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ..choices import LOG_SUFFIXES
from ..errors import InputError
from ..formats.text import same_file

CALIBRATION, REPORT, RECORD = 'calibration.yaml', 'report.html', 'check.json'
_OF_A_BAG = re.compile(r'metadata\.yaml|.*\.(mcap|db3|bag)(\.active|\.zstd?|-wal|-shm)?', re.I)


@dataclass(frozen=True)
class Kind:
    """What an output holds. It replaces only a file with one of these suffixes, or this start."""

    name: str
    suffixes: tuple[str, ...] = ()
    start: bytes = b''  # a pattern
    updates: str = ''  # the argument whose file it may be
    files: tuple[str, ...] = ()  # if it is a folder, those that are written in it


TRACK = Kind('a track', ('.tum',), rb'(#.*\n)*([-+.\de]+ ){7}[-+.\de]+\r?\n')
PAGE = Kind('a page', ('.html', '.htm'), rb'<!DOCTYPE html>')
SETTINGS = Kind('settings', ('.yaml', '.yml'), rb'(?s).*ros__parameters', updates='config')
RESULT = Kind('a result', updates='prior', files=(CALIBRATION, REPORT, RECORD))  # with copies
ANY = Kind('a file')  # the command itself decides about one that exists


def check_paths(arguments: argparse.Namespace) -> None:
    """Refuse impossible paths, and outputs that are inputs, each other or another kind of file."""
    kinds: dict[str, Kind] = getattr(arguments, 'outputs', {})
    given = [
        (name, path)
        for name, value in vars(arguments).items()
        for path in (value if isinstance(value, list) else [value])
        if isinstance(path, Path)
    ]
    for _, path in given:
        _check_possible(path)
    outputs = [
        (name, file)
        for name, path in given
        if name in kinds
        for file in [path / inner for inner in kinds[name].files] or [path]
    ]
    for index, (name, file) in enumerate(outputs):
        _check_possible(file)
        if file.is_char_device() or file.is_fifo():  # /dev/null, a pipe
            continue
        kind, remedy = kinds[name], f'Choose another --{name}; nothing was written.'
        inputs = (path for other, path in given if other not in (*kinds, kind.updates))
        for source in (part for path in inputs for part in (path, *files_of(path))):
            if same_file(file, source):
                raise InputError(f'--{name} would replace the input {source}. {remedy}')
        for other, earlier in outputs[:index]:
            if same_file(file, earlier):
                raise InputError(f'{earlier} of --{other} and {file} are the same file. {remedy}')
        if any(_OF_A_BAG.fullmatch(path.name) for path in (file, file.resolve())):
            raise InputError(f'{file} has the name of a bag, or of a part of one. {remedy}')
        updated = any(same_file(file, path) for other, path in given if other == kind.updates)
        if file.is_dir() or (file.exists() and not updated and not _holds(file, kind)):
            raise InputError(f'{file} exists already, and is not {kind.name}. {remedy}')
        nearest = next(path for path in (file, *file.absolute().parents) if path.exists())
        if not os.access(nearest, os.W_OK) or not (nearest == file or nearest.is_dir()):
            raise InputError(f'Cannot write to {nearest}. {remedy}')


def _check_possible(path: Path) -> None:
    try:
        path.stat()
    except ValueError as error:
        raise InputError(f'Cannot use the path {path}: it holds a NUL. Check it.') from error
    except OSError as error:
        if error.errno in (errno.ENAMETOOLONG, errno.ELOOP):
            raise InputError(f'Cannot use the path {path}: {error.strerror}. Check it.') from error


def files_of(bag: Path) -> list[Path]:
    """Return the files of a bag or another log that is a folder, by name."""
    files = sorted((bag.parent if bag.name == 'metadata.yaml' else bag).glob('*'))
    of_log = [file for file in files if file.suffix.lower() in (*LOG_SUFFIXES, '.dbc')]
    return [file for file in files if _OF_A_BAG.fullmatch(file.name)] or of_log


def _holds(file: Path, kind: Kind) -> bool:
    if file.resolve().suffix.lower() in kind.suffixes and file.stat().st_nlink == 1:
        return True
    with file.open('rb') as opened:
        start = opened.read(4096)
    return not start or bool(re.match(kind.start, start))

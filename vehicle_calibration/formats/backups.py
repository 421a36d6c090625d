"""Name the copies of files that are about to be replaced."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ..errors import InputError


def content_of(path: Path) -> bytes | None:
    """Return what a file holds, or None if there is no file."""
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError as error:
        raise InputError(
            f'Cannot keep a copy of {path}: {error.strerror}. Move it, or choose another place.'
        ) from error


def backups(files: Mapping[Path, bytes | None]) -> dict[Path, bytes]:
    """Return the copies to write: NAME.previous.yaml, or else NAME.previous.2.yaml and so on.

    The files belong together, so their copies share a number. No copy replaces another, and none
    is made twice.
    """
    for number in count(1):
        mark = '.previous' if number == 1 else f'.previous.{number}'
        copies = {path.with_stem(path.stem + mark): data for path, data in files.items()}
        if not any(map(os.path.lexists, copies)):
            break
        if all(content_of(path) == data for path, data in copies.items()):
            return {}
    return {path: data for path, data in copies.items() if data is not None}

"""Find a bag's files, and read their messages one after the other."""

import errno
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..errors import InputError, suggestion
from ..formats.yaml_text import read_yaml
from . import mcap, ros1, sqlite
from .compression import ZSTD_MAGIC, unpack_file
from .scan import Part, Record, Scan

METADATA = 'metadata.yaml'

_STORAGE = re.compile(r'\.(mcap|db3|bag|bag\.active)(\.zstd?)?$', re.IGNORECASE)
_READERS = {
    mcap.MAGIC: mcap.McapFile.records,
    sqlite.MAGIC: sqlite.records,
    ros1.MAGIC: ros1.Ros1File.records,
}


def is_bag(path: Path) -> bool:
    """Whether it is one, by its name or its first bytes; or is left to `Bag` to refuse."""
    try:
        if path.is_dir():
            of_bags = any(path.glob(f'*/{METADATA}'))
            return of_bags or any(_STORAGE.search(file.name) for file in path.iterdir())
        if path.name == METADATA or _STORAGE.search(path.name) or not path.is_file():
            return True
        with path.open('rb') as file:
            return file.read(16).startswith((*_READERS, ZSTD_MAGIC))
    except OSError:
        return True


class Bag:
    """A folder of storage files, or one such file. What a file is, its first bytes decide."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = Path(path)
        self.path = path.parent if path.name == METADATA else path
        self._missing: list[str] = []
        try:
            self._files = self._files_of(self.path) if self.path.is_dir() else [self.path]
            self._sizes = [file.stat().st_size for file in self._files]
        except OSError as error:
            raise self._refusal(error) from error

    @property
    def name(self) -> str:
        """What to call the drive."""
        return _STORAGE.sub('', self.path.resolve().name)

    def records(self, scan: Scan) -> Iterator[Record]:
        """Yield the wanted messages in the order in which they were written."""
        scan.notes += [f'{name} is listed in {METADATA}, but missing.' for name in self._missing]
        try:
            for index, file in enumerate(self._files):
                yield from _read(Part(file, file.name, scan, partial(self._show, scan, index)))
        except OSError as error:
            raise self._refusal(error) from error
        if scan.notes and not scan.channels:
            raise InputError(
                f'Nothing can be read from {self.path}: {" ".join(scan.notes[:3])} Give a ROS 2 '
                'bag (its folder, or an .mcap or .db3 file) or a ROS 1 .bag; copy it again if it '
                'is one.'
            )

    def _show(self, scan: Scan, index: int, fraction: float) -> None:
        done = sum(self._sizes[:index]) + min(max(fraction, 0.0), 1.0) * self._sizes[index]
        scan.progress(done / sum(self._sizes))

    def _files_of(self, folder: Path) -> list[Path]:
        found = {file.name for file in folder.iterdir() if _STORAGE.search(file.name)}
        # Playing a compressed bag leaves a plain copy of each file beside it.
        names = [name for name in found if name == _plain(name) or _plain(name) not in found]
        names = [name for name in names if (folder / name).is_file() and name[0] != '.']
        listed = _listed_files(folder / METADATA)
        if ours := [name for name in names if _series(name) in map(_series, listed)]:
            names = ours
            self._missing = [name for name in listed if _plain(name) not in map(_plain, names)]
        if not names:
            inner = sorted({path.parent.name for path in folder.glob(f'*/{METADATA}')})
            remedy = (
                f'Name the bags inside it: {", ".join(inner[:9])}' if inner else 'Check the path'
            )
            raise InputError(
                f'{folder} holds no .mcap, .db3 or .bag file, and no CSV, MDF or CAN log. {remedy}.'
            )
        return [folder / name for name in sorted(names, key=_by_number)]

    def _refusal(self, error: OSError) -> InputError:
        if error.errno == errno.ENOSPC:
            remedy = f'It is unpacked in {tempfile.gettempdir()}; free space there, or set TMPDIR.'
        elif error.errno == errno.ENOENT and (near := _neighbours(self.path)):
            remedy = f'Check the path. {suggestion(self.path.name, near)}'
        else:
            remedy = 'Check the path and its permissions.'
        return InputError(f'Cannot read the bag {self.path}: {error.strerror}. {remedy}')


def _read(part: Part) -> Iterator[Record]:
    head = b''
    if part.path.is_file():  # opening a pipe would wait for ever
        with part.path.open('rb') as file:
            head = file.read(16)
    if head.startswith(ZSTD_MAGIC) and part.name == part.path.name:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, f'{part.name[:99]}.unpacked')
            if not unpack_file(part.path, copy):
                part.note('is cut off or damaged, so only its beginning could be unpacked')
            yield from _read(replace(part, path=copy))
        return
    for magic, records in _READERS.items():
        if head.startswith(magic):
            yield from records(part)
            return
    part.note('is not a bag file' if head else 'is empty')


def _listed_files(metadata: Path) -> list[str]:
    """Return the files that rosbag2 says it wrote. The files themselves say all the rest."""
    try:
        listed = read_yaml(metadata, METADATA)['rosbag2_bagfile_information']
        return [Path(name).name for name in listed['relative_file_paths']]
    except (InputError, LookupError, TypeError):
        return []


def _neighbours(path: Path) -> list[str]:
    try:
        files = [file.name for file in path.parent.iterdir() if _STORAGE.search(file.name)]
        return files + [file.parent.name for file in path.parent.glob(f'*/{METADATA}')]
    except OSError:
        return []


def _plain(name: str) -> str:
    return re.sub(r'\.zstd?$', '', name)


def _series(name: str) -> str:
    return re.sub(r'_\d+(?=\.\w+$)', '', _plain(name))


def _by_number(name: str) -> list[str]:
    return [piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r'(\d+)', name)]

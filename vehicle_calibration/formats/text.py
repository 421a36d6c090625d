"""Read text files as people save them, and write files so that a crash never leaves half of one."""

import codecs
import os
import tempfile
from pathlib import Path

from ..errors import InputError

MAX_FILE_BYTES = 4 * 2**20
_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)


def read_text(path: Path, what: str) -> str:
    """Return a file's text with plain newlines. `what` names the file in errors."""
    try:
        with path.open('rb') as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f'Cannot read {what} {path}: {error.strerror}. Check the path.') from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f'Cannot read {what} {path}: it is larger than {MAX_FILE_BYTES // 2**20} MiB. '
            'Check that this is the right file.'
        )
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b'\n', 0, error.start) + 1
        raise InputError(
            f'Cannot read {what} {path}: line {line} is not UTF-8 text. Save the file as UTF-8.'
        ) from error
    return text.lstrip('\ufeff').replace('\r\n', '\n').replace('\r', '\n')


def write_atomically(path: Path, text: str) -> None:
    """Replace a file whole, or leave it as it was. Creates its folder."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():  # /dev/stdout, a pipe
            path.write_text(text, encoding='utf-8')
        else:
            _replace(path.resolve(), text.encode())
    except OSError as error:
        raise InputError(
            f'Cannot write {path}: {error.strerror}. Free some space or choose another place; '
            'what was there is untouched.'
        ) from error


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:  # UTF-16 with no mark: one byte of an ASCII character is zero
        return 'utf-16-be' if data[0] == 0 else 'utf-16-le'
    return 'utf-8'


def _replace(path: Path, data: bytes) -> None:
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f'.{path.name}.', suffix='.tmp')
    temporary = Path(name)
    try:
        with os.fdopen(descriptor, 'wb') as file:
            os.fchmod(descriptor, path.stat().st_mode & 0o777 if path.exists() else 0o644)
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)  # so that the new name survives a power cut too
    finally:
        os.close(folder)

"""Read text files as people save them, and write files so that a crash never leaves half of one."""

import codecs
import errno
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import InputError
from .replacing import Replacement

MAX_FILE_BYTES = 4 * 2**20
_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)
# Control characters but for tab and newline, and those that reverse the text's direction.
_CONTROLS = re.compile(r'[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]')


def read_text(path: Path, what: str) -> str:
    """Return a file's text with plain newlines. `what` names the file in errors."""
    try:
        with path.open('rb') as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:  # a NUL in the name is a ValueError
        cause = getattr(error, 'strerror', error)
        raise InputError(f'Cannot read {what} {path}: {cause}. Check the path.') from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f'Cannot read {what} {path}: it is larger than {MAX_FILE_BYTES // 2**20} MiB. '
            'Check that this is the right file.'
        )
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b'\n', 0, error.start) + 1
        raise InputError(
            f'Cannot read {what} {path}: line {line} is not UTF-8 text. Save the file as UTF-8.'
        ) from error
    return text.lstrip('\ufeff').replace('\r\n', '\n').replace('\r', '\n')


def encoded_like(text: str, original: bytes) -> bytes:
    """Undo `read_text`: give edited text the encoding, mark and newlines of the file it is from."""
    encoding = encoding_of(original)
    old = original.decode(encoding)
    mark = '\ufeff' * old.startswith('\ufeff')
    return (mark + text.replace('\n', '\r\n' if '\r\n' in old else '\n')).encode(encoding)


def harmless(text: str) -> str:
    """Spell out the characters that would steer a terminal, as in `\\x1b`."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def write_atomically(path: Path, text: str) -> None:
    """Replace a file whole, or leave it as it was. Creates its folder."""
    write_together({path: text})


def write_together(files: Mapping[Path, str | bytes | None]) -> None:
    """Replace all the files, in order, or none. Creates their folders; None removes a file.

    Each keeps its mode, owner, group and hard links. Symbolic links are followed, a new file obeys
    the umask, and a read-only file is refused.
    """
    steps: dict[Path, Replacement] = {}
    streams: dict[Path, bytes] = {}
    with ExitStack() as cleanup, ExitStack() as undo:
        for path, content in files.items():
            data = content.encode(errors='replace') if isinstance(content, str) else content
            with _writing(path):
                if twin := next((other for other in steps if same_file(path, other)), None):
                    raise InputError(f'{twin} and {path} are the same file. Name two files.')
                if path.exists() and not path.is_file():  # /dev/stdout, a pipe
                    streams[path] = data or b''
                else:
                    steps[path] = Replacement(Path(os.path.realpath(path)), data, cleanup)
        for path, data in streams.items():
            with _writing(path):
                path.write_bytes(data)
        for path, step in steps.items():
            undo.callback(_undo, path, step)
            with _writing(path):
                step.apply()
        undo.pop_all()


def same_file(one: Path, other: Path) -> bool:
    """Tell whether two paths lead to one file, through any kind of link. It need not exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:  # a NUL in the name is a ValueError
        remedy = 'Make it writable' if isinstance(error, PermissionError) else 'Check the path'
        if getattr(error, 'errno', None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = 'Free some space'
        raise InputError(
            f'Cannot write {path}: {getattr(error, "strerror", error)}. {remedy} or choose '
            'another place; what was there is untouched.'
        ) from error


def _undo(path: Path, step: Replacement) -> None:
    try:
        step.undo()
    except OSError as error:
        raise InputError(
            f'Cannot write {path}, nor put back what it held: {error.strerror}. Check the disk, '
            'and look for the old content in a hidden .tmp file beside it.'
        ) from error


def encoding_of(data: bytes) -> str:
    """Go by a file's first bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:  # UTF-16 with no mark: one byte of an ASCII character is zero
        return 'utf-16-be' if data[0] == 0 else 'utf-16-le'
    return 'utf-8'

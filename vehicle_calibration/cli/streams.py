"""Standard output and error, through which no name can steer the terminal."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from ..errors import InputError
from ..formats.text import harmless


class _Guarded:
    """A text stream that spells out control characters."""

    def __init__(self, stream: TextIO | None, essential: bool) -> None:
        self.unguarded, self._essential = stream or io.StringIO(), essential  # None if closed

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)

    def write(self, text: str) -> int:
        encoding = self.unguarded.encoding or 'utf-8'
        with self._checked():
            self.unguarded.write(
                harmless(text).encode(encoding, 'backslashreplace').decode(encoding)
            )
        return len(text)

    def flush(self) -> None:
        with self._checked():
            self.unguarded.flush()

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would try what is left in the buffer once more as it exits.
            with suppress(OSError), Path(os.devnull).open('w') as nowhere:
                os.dup2(nowhere.fileno(), self.unguarded.fileno())
            if self._essential and isinstance(error, BrokenPipeError):
                raise
            if self._essential:
                raise InputError(
                    f'Cannot write to standard output: {error.strerror}. Free some space, or send '
                    'it elsewhere. The command may have written its files all the same.'
                ) from error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Guard all that is printed or logged. A full stdout is an error; a full stderr is ignored."""
    out, err = _Guarded(sys.stdout, essential=True), _Guarded(sys.stderr, essential=False)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        yield


def unguarded(stream: TextIO) -> TextIO:
    """Return the stream that takes control characters of our own."""
    return getattr(stream, 'unguarded', stream)

"""The decorators for numba kernels, with a cache that also works on a read-only install."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar('Function', bound=Callable[..., Any])

# numba notices a change to a kernel's own file only. Kernels may also call into these.
SHARED_SOURCES = ('models/kinematics.py', 'models/parameters.py', 'identify/iterative/kalman.py')


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function on its first call and cache it. `options` go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        config: Any = numba.config
        directory, before = _cache_directory(), config.CACHE_DIR
        config.CACHE_DIR = directory or before
        try:
            jit = numba.njit(cache=bool(directory), nogil=True, error_model='numpy', **options)
            return cast(Function, jit(function))
        finally:
            config.CACHE_DIR = before

    return decorate


def portable(function: Function) -> Function:
    """Let kernels call a function that stays plain Python, with no compilation, for the rest."""
    return register_jitable(error_model='numpy', forceinline=True)(function)


@cache
def _cache_directory() -> str | None:
    package = Path(__file__).parent
    sources = b''.join((package / name).read_bytes() for name in SHARED_SOURCES)
    for root in _cache_roots():
        directory = root / hashlib.sha256(sources).hexdigest()[:12]
        try:
            directory.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=directory, buffering=0) as probe:
                probe.write(b'full?')
        except OSError:
            continue
        return str(directory)
    return None


def _cache_roots() -> Iterator[Path]:
    for variable, below in (('NUMBA_CACHE_DIR', ''), ('XDG_CACHE_HOME', ''), ('HOME', '.cache')):
        if os.environ.get(variable):
            yield Path(os.environ[variable], below, 'vehicle_calibration')
    try:
        private = Path(tempfile.gettempdir(), f'vehicle_calibration-{os.getuid()}')
        private.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return
    if private.lstat().st_uid == os.getuid():  # the cache holds code: never load another user's
        yield private


class _Announcer(event.Listener):
    """Explains the wait, once, when one of our kernels is not in the cache."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        ours = str(compilation.data['dispatcher'].py_func.__module__).startswith(__package__)
        if ours and not self.announced:
            self.announced = True
            logging.getLogger(__name__).info('Compiling numerical kernels; later runs reuse them.')

    def on_end(self, compilation: Any) -> None:
        """Say nothing: the work simply goes on."""


event.register('numba:compile', _Announcer())

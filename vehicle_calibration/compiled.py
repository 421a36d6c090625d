"""Kernels: loops that numba compiles where it can be imported, and Python runs where it cannot.

numba loads with the first call of a kernel, so work that needs none never waits for it.
"""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from .installing import pip_command

Function = TypeVar('Function', bound=Callable[..., Any])

# numba notices a change to a kernel's own file only. Kernels may also call into these.
SHARED_SOURCES = ('arrays.py', 'papers/iterative/kalman.py')

log = logging.getLogger(__name__)
_unregistered: list[Callable[..., Any]] = []
_lock = threading.Lock()


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function on its first call, and cache it. `options` go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        compiled = cache(lambda: _compiled(function, options))
        return cast(Function, wraps(function)(lambda *arguments: compiled()(*arguments)))

    return decorate


def portable(function: Function) -> Function:
    """Let kernels call a function that stays plain Python for the rest."""
    _unregistered.append(function)
    return function


@cache
def numba_or_none() -> Any:
    """Return numba, set up to explain its pauses, or None where it cannot be imported."""
    try:
        import numba
        from numba.core import event
    except Exception as error:  # beside the wrong numpy or LLVM it raises all kinds
        if getattr(error, 'name', None) != 'numba':
            reason = str(error).strip().partition('\n')[0]
            log.warning('Going on without numba, which fails to load (%s).', reason)
        return None

    class Announcer(event.Listener):
        def on_start(self, compilation: Any) -> None:
            if str(compilation.data['dispatcher'].py_func.__module__).startswith(__package__):
                _announce()

        def on_end(self, compilation: Any) -> None:
            """Say nothing: the work simply goes on."""

    event.register('numba:compile', Announcer())
    return numba


@cache
def runs_compiled(work: str) -> bool:
    """Whether there is numba. If not, say once that this work is slow, and how to get it."""
    if numba_or_none() is None:
        # With numpy held, pip picks a numba to suit it, and ROS keeps the numpy it was built for.
        command = pip_command('--upgrade', 'numba', f'numpy=={np.__version__}')
        log.warning('%s is many times slower without numba. To get it, run: %s', work, command)
    return numba_or_none() is not None


@cache
def _announce() -> None:
    log.info('Compiling numerical kernels; later runs reuse them.')


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    with _lock:
        numba = numba_or_none()
        if numba is None:
            return function
        inlined = numba.extending.register_jitable(error_model='numpy', forceinline=True)
        while _unregistered:
            inlined(_unregistered.pop())
        directory, before = _cache_directory(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = directory or before
        try:
            jit = numba.njit(cache=bool(directory), nogil=True, error_model='numpy', **options)
            return cast(Function, jit(function))
        finally:
            numba.config.CACHE_DIR = before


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

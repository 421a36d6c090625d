"""Run tasks in another process, at low priority, and replace it if it crashes or hangs.

The process is spawned, never forked: a fork would inherit DDS's threads and locks.
"""

import os
import socket
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from ..settings.calibrator import Worker as WorkerSettings
from ..signals.buffer import Episode

THREAD_LIMITS = ('OMP_NUM_THREADS', 'OPENBLAS_NUM_THREADS', 'MKL_NUM_THREADS', 'NUMBA_NUM_THREADS')
PROGRESS, LOG, DONE, FAILED, LOST = 'progress', 'log', 'done', 'failed', 'lost'


@dataclass(frozen=True)
class Event:
    """News of the task that was submitted with this ticket."""

    kind: str  # PROGRESS, LOG, DONE, FAILED or LOST
    ticket: Any
    content: Any


class Worker:
    """No method blocks: threads carry tasks to the process and news back."""

    def __init__(self, settings: WorkerSettings) -> None:
        self.replaced = 0
        self._settings = settings
        self._tickets: deque[Any] = deque()
        self._child: _Child | None = _Child(settings.threads)
        self._heard = 0.0

    @property
    def pid(self) -> int | None:
        """The process's id, while there is one."""
        return self._child.process.pid if self._child else None

    @property
    def backlog(self) -> int:
        """The tasks that are not finished."""
        return len(self._tickets)

    def submit(self, ticket: Any, task: Any, episodes: Sequence[Episode], now: float) -> None:
        """Queue `task.run(episodes, progress)`."""
        self._child = self._child or _Child(self._settings.threads)
        if not self._tickets:
            self._heard = now
        self._tickets.append(ticket)
        for item in (*episodes, task):  # one by one, since pickling holds the interpreter's lock
            self._child.outbox.put(item)

    def poll(self, now: float) -> Iterator[Event]:
        """Yield what has happened since the last call."""
        while self._child and not self._child.inbox.empty():
            kind, content = self._child.inbox.get()
            self._heard = now
            ticket = self._tickets[0] if self._tickets else None
            if kind in (DONE, FAILED):
                self._tickets.popleft()
            yield Event(kind, ticket, content)
        if self._child and self._child.process.poll() is not None:
            yield from self._lose(f'ended with status {self._child.process.returncode}')
        elif self._tickets and now - self._heard > self._settings.timeout:
            yield from self._lose(f'was silent for {self._settings.timeout:g} s (worker.timeout)')

    def stop(self) -> None:
        """End the process and forget its tasks. The next task starts another."""
        if self._child:
            self._child.end()
        self._child = None
        self._tickets.clear()

    def _lose(self, how: str) -> Iterator[Event]:
        tickets = list(self._tickets) or [None]
        self.stop()
        self.replaced += 1
        for ticket in tickets:
            yield Event(LOST, ticket, f'The worker {how}; a new one takes its place.')


class _Child:
    def __init__(self, threads: int) -> None:
        self.inbox: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.outbox: SimpleQueue[Any] = SimpleQueue()
        ours, theirs = socket.socketpair()
        limits = dict.fromkeys(THREAD_LIMITS, str(threads))
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, '-m', f'{__package__}.worker_main', str(theirs.fileno())],
                stdin=subprocess.PIPE,  # closes when we die, however we die
                pass_fds=[theirs.fileno()],
                env={**os.environ, **limits, 'PYTHONPATH': os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,  # Ctrl-C is for the node, which then ends the worker
            )
        self._connection = Connection(ours.detach())
        for job in (self._send, self._receive):
            threading.Thread(target=job, daemon=True).start()

    def end(self) -> None:
        self.process.kill()
        self.outbox.put(None)
        threading.Thread(target=self.process.communicate, daemon=True).start()

    def _send(self) -> None:
        with suppress(OSError):  # `poll` reports a process that has gone
            while (item := self.outbox.get()) is not None:
                self._connection.send(item)

    def _receive(self) -> None:
        with suppress(OSError, EOFError):
            while True:
                self.inbox.put(self._connection.recv())

"""Run jobs on several cores. Unlike the standard pools, this outlives a worker that crashes."""

import heapq
import itertools
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from ..errors import CalibrationError
from ..installing import explained

Job = Callable[[], Iterator[Any]]  # it must pickle, and so must what it yields
Listener = Callable[[Any], None]
GRACE = 10.0  # s in which a worker that is told to stop undoes what it was writing


@dataclass(frozen=True)
class Failure:
    """Why a job did not come to its end."""

    reason: str
    exit_status: int = CalibrationError.exit_status

    @classmethod
    def of(cls, error: Exception) -> 'Failure':
        """Put an exception in words."""
        if isinstance(error, CalibrationError):
            return cls(str(error), error.exit_status)
        if isinstance(error, ImportError):
            return cls(explained('fleet', error))
        return cls(f'{type(error).__name__}: {error}')


class Workers:
    """Processes that start when they are first needed."""

    def __init__(self, count: int) -> None:
        self._count, self._serial = count, itertools.count()
        self._waiting: list[tuple[float, int, Job, Listener]] = []
        self._processes: dict[Connection, multiprocessing.process.BaseProcess] = {}
        self._busy: dict[Connection, Listener] = {}

    def submit(self, job: Job, listener: Listener, urgency: float = 0.0) -> None:
        """Queue a job. The listener gets what it yields, or a Failure, and may submit more."""
        heapq.heappush(self._waiting, (-urgency, next(self._serial), job, listener))

    def run(self) -> None:
        """Work until no job is left. However that ends, no worker stays."""
        try:
            while self._waiting or self._busy:
                while self._waiting and len(self._busy) < self._count:
                    *_, job, listener = heapq.heappop(self._waiting)
                    pipe = self._idle()
                    self._busy[pipe] = listener
                    with suppress(OSError):  # it has died, which reading will show
                        pipe.send(job)
                ready = wait(list(self._busy))
                for pipe in [pipe for pipe in self._busy if pipe in ready]:
                    self._receive(pipe)
        finally:
            for pipe in self._busy:
                self._processes[pipe].terminate()
            for pipe in self._processes:
                pipe.close()
            for process in self._processes.values():
                process.join(GRACE)
                process.kill()

    def _idle(self) -> Connection:
        for pipe, process in self._processes.items():
            if pipe not in self._busy and process.is_alive():
                return pipe
        context = multiprocessing.get_context('spawn')
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited: Ctrl-C is ours alone
        try:
            process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        self._processes[ours] = process
        return ours

    def _receive(self, pipe: Connection) -> None:
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            process = self._processes.pop(pipe)
            process.join()
            pipe.close()
            code = process.exitcode or 0
            cause = signal.strsignal(-code) if code < 0 else f'exit status {code}'
            reason = f'Its worker died ({cause}). If memory ran out, try fewer --jobs.'
            self._busy.pop(pipe)(Failure(reason))
            return
        if message is None:
            del self._busy[pipe]
        else:
            self._busy[pipe](message)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so as to unwind
    with suppress(EOFError, OSError):  # the pipe was closed
        while True:
            job = pipe.recv()
            try:
                for message in job():
                    pipe.send(message)
            except Exception as error:
                pipe.send(Failure.of(error))
            pipe.send(None)

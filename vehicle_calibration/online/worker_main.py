"""The worker process: take episodes and a task, run it, answer, and wait for the next."""

import logging
import os
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

NICENESS = 15


class _ToParent(logging.Handler):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection

    def emit(self, record: logging.LogRecord) -> None:
        self._connection.send(('log', (record.levelno, record.getMessage())))


def serve(connection: Connection) -> None:
    """Run tasks until the parent goes."""
    # Imported here, so that even the imports run at low priority.
    from ..errors import CalibrationError
    from ..signals.buffer import Episode
    from .worker import DONE, FAILED, PROGRESS

    def progress(stage: str, fraction: float) -> None:
        connection.send((PROGRESS, (stage, fraction)))

    while True:
        episodes = []
        while isinstance(item := connection.recv(), Episode):
            episodes.append(item)
        try:
            answer = DONE, item.run(episodes, progress)
        except CalibrationError as error:
            answer = FAILED, str(error)
        except Exception as error:  # a bug in one task must not end the vehicle's calibrator
            traceback.print_exc()
            answer = FAILED, f'Internal error, please report it with the log: {error!r}'
        connection.send(answer)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main() -> None:
    """Serve on the socket whose descriptor is the only argument."""
    os.nice(NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    connection = Connection(int(sys.argv[1]))
    logger = logging.getLogger('vehicle_calibration')
    logger.setLevel(logging.INFO)
    logger.addHandler(_ToParent(connection))
    with suppress(EOFError, ConnectionError):
        serve(connection)


if __name__ == '__main__':
    main()

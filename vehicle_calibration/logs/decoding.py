"""What the readers of CAN logs and MDF files share, without the libraries of either."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

MOST_SAMPLES = 2**24  # of one file, when all its signals are wanted; each takes 16 bytes
# What a value table calls a code that is no measurement.
UNAVAILABLE = re.compile(
    r'(?<![a-z])(sna|n/a|invalid|(not.?|un)available|error|fault)(?![a-z])', re.I
)


@contextmanager
def overheard(library: str, hear: Callable[[str], object] = lambda warning: None) -> Iterator[None]:
    """Give a library's warnings to `hear`, and keep them from the terminal."""
    logger, handler = logging.getLogger(library), logging.Handler()
    handler.emit = lambda record: hear(record.getMessage())  # type: ignore[method-assign,assignment]
    handlers, propagate, level = logger.handlers, logger.propagate, logger.level
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.handlers, logger.propagate = handlers, propagate
        logger.setLevel(level)

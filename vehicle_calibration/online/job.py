"""What the calibrator says of requests and of its identifications."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Reply(NamedTuple):
    """The answer to a request."""

    success: bool
    message: str


class Phase(str, Enum):
    """How the latest identification stands."""

    IDLE = 'idle'
    RUNNING = 'running'
    ACCEPTED = 'accepted'
    REFUSED = 'refused'
    FAILED = 'failed'
    CANCELLED = 'cancelled'


@dataclass(frozen=True)
class Job:
    """The latest identification."""

    number: int = 0
    method: str = ''
    phase: Phase = Phase.IDLE
    message: str = 'No identification has run yet.'
    progress: float = 0.0
    troubled: bool = False  # it calls for someone's attention

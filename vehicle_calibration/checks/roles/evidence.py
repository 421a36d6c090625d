"""What a recording offers before anybody has said what its topics mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol, TypeVar

from ...arrays import Floats
from ...settings.vehicle import Input
from ...signals.streams import Stream

COMMAND_TYPES = ('Twist', 'AckermannDrive', 'AckermannDriveStamped')
COMMAND_WORDS = {
    'cmd', 'command', 'commands', 'commanded', 'desired', 'goal', 'joy', 'mux', 'request',
    'requested', 'setpoint', 'target', 'teleop',
}  # fmt: skip
ELECTRICAL_WORDS = {
    'amps', 'charge', 'current', 'duty', 'effort', 'energy', 'power', 'pwm', 'temperature',
    'torque', 'voltage',
}  # fmt: skip
MOTION_WORDS = {'angle', 'position', 'rate', 'rpm', 'speed', 'steer', 'steering', 'vel', 'velocity'}


class Kind(Enum):
    """What its message type lets a signal be."""

    JOINT = auto()  # a wheel, a steering joint, or neither
    NUMBER = auto()  # a field of a type that we do not know: anything
    SPEED = auto()
    YAW_RATE = auto()
    STEERING = auto()
    IMU = auto()
    ORIENTATION = auto()
    POSITION = auto()


@dataclass(frozen=True, eq=False)
class Signal:
    """Something in a recording that may serve as an input."""

    kind: Kind
    source: Input  # the setting that reads it, unscaled
    type_name: str  # without its package
    stream: Stream
    frame: str = ''  # of the sensor
    world: str = ''  # the frame that a position is given in
    gravity: Floats | None = None  # an IMU's usual acceleration, which points up

    @property
    def label(self) -> str:
        """What to call it in a sentence."""
        part = self.source.joint or self.source.field
        return f'{self.source.topic} {part}' if part else self.source.topic

    @property
    def commanded(self) -> int:
        """2 if its name says that it is a command, 1 if only its type suggests it, or else 0."""
        return 2 if self._words & COMMAND_WORDS else int(self.type_name in COMMAND_TYPES)

    @property
    def electrical(self) -> bool:
        """Whether it is named as a motor's or a battery's state, which may follow any motion."""
        words = self._words if self.source.field in (None, 'data') else _words(self.source.field)
        return bool(words & ELECTRICAL_WORDS and not words & MOTION_WORDS)

    @property
    def _words(self) -> set[str]:
        return _words(self.label)

    def named(self, *words: str) -> bool:
        """Whether its name has one of these words. Only for what the signals leave open."""
        return any(word in self.label.lower() for word in words)


class _OfSignal(Protocol):
    @property
    def signal(self) -> Signal: ...


Found = TypeVar('Found', bound=_OfSignal)


def measured(candidates: Iterable[Found]) -> list[Found]:
    """Leave out the commands, unless there is nothing else."""
    found = list(candidates)
    least = min((candidate.signal.commanded for candidate in found), default=0)
    return [candidate for candidate in found if candidate.signal.commanded == least]


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall('[A-Z]?[a-z]+|[A-Z]+', name)}


@dataclass(frozen=True)
class Ranging:
    """One receiver's ranges."""

    topic: str
    address: int | None  # where receivers share the topic
    beacons: frozenset[str]
    typical: float  # a usual reading, in its own unit


@dataclass(frozen=True)
class Transform:
    """A frame's fixed place in its parent."""

    parent: str
    translation: tuple[float, ...]
    rotation: tuple[float, ...]  # x, y, z, w


@dataclass(frozen=True)
class Evidence:
    """All that a recording says about the vehicle."""

    signals: tuple[Signal, ...] = ()
    rangings: tuple[Ranging, ...] = ()
    transforms: Mapping[str, Transform] = field(default_factory=dict)  # by the child frame

"""What a recording offers before anybody has said what its topics mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ...arrays import Floats
from ...settings.vehicle import Input
from ...signals.streams import Stream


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

    def named(self, *words: str) -> bool:
        """Whether its name has one of these words. Only for what the signals leave open."""
        return any(word in self.label.lower() for word in words)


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

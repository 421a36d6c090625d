"""The streams that the settings ask for, and the topic and adapter of each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..findings import Finding
from ..frontends.tf import Chain
from ..models.roles import SENSOR_ROLES, TWIST_ROLES
from ..settings import Settings
from ..signals.streams import ranges_key
from .messages import Adapter, input_adapter, range_adapter, sensor_adapter
from .senders import Senders


@dataclass(frozen=True)
class Source:
    """A stream that the settings ask for."""

    key: str  # in `Recording.streams`
    setting: str  # the section that asks for it, for error messages
    topic: str
    adapt: Callable[[str, Any], Adapter]  # from the type's name and a first message
    chain: Chain = field(default_factory=Chain)  # to follow, should the topic carry TFMessage
    senders: Senders | None = None  # for a sensor, whose place on the vehicle matters

    @property
    def static_topic(self) -> str:
        """Where the chain's fixed links are."""
        return f'{self.topic}_static'

    @property
    def remark(self) -> str:
        """What to tell the user if several sensors share the topic."""
        if not self.senders or len(names := self.senders.names) < 2:
            return ''
        frames = list(map(repr, names))
        facts = {'setting': self.setting, 'topic': self.topic, 'frames': frames, 'used': frames[0]}
        return str(Finding('several_sensors', facts))


def sources(settings: Settings) -> list[Source]:
    """Return every stream that the settings name."""
    inputs = [
        Source(
            role,
            f'inputs.{role}',
            source.topic,
            partial(input_adapter, role, source),
            Chain(source.frame, source.child_frame, of_wheels=role in TWIST_ROLES),
            Senders(source.child_frame) if role in SENSOR_ROLES else None,
        )
        for role, source in settings.inputs.items()
    ]
    sensors = [
        Source(
            name,
            f'sensors.{name}',
            source.topic,
            partial(sensor_adapter, name, source),
            Chain(source.frame, source.child_frame),
            Senders(source.child_frame),
        )
        for name, source in settings.sensors.items()
    ]
    receivers = [
        Source(
            ranges_key(name),
            f'beacons.receivers.{name}',
            receiver.topic,
            partial(range_adapter, list(settings.beacons.positions), receiver),
        )
        for name, receiver in settings.beacons.receivers.items()
    ]
    return inputs + sensors + receivers

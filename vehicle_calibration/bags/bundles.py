"""Gather a bag's messages by topic, to be deserialised a few thousand at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .compression import ZSTD_MAGIC, unpack_message
from .decoding import ENCODINGS, Batch, decode
from .definitions import types_of
from .scan import Channel, Record

BUNDLE_BYTES = 2**20  # enough to spread numpy's overhead, and small enough for the CPU's cache


@dataclass
class Bundle:
    """Consecutive messages of one channel."""

    channel: Channel
    times: list[int] = field(default_factory=list)
    payloads: list[bytes] = field(default_factory=list)
    size: int = 0

    def received(self) -> Floats:
        """Return the receive times in seconds."""
        return np.array(self.times, float) / 1e9

    def plain_payloads(self) -> list[bytes]:
        """Return the payloads, decompressed if the recorder compressed each."""
        ends = self.payloads[0], self.payloads[-1]
        if self.channel.encoding == 'cdr' and any(end.startswith(ZSTD_MAGIC) for end in ends):
            return [unpack_message(payload) for payload in self.payloads]
        return self.payloads

    def batches(self) -> list[Batch]:
        """Deserialise the messages; damaged ones are left out."""
        channel = self.channel
        if channel.encoding not in ENCODINGS:
            raise InputError(
                f'{channel.topic} is encoded as {channel.encoding!r}, and only ROS messages '
                '(cdr, ros1) can be read. Record it with rosbag2 or rosbag.'
            )
        types = types_of(channel.type_name, channel.definition)
        return decode(self.plain_payloads(), channel.type_name, types, channel.encoding)


def bundles(records: Iterable[Record]) -> Iterator[Bundle]:
    """Yield each topic's messages in bundles, and in their order."""
    filling: dict[str, Bundle] = {}
    for channel, time, payload in records:
        bundle = filling.get(channel.topic)
        if bundle is None or bundle.size > BUNDLE_BYTES or bundle.channel is not channel:
            if bundle is not None:
                yield bundle
            if channel.topic.endswith('tf_static'):  # /tf needs it now, and it may never fill
                yield Bundle(channel, [time], [payload], len(payload))
                continue
            bundle = filling[channel.topic] = Bundle(channel)
        bundle.times.append(time)
        bundle.payloads.append(payload)
        bundle.size += len(payload)
    yield from filling.values()

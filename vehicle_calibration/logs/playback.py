"""A log's channels as ROS 2 messages, in the order of time."""

from collections.abc import Collection, Iterator
from heapq import merge
from operator import itemgetter

import numpy as np

from ..bags.encoding import encode
from ..bags.scan import Channel, Record
from ..formats.outgoing import signal_messages
from ..signals.streams import Stream, select
from .log import Log
from .survey import contents_of

AT_ONCE = 256  # messages of one topic


class LogPlayback:
    """Plays what `inspect` may propose, in SI units and on one clock."""

    def __init__(self, log: Log) -> None:
        signals = contents_of(log).evidence.signals
        early = min((signal.stream.received.min() for signal in signals), default=1.0)
        shift = max(np.ceil(1 - early), 0.0)  # to ROS, a stamp of zero is none
        self._streams = {}
        for signal in signals:
            own = select(signal.stream, np.argsort(signal.stream.received, kind='stable'))
            self._streams[signal.source.topic] = Stream.of(own.received + shift, **own.columns)
        self._channels: dict[str, Channel] = {}
        firsts = [next(self._records(topic)) for topic in self._streams]
        self.samples = {channel: payload for channel, _, payload in firsts}
        self.count, self.notes = sum(map(len, self._streams.values())), log.notes

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Yield these topics' messages, with the channels that `samples` has."""
        return merge(*map(self._records, topics), key=itemgetter(1))

    def _records(self, topic: str) -> Iterator[Record]:
        stream = self._streams[topic]
        for start in range(0, len(stream), AT_ONCE):
            messages = list(signal_messages(topic, select(stream, np.s_[start : start + AT_ONCE])))
            new = Channel(topic, messages[0].type_name, 'cdr', '')
            channel = self._channels.setdefault(topic, new)
            for message, payload in zip(messages, encode(messages), strict=True):
                yield channel, round(message.time * 1e9), payload

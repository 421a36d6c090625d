"""A bag's messages as ROS 2 sends them, in the order of time."""

import os
from collections.abc import Callable, Collection, Iterator
from heapq import merge
from operator import itemgetter

from rosbags.serde import SerdeError

from ..errors import InputError
from .bag import Bag
from .compression import unpack_message
from .definitions import store_of, types_of
from .scan import Channel, Record, Scan

HEADER = 'std_msgs/msg/Header'
DISORDER = 10**9  # ns: recorders' threads cause less


class Playback:
    """Reads a bag once to see what is in it, and again for each playing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._bag, scan = Bag(path), Scan()
        self.samples: dict[Channel, bytes] = {}  # the first payload of each channel, as recorded
        self.count = 0
        latest: dict[str, int] = {}
        previous, across_topics, within_topic = 0, False, False
        for channel, time, payload in self._bag.records(scan):
            self.samples.setdefault(channel, payload)
            self.count += 1
            across_topics |= time < previous - DISORDER
            within_topic |= time < latest.get(channel.topic, 0) - DISORDER
            previous = latest[channel.topic] = time
        self.notes = scan.notes
        # A script may write one topic after the other. Time that runs back within a topic is a
        # step of the recorder's clock instead, and then the order of writing is the true one.
        self._topic_by_topic = across_topics and not within_topic

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Yield these topics' messages, with the channels that `samples` has."""
        known = {(c.topic, c.type_name, c.encoding, c.definition): c for c in self.samples}
        groups = [{topic} for topic in topics] if self._topic_by_topic else [set(topics)]
        scans = [Scan(group.__contains__, channels=dict(known)) for group in groups]
        return merge(*map(self._bag.records, scans), key=itemgetter(1))


def converter(channel: Channel) -> Callable[[bytes], bytes]:
    """Return a function that makes a channel's payloads plain CDR, and damaged ones empty."""
    if channel.encoding == 'cdr':
        return unpack_message
    if channel.encoding != 'ros1':
        raise InputError(f'It is encoded as {channel.encoding!r}, which is not ROS.')
    types = dict(types_of(channel.type_name, channel.definition))
    if HEADER in types:  # rosbags skips ROS 1's `seq` itself, and wants the header of ROS 2
        types[HEADER] = [], [field for field in types[HEADER][1] if field[0] != 'seq']
    store = store_of(types)

    def convert(payload: bytes) -> bytes:
        try:
            return bytes(store.ros1_to_cdr(payload, channel.type_name))
        except SerdeError:
            return b''

    return convert

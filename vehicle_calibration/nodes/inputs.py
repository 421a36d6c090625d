"""Subscribe to the topics that the settings name, whatever their types turn out to be."""

import heapq
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import starmap
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..errors import InputError, SettingsError, suggestion
from ..formats import point_cloud
from ..formats.messages import Adapter, chained_columns, links_of, stamp_of
from ..formats.sources import Source
from .shell import ConfiguredNode
from .wire import message_class

QUEUE = 2000  # messages for each topic: rides out a stall of the executor
CLOUD_QUEUE = 20  # each may take megabytes
DISCOVERY_PERIOD, NEWS_PERIOD = 0.25, 1.0  # s
GATHERING, BATCH = 0.005, 50  # s to let messages gather, and the most to take of one topic
SILENCE = 5.0  # s
STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # as tf2_ros listens

# Takes the stream's key, the stamp (NaN if there is none), the time of arrival on the monotonic
# clock, and the values of `Inputs.adapters[key].columns`.
Sink = Callable[[str, float, float, tuple[float, ...]], None]
Relay = Callable[[str, float, float, Any], None]  # the same, with the message for the values

log = logging.getLogger(__name__)


class Inputs:
    """Feeds a sink with samples. Publishers may start late, and may be best-effort."""

    def __init__(
        self,
        node: ConfiguredNode,
        sources: Sequence[Source],
        sink: Sink,
        batch: bool = False,
        spare: Collection[str] = (),
        relay: Relay | None = None,
    ) -> None:
        """With `batch`, samples may come some milliseconds late, for about half the CPU.

        Nobody misses a `spare` stream.
        """
        self.adapters: dict[str, Adapter] = {}
        self.counts: Counter[str] = Counter()
        self.tap: Callable[[str, Any], None] | None = None  # gets each topic and message
        self._node, self._sink, self._spare, self._relay = node, sink, spare, relay
        self._batch, self._sim_time = batch, node.uses_sim_time
        self._topics: dict[str, list[Source]] = {}
        for source in sources:
            self._topics.setdefault(self._resolve(source), []).append(source)
        self._subscriptions: dict[str, Any] = {}
        self._types: dict[str, str] = {}
        self._refusals: dict[str, str] = {}
        self._refused: set[str] = set()  # ever, so that the log says it once
        self._arrivals: dict[str, float] = {}
        self._logged: dict[str, str] = {}  # the last problem of each stream; empty if it arrives
        self._began = time.monotonic()
        node.every(DISCOVERY_PERIOD, self._discover)
        node.every(NEWS_PERIOD, self._log_changes)

    @property
    def frames(self) -> dict[str, str]:
        """The frame of each sensor that has been heard, if its messages tell."""
        found = {
            source.key: source.chain.child_frame if adapter.chained else source.senders.frame
            for sources in self._topics.values()
            for source in sources
            if source.senders and (adapter := self.adapters.get(source.key))
        }
        return {key: frame for key, frame in found.items() if frame and key != 'heading'}

    def problems(self) -> dict[str, str]:
        """Say, for each stream that is not arriving, why not and what to do."""
        found = {}
        for topic, sources in self._topics.items():
            for source in sources:
                if time.monotonic() - self._arrivals.get(source.key, -math.inf) > SILENCE:
                    found[source.key] = self._refusals.get(source.key) or self._why(topic, source)
        return {key: why for key, why in found.items() if key not in self._spare}

    def _log_changes(self) -> None:
        problems, patient = self.problems(), time.monotonic() - self._began < SILENCE
        for topic, sources in self._topics.items():
            for source in sources:
                if source.key in self._spare:
                    continue
                problem = problems.get(source.key, source.remark)
                gist = problem.partition('. ')[0]  # the advice lists topics, which come and go
                if gist == self._logged.get(source.key) or (problem and patient):
                    continue
                self._logged[source.key] = gist
                if not problem:
                    log.info('%s: %s is arriving.', source.setting, topic)
                elif source.key not in self._refusals:
                    log.warning('%s', problem)

    def _why(self, topic: str, source: Source) -> str:
        adapter = self.adapters.get(source.key)
        if topic not in self._subscriptions:
            others = [name for name, _ in self._node.get_topic_names_and_types() if name != topic]
            return f'{source.setting}: nothing publishes {topic}. {suggestion(topic, others)}'
        if adapter is not None and adapter.chained:
            return f'{source.setting}: {topic} {source.chain.problem()}'
        if adapter is not None and adapter.other_names and not self.counts[source.key]:
            offer = suggestion('', adapter.other_names)
            return f'{source.setting}: {topic} does not carry that joint. {offer}'
        return f'{source.setting}: {topic} is silent. Check its publisher.'

    def _resolve(self, source: Source) -> str:
        try:
            return str(self._node.resolve_topic_name(source.topic))
        except (InvalidTopicNameException, RuntimeError) as error:
            raise SettingsError(
                f'{source.setting}.topic: {source.topic!r} is not a valid ROS topic name. Use '
                'letters, digits, underscores and slashes.'
            ) from error

    def _discover(self) -> None:
        for topic, sources in self._topics.items():
            publishers = self._node.get_publishers_info_by_topic(topic)
            if publishers:
                try:
                    self._subscribe(topic, publishers)
                except InputError as error:
                    for source in sources:
                        self._refuse(source, error)

    def _subscribe(self, topic: str, publishers: Sequence[Any]) -> None:
        """Ask for reliable delivery where every publisher offers it; else none would match."""
        reliable = all(p.qos_profile.reliability == ReliabilityPolicy.RELIABLE for p in publishers)
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if topic in self._subscriptions:
            if reliable or self._subscriptions[topic].qos_profile.reliability == policy:
                return
            self._node.destroy_subscription(self._subscriptions.pop(topic))
        self._types[topic] = publishers[0].topic_type
        depth = CLOUD_QUEUE if self._types[topic].endswith(point_cloud.TYPE) else QUEUE
        self._subscriptions[topic] = self._node.create_subscription(
            message_class(self._types[topic]),
            topic,
            partial(self._on_message, topic),
            QoSProfile(depth=depth, reliability=policy),
        )

    def _on_message(self, topic: str, message: Any) -> None:
        if self._batch:  # waking the executor costs far more than taking a message
            self._receive(topic, message)
            time.sleep(GATHERING)
            for name in self._subscriptions:
                for waiting in self._waiting(name, BATCH):
                    self._receive(*waiting)
        else:  # the executor takes turns, so after a stall a fast topic would stay behind the rest
            queues = {name: list(self._waiting(name, QUEUE)) for name in self._subscriptions}
            queues[topic].insert(0, (topic, message))
            for waiting in heapq.merge(*queues.values(), key=lambda own: stamp_of(own[1])):
                self._receive(*waiting)

    def _waiting(self, topic: str, most: int) -> Iterator[tuple[str, Any]]:
        subscription = self._subscriptions[topic]
        with subscription.handle:  # as rclpy's own wait_for_message does
            for _ in range(most):
                taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    return
                yield topic, taken[0]

    def _receive(self, topic: str, message: Any) -> None:
        stamp, arrival = stamp_of(message), time.monotonic()
        if self.tap:
            self.tap(topic, message)
        if not stamp > 0:
            stamp = self._node.now() if self._sim_time else math.nan
        for source in self._topics[topic]:
            adapter = self.adapters.get(source.key) or self._adapt(
                source, self._types[topic], message
            )
            if adapter and adapter.chained:
                for sample in filter(None, starmap(source.chain.add, links_of(message))):
                    if self._relay:
                        self._relay(source.key, sample[0], arrival, message)
                    self._deliver(source.key, sample[0], arrival, chained_columns(sample[1]))
                continue
            if source.senders:
                source.senders.count(message)
                if not source.senders.keeps(message):
                    continue
            try:
                values = adapter.read(message) if adapter else None
            except InputError as error:
                self._refuse(source, error)
                continue
            if values is not None:
                if self._relay:
                    self._relay(source.key, stamp, arrival, message)
                self._deliver(source.key, stamp, arrival, values)

    def _deliver(self, key: str, stamp: float, arrival: float, values: tuple[float, ...]) -> None:
        self.counts[key] += 1
        self._arrivals[key] = arrival
        self._refusals.pop(key, '')
        self._sink(key, stamp, arrival, values)

    def _adapt(self, source: Source, type_name: str, message: Any) -> Adapter | None:
        if source.key not in self._refusals:
            try:
                self.adapters[source.key] = source.adapt(type_name, message)
                if self.adapters[source.key].chained:
                    self._subscribe_to_static(source, type(message))
            except InputError as error:
                self._refuse(source, error)
        return self.adapters.get(source.key)

    def _refuse(self, source: Source, error: InputError) -> None:
        if source.key not in self._refused:
            self._node.get_logger().error(str(error))
        self._refused.add(source.key)
        self._refusals[source.key] = str(error)

    def _subscribe_to_static(self, source: Source, kind: Any) -> None:
        def take(message: Any) -> None:
            for link in links_of(message):
                source.chain.add(*link)

        self._node.create_subscription(kind, source.static_topic, take, STATIC)

"""Publish a bag's messages, and its time on /clock."""

import logging
import math
import os
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import rclpy
from builtin_interfaces.msg import Time
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from ..bags.playback import converter
from ..bags.scan import Channel
from ..errors import InputError
from ..logs.drives import playback_of
from ..settings.vehicle import Logs
from .wire import message_class

CLOCK = '/clock'
TICK = 0.01  # s of real time between messages on /clock
LONGEST_PAUSE = 10.0  # s of the bag's time; a longer one is a step of the recorder's clock
PATIENCE = 20.0  # s to wait for a first subscriber, and at the end for acknowledgement
SETTLING = 1.0  # s with no new subscriber; our nodes look for new topics four times as often
STRAGGLING = 4.0  # s of that while some topics have none: a busy listener finds them one by one
HISTORY_BYTES = 2**24  # kept for each topic, to send again what a subscriber has missed
HISTORY = (10, 4000)  # the fewest and the most messages that this may be
# DDS does not tell a publisher that a subscriber's queue overflows, so a fast replay keeps to
# what a Python node can take.
FASTEST = 2000  # messages a second, to subscribers
BURST = 0.05  # s of such messages may go at once
APPENDED_FIELDS = bytes(8)  # zeros for what later distributions added, such as Range.variance

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Outlet:
    """How one channel's messages go out."""

    publisher: Any
    convert: Callable[[bytes], bytes]
    padding: bytes


def replay(
    path: str | os.PathLike[str], rate: float, progress: Callable[[str, float], None], logs: Logs
) -> int:
    """Play a bag at `rate` times real time, and return the number of messages published."""
    playback = playback_of(path, logs)
    for note in playback.notes:
        log.warning(note)
    with _node() as node:
        outlets = _outlets(node, playback.samples)
        if not outlets:
            raise InputError(f'{path} holds no message that can be published. Check the bag.')
        publishers = {channel.topic: outlet.publisher for channel, outlet in outlets.items()}
        pace = _Pace(rate, None if CLOCK in publishers else node.create_publisher(Clock, CLOCK, 1))
        _await_subscribers([p for topic, p in publishers.items() if topic != CLOCK])
        count = 0
        for channel, received, payload in playback.records(publishers):
            if (outlet := outlets.get(channel)) and (data := outlet.convert(payload)):
                pace.wait_until(received * 1e-9, outlet.publisher.get_subscription_count() > 0)
                outlet.publisher.publish(data + outlet.padding)
                count += 1
                progress('replaying', count / playback.count)
        pace.finish()
        _await_acknowledgement(publishers)
    return count


@contextmanager
def _node() -> Iterator[Node]:
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = Node('replay', context=context, enable_rosout=False, start_parameter_services=False)
    try:
        yield node
    finally:
        node.destroy_node()
        context.try_shutdown()


def _outlets(node: Node, samples: Mapping[Channel, bytes]) -> dict[Channel, _Outlet]:
    """Advertise every channel that can be published, and say why the others cannot."""
    outlets = {}
    publishers: dict[str, Any] = {}
    for channel, sample in samples.items():
        try:
            if '/msg/' not in channel.type_name:
                raise InputError(f'{channel.type_name or "Its type"} is not a message type.')
            kind, convert = message_class(channel.type_name), converter(channel)
            padding = _padding(convert(sample), kind)
            if channel.topic not in publishers:
                qos = _qos(channel, len(sample))
                publishers[channel.topic] = node.create_publisher(kind, channel.topic, qos)
            if publishers[channel.topic].msg_type is not kind:
                raise InputError(f'{channel.type_name} is its second type.')
            outlets[channel] = _Outlet(publishers[channel.topic], convert, padding)
        except (InputError, InvalidTopicNameException) as error:
            log.warning('Skipping %s. %s', channel.topic, str(error).partition('\n')[0])
    return outlets


def _padding(payload: bytes, kind: Any) -> bytes:
    """Return what a payload needs after it for the installed type to accept it."""
    for padding in (b'', APPENDED_FIELDS):
        with suppress(RuntimeError, ValueError, MemoryError):
            deserialize_message(payload + padding, kind)
            return padding
    raise InputError(f'Its messages do not fit the {kind.__name__} that is installed here.')


def _qos(channel: Channel, size: int) -> QoSProfile:
    depth = min(max(HISTORY_BYTES // max(size, 1), HISTORY[0]), HISTORY[1])
    if channel.latched or channel.topic == '/tf_static':
        return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=depth)


def _await_subscribers(publishers: Collection[Any]) -> None:
    """Wait until somebody listens and no more are joining: what is sent before that is lost."""
    log.info('Waiting up to %g s for a subscriber.', PATIENCE)
    started = changed = time.monotonic()
    matched = 0
    while time.monotonic() - started < PATIENCE:
        counts = [publisher.get_subscription_count() for publisher in publishers]
        if sum(counts) != matched:
            matched, changed = sum(counts), time.monotonic()
        if matched and time.monotonic() - changed > (SETTLING if all(counts) else STRAGGLING):
            return
        time.sleep(0.02)
    if not matched:
        log.warning('Nothing subscribes yet; playing all the same. Check ROS_DOMAIN_ID.')


def _await_acknowledgement(publishers: Mapping[str, Any]) -> None:
    deadline = time.monotonic() + PATIENCE
    for topic, publisher in publishers.items():
        # In short waits, because Ctrl-C cannot interrupt one.
        while not publisher.wait_for_all_acked(Duration(seconds=0.2)):
            if time.monotonic() > deadline:
                log.warning('A subscriber to %s did not confirm the last messages.', topic)
                break


class _Pace:
    """Keeps the bag's time in step with real time, and publishes it."""

    def __init__(self, rate: float, clock: Any) -> None:
        self._rate, self._clock = rate, clock
        self._reached = math.nan  # the bag's time of the last message
        self._due = self._due_in_real_time = math.nan  # of that message, on the monotonic clock
        self._absorbed = -math.inf  # when subscribers will have dealt with what was sent
        self._ticked = -math.inf
        self._late = 0.0

    def wait_until(self, recorded: float, heard: bool) -> None:
        """Return when a message with this receive time is due. `heard`: it has a subscriber."""
        step, now = recorded - self._reached, time.monotonic()
        if not abs(step) <= LONGEST_PAUSE:
            self._reached, self._ticked = recorded, -math.inf
            self._due = self._due_in_real_time = now
        elif step > 0:
            self._reached = recorded
            self._due += step / self._rate
            self._due_in_real_time += step
        self._absorbed = max(self._absorbed, now - BURST) + heard / FASTEST
        release = max(self._due, min(self._absorbed, self._due_in_real_time))
        self._late = release - self._due
        while True:
            now = time.monotonic()
            if now - self._ticked >= TICK:
                self._tick(max(self._due - now, 0.0) * self._rate)
            if now >= release:
                return
            time.sleep(min(release - now, TICK))

    def finish(self) -> None:
        """Publish the bag's last time."""
        self._tick(0.0)
        if self._late > 1.0:
            log.info('Played slower than asked, at %d messages a second, to lose none.', FASTEST)

    def _tick(self, behind: float) -> None:
        self._ticked = time.monotonic()
        if self._clock is not None and 0 <= self._reached - behind < 2**31:
            sec, nanosec = divmod(round((self._reached - behind) * 1e9), 10**9)
            self._clock.publish(Clock(clock=Time(sec=sec, nanosec=nanosec)))

"""Offer a log's channels to `inspect`, with what their names and units say of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..bags.contents import Contents, Topic
from ..bags.timing import timing_of
from ..checks.roles.evidence import CHANNEL, Evidence, Kind, Signal, words_of
from ..checks.roles.travel import rank_of_speed
from ..settings.vehicle import Channels, Input
from ..signals.streams import Stream
from .channel import Channel
from .clocks import Witness, on_one_clock
from .log import Log
from .places import places_in
from .tracks import Place, stream_of

# With one of these, a channel is only about a signal.
ABOUT = {
    'accuracy', 'checksum', 'covariance', 'crc', 'effort', 'error', 'fault', 'limit', 'quality',
    'seq', 'stamp', 'status', 'time', 'timestamp', 'torque', 'valid', 'variance',
}  # fmt: skip
COUNTS = {'angle', 'count', 'counts', 'encoder', 'pos', 'position', 'pulses', 'ticks'}
ON_BOARD = {'brake', 'engine', 'gear', 'rpm', 'steer', 'steering', 'throttle', 'wheel'}


def contents_of(log: Log) -> Contents:
    """List the channels, and the signals among them."""
    places = places_in(log.channels)
    signals = dict(_numbers(log.channels, places))
    signals |= {_position(place): next(iter(place.parts.values())).clock for place in places}
    ranked = sorted(signals, key=_rank_of_witness)
    witnesses = [Witness(signals[signal], signal.claim, signal.stream) for signal in ranked]
    streams = dict(zip(ranked, on_one_clock(witnesses, log.notes), strict=True))
    topics = [
        Topic(c.topic, c.unit, len(c.time), timing_of(c.time, np.full(len(c.time), np.nan)))
        for c in log.channels
    ]
    duration = max((float(np.ptp(channel.time)) for channel in log.channels), default=0.0)
    evidence = Evidence(tuple(replace(signal, stream=streams[signal]) for signal in signals))
    return Contents(log.name, tuple(topics), duration, evidence, tuple(log.notes), of_bag=False)


def _rank_of_witness(signal: Signal) -> tuple[int, ...]:
    """The vehicle's own speed leads, and of several the one that shows the most detail."""
    detail = len(np.unique(next(iter(signal.stream.columns.values()))))
    return signal.claim != 'travel', signal.unit != 'm/s', *rank_of_speed(signal, None), -detail


def _numbers(channels: Sequence[Channel], places: Sequence[Place]) -> Iterator[tuple[Signal, str]]:
    # A bare x and y may be any two numbers, so they are offered as those too.
    sure = [place for place in places if place.parts.keys() - {'x', 'y', 'z'}]
    parts = {part for place in sure for part in place.parts.values()}
    counted = {c.name[:-1] for c in channels if c.name[-1] == 'position' and np.nanstd(c.values)}
    # What shares a file or a message with a fix, but not with the vehicle, is a receiver's.
    receivers = {place.name[:-1] for place in sure}
    receivers -= {c.name[:-1] for c in channels if words_of(c.name[-1]) & ON_BOARD}
    for channel in channels:
        *group, own = channel.name
        twice = own == 'velocity' and tuple(group) in counted
        flag = np.isin(channel.values, (0, 1)).all() and channel.values.any()
        if not (channel in parts or words_of(own) & ABOUT or twice or flag):
            signal = replace(_number(channel), by_receiver=tuple(group) in receivers)
            yield signal, channel.clock


def _number(channel: Channel) -> Signal:
    """A wheel that is known to be one, and known to count or to spin, is as good as a joint."""
    (base, size), own, words = channel.si, channel.name[-1], words_of(channel.topic)
    counts = base in ('m', 'rad') or (not base and bool(words_of(own) & COUNTS))
    column = 'position' if counts else 'velocity'
    stream = Stream.of(channel.time, **{column: channel.values * size})
    signal = Signal(Kind.NUMBER, Input(channel.topic), CHANNEL, stream, unit=base)
    wheel = (
        'wheel' in words
        and signal.claim != 'steering'
        and (base[:1] == 'r' or (counts and not base))
    )
    if wheel or ('joint' in words and own in ('position', 'velocity')):
        return replace(signal, kind=Kind.JOINT, source=Input(channel.topic, reading=column))
    return signal


def _position(place: Place) -> Signal:
    channels = Channels(**{key: part.topic for key, part in place.parts.items()})
    source = Input(place.topic, scale=place.scale, channels=channels)
    stream, words = stream_of(place.parts, place.scale), words_of(str(channels))
    fix = 'latitude' in place.parts
    type_name = 'NavSatFix' if fix else 'PoseStamped' if 'yaw' in stream.columns else 'PointStamped'
    world = 'odom' if words & {'odom', 'odometry'} and not fix else ''
    return Signal(Kind.POSITION, source, type_name, stream, world=world, remark=place.doubt)

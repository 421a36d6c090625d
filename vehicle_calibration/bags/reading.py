"""Read the streams that the settings name from a bag."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError, SettingsError, suggestion
from ..formats.messages import TF_TYPES
from ..formats.sources import sources
from ..frontends.tree import fixed_part
from ..localize.constellation import NO_RECEIVERS
from ..models.roles import COMMAND
from ..settings import Settings
from ..signals.streams import Recording, Stream, ranges_key
from .bag import Bag
from .bundles import bundles
from .scan import Scan
from .static import StaticTransforms, static_topics
from .tap import Tap

MOST_BYTES = 1e8  # two hours of two wheels, a steering and a gyro at 100 Hz
SHORTEST_PART = 600.0  # s


def read_parts(
    path: str | os.PathLike[str],
    settings: Settings,
    keys: Collection[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    most_bytes: float = MOST_BYTES,
) -> Iterator[Recording]:
    """Read a bag, and give up the older half of its samples whenever they outgrow `most_bytes`."""
    bag, part = Bag(path), 0
    taps = [Tap(source) for source in sources(settings) if keys is None or source.key in keys]
    topics = {topic for tap in taps for topic in (tap.topic, tap.static_topic)}
    fixed = StaticTransforms(static_topics(topics))
    scan = Scan(wanted=(topics | fixed.topics).__contains__)

    def recording(streams: Mapping[str, Stream], name: str, *notes: str, later: bool) -> Recording:
        frames = {tap.source.key: frame for tap in taps if (frame := _frame(tap))}
        tree = fixed_part(fixed.tree(), frames.values(), settings.odom.child_frame_id)
        return Recording(_sharing_times(streams), name, notes, later, frames, tree)

    if progress is not None:
        scan.progress = lambda fraction: progress(f'reading {bag.name}', fraction)
    for _ in _filling(taps, bag, scan, fixed):
        # Beacons are surveyed from the whole drive.
        if sum(tap.size for tap in taps) > most_bytes and not settings.beacons.receivers:
            first, last = np.transpose([tap.span for tap in taps if tap.source.key != COMMAND])
            if last.min() - first.max() > 2 * SHORTEST_PART:
                middle, part = (first.max() + last.min()) / 2, part + 1
                older = {tap.source.key: tap.stream(before=middle) for tap in taps}
                yield recording(older, f'{bag.name}, part {part}', later=part > 1)
    receivers = {ranges_key(name) for name in settings.beacons.receivers}
    ranges = [tap for tap in taps if tap.source.key in receivers]
    if any(tap.messages for tap in ranges):  # the beacons then stand in for the reference
        taps = [tap for tap in taps if tap.source.key != 'reference' or tap.messages]
    absent = [tap for tap in taps if tap.source.key in settings.sensors and not len(tap)]
    if len(absent) == len(settings.sensors):  # some may come and go, but not all
        absent = []
    absent += [tap for tap in taps if tap.source.key == COMMAND and not len(tap)]
    streams = {t.source.key: _stream(t, settings, bag, scan) for t in taps if t not in absent}
    notes = scan.notes + _unknown_beacons(ranges, streams, settings)
    notes += [_why_empty(tap, settings, bag, scan) for tap in absent]
    notes += filter(None, (tap.source.remark for tap in taps))
    name = f'{bag.name}, part {part + 1}' if part else bag.name
    yield recording(streams, name, *notes, later=part > 0)


def beacons_in(path: str | os.PathLike[str], settings: Settings) -> list[str]:
    """Name the beacons that a bag's receivers heard and the settings lack."""
    if not settings.beacons.receivers:
        raise SettingsError(NO_RECEIVERS)
    taps = [Tap(source) for source in sources(settings) if source.key not in settings.sources]
    list(_filling(taps, Bag(path), Scan(wanted={tap.topic for tap in taps}.__contains__)))
    return sorted({name for tap in taps for name in tap.adapter.other_names})


def _filling(
    taps: Sequence[Tap], bag: Bag, scan: Scan, fixed: StaticTransforms | None = None
) -> Iterator[None]:
    """Give the taps one bundle of messages at each step."""
    type_names: dict[str, str] = {}
    lost: Counter[tuple[str, str]] = Counter()
    for bundle in bundles(bag.records(scan)):
        topic, type_name = bundle.channel.topic, bundle.channel.type_name
        if fixed and topic in fixed.topics:
            fixed.take(bundle)
            if not any(topic in (tap.topic, tap.static_topic) for tap in taps):
                continue
        if type_names.setdefault(topic, type_name) != type_name:
            lost[topic, f'are of a second type, {type_name}'] += len(bundle.times)
            continue
        batches, received = bundle.batches(), bundle.received()
        damaged = len(received) - sum(len(batch.rows) for batch in batches)
        lost[topic, f'are not valid {type_name}'] += damaged
        for tap in taps:
            if tap.topic == topic:
                tap.take(type_name, received, batches)
            elif tap.static_topic == topic and type_name.endswith(TF_TYPES):
                tap.take_static(type_name, batches)
        yield
    scan.notes += [
        f'{count} of the messages on {topic} {why}, and were left out.'
        for (topic, why), count in (+lost).items()
    ]


def _frame(tap: Tap) -> str:
    """Return the frame of a tap's sensor, if it has one and its messages tell."""
    source = tap.source
    if source.senders is None or source.key == 'heading':
        return ''
    return source.chain.child_frame if tap.adapter.chained else source.senders.frame


def _stream(tap: Tap, settings: Settings, bag: Bag, scan: Scan) -> Stream:
    if not len(tap):
        raise InputError(' '.join([_why_empty(tap, settings, bag, scan), *scan.notes[:3]]))
    return tap.stream()


def _why_empty(tap: Tap, settings: Settings, bag: Bag, scan: Scan) -> str:
    topics = {channel.topic for channel in scan.channels.values()}
    if tap.topic not in topics:
        cause = f'{bag.path} has no topic {tap.topic}. {suggestion(tap.topic, topics)}'
    elif not tap.messages:
        cause = (
            f'{tap.topic} has no messages in {bag.path}. Record again while it is published, or '
            f'name another topic. {suggestion(tap.topic, topics - {tap.topic})}'
        )
    elif not tap.adapter.columns:
        cause = (
            f'no message on {tap.topic} in {bag.path} fits its type. Copy the bag again, or '
            'source the workspace that it was recorded with.'
        )
    elif tap.adapter.chained:
        cause = f'{tap.topic} in {bag.path} {tap.source.chain.problem()}'
    elif source := settings.inputs.get(tap.source.key):
        offer = suggestion(source.joint or '', tap.adapter.other_names)
        cause = f'the joint {source.joint!r} never occurs on {tap.topic} in {bag.path}. {offer}'
    else:
        cause = f'no message on {tap.topic} in {bag.path} is for this receiver. Check its settings.'
    return f'{tap.source.setting}: {cause}'


def _unknown_beacons(
    ranges: Sequence[Tap], streams: Mapping[str, Stream], settings: Settings
) -> list[str]:
    unknown = sorted({name for tap in ranges for name in tap.adapter.other_names})
    if not unknown:
        return []
    shown = ', '.join(map(repr, unknown[:20]))
    if not any((streams[tap.source.key]['beacon'] >= 0).any() for tap in ranges):
        raise InputError(
            f'The ranges on {ranges[0].topic} are to beacons named {shown}, but beacons.positions '
            f'has {", ".join(map(repr, settings.beacons.positions)) or "none"}. Name the beacons '
            'there as the messages do.'
        )
    return [f'Ranges to {shown} were left out: beacons.positions has no such beacon.']


def _sharing_times(streams: Mapping[str, Stream]) -> dict[str, Stream]:
    """Let streams from the same messages hold their times once."""
    distinct: list[Floats] = []

    def shared(times: Floats) -> Floats:
        for other in distinct:
            if np.array_equal(times.view(np.int64), other.view(np.int64)):  # NaN equals NaN
                return other
        distinct.append(times)
        return times

    return {
        key: replace(stream, stamp=shared(stream.stamp), received=shared(stream.received))
        for key, stream in streams.items()
    }

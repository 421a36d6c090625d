"""Put every stream on the wheels' clock, in order, with no copies.

Stamps are trusted unless the times of arrival contradict them. Arrival is only ever compared
between streams, so a replay at any rate is repaired like a live drive.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..arrays import Floats, Mask, Points, accumulate, spread
from .streams import CleaningLog, Stream, select

STEP = 0.3  # s: a clock that moves by more than this has stepped; less is disorder
LATENCY = 1.0  # s: a stream further than this from the wheels is on another clock
BACKLOG = 120.0  # s: in a fast replay, a slow topic may overtake a queued one by this much
PAUSE = 10.0  # s, put between the two sides of a backward step
MOST_STEPS = 100  # of the host's clock: more is chaos, and not worth the time
JITTER = 0.15  # of the period: stamps that scatter more are worth a second look
STEADYING = 51  # samples over which the beat of a jittery sensor is found


@dataclass(frozen=True, eq=False)
class _Timeline:
    """The wheels' repaired time, against the time of arrival."""

    received: Floats
    time: Floats
    shift: Floats  # what was added to each stamp

    @property
    def pace(self) -> float:
        """Seconds of driving in a second of arrival; at least 1."""
        every = max(len(self.time) // 16, 1)
        driven, waited = np.diff(self.time[::every]), np.diff(self.received[::every])
        ratios = driven[waited > 0] / waited[waited > 0]
        return max(float(np.median(ratios)), 1.0) if len(ratios) else 1.0

    def time_at(self, received: Floats) -> Floats:
        """Return what the wheels' clock read at these times of arrival."""
        within = np.clip(received, self.received[0], self.received[-1])
        return np.interp(within, self.received, self.time) + (received - within) * self.pace

    def latest(self, values: Floats, received: Floats) -> Floats:
        """Return the entries of `values` for the newest wheel sample at these times of arrival."""
        return values[np.maximum(np.searchsorted(self.received, received, 'right') - 1, 0)]


def repair_clocks(
    streams: Mapping[str, Stream], master: str, log: CleaningLog
) -> dict[str, Stream]:
    """Return the streams with strictly increasing stamps on the clock of `master`."""
    host = streams[master].received
    streams = {role: _screened(role, stream, host, log) for role, stream in streams.items()}
    wheels = streams[master]
    stamp = _filled(wheels.stamp, wheels.received)
    shift = _shift_past_steps(stamp)
    log.repair(master, 'clock stepped back', np.count_nonzero(np.diff(shift)))
    timeline = _Timeline(wheels.received, stamp + shift, shift)
    beat = _steadied(master, replace(wheels, stamp=timeline.time), log)

    def repaired(role: str, stream: Stream) -> Stream:
        log.repair(role, 'no stamp; used the time of arrival', np.isnan(stream.stamp).sum())
        same_messages = np.array_equal(stream.received, wheels.received) and np.array_equal(
            stream.stamp, wheels.stamp, equal_nan=True
        )
        if same_messages:
            return _ordered(role, replace(stream, stamp=beat), log)
        stream = replace(stream, stamp=_on_timeline(role, stream, timeline, log))
        return _ordered(role, replace(stream, stamp=_steadied(role, stream, log)), log)

    return {role: repaired(role, s) if len(s) else s for role, s in streams.items()}


def _screened(role: str, stream: Stream, host: Floats, log: CleaningLog) -> Stream:
    """Blank the stamps that say nothing, and drop copies and lone wild stamps."""
    if len(stream) < 2:
        return stream
    blank = (stream.stamp == 0) & (stream.received != 0) | ~np.isfinite(stream.stamp)
    frozen = np.ptp(np.nan_to_num(stream.stamp)) == 0
    stamp = np.where(blank | frozen, np.nan, stream.stamp)
    stream = Stream(stamp, _arrivals(stream.received, host), stream.columns)
    if (np.diff(stamp) > 0).all():
        return stream

    order = np.argsort(stamp, kind='stable')
    copy = np.zeros(len(stream), bool)
    copy[order[1:]] = (np.diff(stamp[order]) == 0) & (np.diff(_signal(stream)[order]) == 0)
    stream = log.keep(role, stream, ~copy, 'copy of an earlier sample')
    stamp = _filled(stream.stamp, stream.received)
    in_line = np.abs(stamp - median_filter(stamp, 5, mode='nearest')) < LATENCY
    return log.keep(role, stream, in_line, 'wild stamp')


def _arrivals(received: Floats, host: Floats) -> Floats:
    """Undo the host clock's backward steps, as the wheels' arrivals show them.

    A slow stream, or one in an outage, may pass over such a step without a trace.
    """
    shift, change, cursor = np.zeros(len(received)), np.diff(received, prepend=received[0]), 0
    for step in np.flatnonzero(np.diff(host) < -STEP)[:MOST_STEPS]:
        before, after = host[step], host[step + 1]
        fell = (change < 0) & (received - change >= after)
        passed = np.flatnonzero((fell | (received > before + STEP))[cursor:])
        cursor = cursor + passed[0] if len(passed) else len(received)
        shift[cursor:] += PAUSE + before - after
        change[cursor : cursor + 1] = 0
    received = received + shift
    return np.maximum.accumulate(received + _shift_past_steps(received))


def _filled(stamp: Floats, arrival: Floats) -> Floats:
    missing = np.isnan(stamp)
    if not missing.any():
        return stamp
    offset = 0.0 if missing.all() else np.median((stamp - arrival)[~missing])
    return np.where(missing, arrival + offset, stamp)


def _shift_past_steps(time: Floats) -> Floats:
    change = np.diff(time)
    return accumulate(np.where(change < -STEP, PAUSE - change, 0.0))


def _jumps(time: Floats) -> Mask:
    change = np.diff(time)
    return np.abs(change - np.median(change)) > STEP if len(change) else np.zeros(0, bool)


def _on_timeline(role: str, stream: Stream, timeline: _Timeline, log: CleaningLog) -> Floats:
    """Return the stamps, with each stretch that is on another clock moved to the wheels'."""
    apart = stream.received[0] > timeline.received[-1] or stream.received[-1] < timeline.received[0]
    if apart and timeline.time[0] < np.median(stream.stamp) < timeline.time[-1]:
        return stream.stamp  # it was written to the bag afterwards, so its arrival says nothing
    expected, live = timeline.time_at(stream.received), timeline.pace < 1.2
    latency, step = (LATENCY, STEP) if live else (BACKLOG, BACKLOG)
    stamp = _filled(stream.stamp + timeline.latest(timeline.shift, stream.received), expected)
    offset = stamp - expected

    # Arrival alone may stall, so a clock has stepped only where some stamps jump too.
    wheel_jumps = timeline.latest(accumulate(_jumps(timeline.time) * 1.0), stream.received)
    stepped = (_jumps(stamp) | (np.diff(wheel_jumps) > 0)) & (np.abs(np.diff(offset)) > step)
    edges = [0, *(np.flatnonzero(stepped) + 1), len(stamp)]
    pieces = [slice(first, stop) for first, stop in pairwise(edges)]
    offsets = np.array([np.median(offset[piece]) for piece in pieces])
    believable = np.diff(edges) * (np.abs(offsets) <= latency)
    usual, moved = offsets[np.argmax(believable)] if believable.any() else 0.0, False
    for piece, found in zip(pieces, offsets - usual, strict=True):
        # Another clock is off by a steady amount. Good stamps that were held up on the way are not.
        if abs(found) > (step if spread(offset[piece]) < STEP else BACKLOG):
            stamp[piece] -= found
            moved = True
            log.repair(role, 'stamps on another clock', piece.stop - piece.start)
    if moved and not believable.any():
        log.note('clock_offset', role=role, seconds=np.median(offset))
    return stamp


def _steadied(role: str, stream: Stream, log: CleaningLog) -> Floats:
    """Return the stamps, or other times along which the signal is clearly smoother."""
    stamp = stream.stamp
    if len(stamp) < STEADYING:
        return stamp
    period = float(np.median(stamp[20:] - stamp[:-20])) / 20
    if spread(np.diff(stamp)) <= JITTER * period and np.median(np.diff(stamp)) > period / 2:
        return stamp
    signal = _signal(stream)
    # A sample that went missing leaves a double step in a position, whatever its stamp says.
    strides = np.abs(np.diff(signal))
    beats = np.round(strides / np.maximum(median_filter(strides, 9, mode='mirror'), 1e-12)).clip(
        1, 4
    )
    choices = (
        _on_the_beat(stamp, np.arange(len(stamp), dtype=float)),
        _on_the_beat(stamp, accumulate(beats)),
        stream.received + median_filter(stamp - stream.received, 10 * STEADYING),
    )
    best = min(choices, key=lambda time: _roughness(time, signal))
    if _roughness(best, signal) >= 0.7 * _roughness(stamp, signal):
        return stamp
    log.repair(role, 'jittery stamps', len(stamp))
    return best


def _on_the_beat(stamp: Floats, beat: Floats) -> Floats:
    """Return the stamps of a steady sensor whose samples fell on these beats."""
    period = np.median((stamp[20:] - stamp[:-20]) / (beat[20:] - beat[:-20]))
    slack = stamp - period * beat
    runs = np.split(slack, np.flatnonzero(np.abs(np.diff(slack)) > STEP / 2) + 1)
    return period * beat + np.concatenate(
        [uniform_filter1d(r - r[0], STEADYING) + r[0] for r in runs]
    )


def _roughness(time: Floats, signal: Floats | Points) -> float:
    """Return how far samples lie from the line through their neighbours."""
    order = np.argsort(time, kind='stable')
    time, signal = time[order], signal[order]
    share = (time[1:-1] - time[:-2]) / np.maximum(time[2:] - time[:-2], 1e-9)
    miss = np.abs(signal[1:-1] - signal[:-2] - share * (signal[2:] - signal[:-2]))
    return float(np.mean(np.minimum(miss, np.quantile(miss, 0.98))))


def _signal(stream: Stream) -> Floats | Points:
    if 'x' in stream.columns:
        return stream['x'] + 1j * stream['y']
    return next(iter(stream.columns.values()))


def _ordered(role: str, stream: Stream, log: CleaningLog) -> Stream:
    late = np.count_nonzero(np.diff(stream.stamp) < 0)
    if late:
        log.repair(role, 'out of order', late)
        stream = select(stream, np.argsort(stream.stamp, kind='stable'))
    distinct = np.diff(stream.stamp, prepend=-np.inf) > 1e-6
    return log.keep(role, stream, distinct, 'same stamp as the sample before')

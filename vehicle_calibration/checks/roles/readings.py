"""Clean every signal in each way that it could be read: as a rate, a count or an angle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...frontends.fixes import usable_fixes
from ...frontends.laser.track import is_laser, track_of
from ...frontends.plane import flattened, plane_of
from ...settings.vehicle import Input
from ...signals.channels import Channel, channel, usable
from ...signals.clocks import repair_clocks
from ...signals.counters import COMMON_PERIODS, wrap_period
from ...signals.poses import counted
from ...signals.streams import CleaningLog, Stream
from ..inputs.relations import FEWEST
from .evidence import Kind, Signal


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a signal."""

    signal: Signal
    source: Input  # the setting that reads it this way, unscaled
    channel: Channel

    @property
    def counts(self) -> bool:
        """Whether it is the rate of a count."""
        return self.channel.value is None


@dataclass(frozen=True)
class Readings:
    """A recording's signals, cleaned and on one clock."""

    rates: list[Reading]  # what may be a wheel or a speed
    levels: list[Reading]  # what may be a steering angle or a yaw rate
    imus: dict[Signal, list[Reading]]  # about x, y and z
    orientations: dict[Signal, Stream]
    positions: dict[Signal, Stream]

    def apart_from(self, reference: Signal | None) -> 'Readings':
        """Leave out the numbers that are the reference's own coordinates."""

        def others(readings: list[Reading]) -> list[Reading]:
            own = reference.topics if reference else ()
            return [
                r for r in readings if r.signal.kind is not Kind.NUMBER or r.source.topic not in own
            ]

        return replace(self, rates=others(self.rates), levels=others(self.levels))


def readings_of(signals: Sequence[Signal]) -> Readings:
    """Clean the signals as calibration would. Those that never change are left out."""
    ways = [way for signal in signals for way in _ways(signal) if _alive(signal, way[2])]
    found = Readings([], [], {}, {}, {})
    if not ways:
        return found
    streams = {str(index): stream for index, (_, _, stream) in enumerate(ways)}
    master = max(streams, key=lambda key: (_stamped(streams[key]), len(streams[key])))
    repaired = repair_clocks(streams, master, CleaningLog()).values()
    for (signal, role, _), stream in zip(ways, repaired, strict=True):
        if len(stream) < FEWEST:
            continue
        if role == 'reference':
            found.positions[signal] = stream
        elif role == 'heading':
            found.orientations[signal] = stream
        elif role == 'gyro':
            found.imus[signal] = [_axis(signal, stream, axis) for axis in 'xyz']
        else:
            reading = _reading(signal, role, stream)
            (found.rates if role == 'wheel' else found.levels).append(reading)
    return found


def _ways(signal: Signal) -> Iterator[tuple[Signal, str, Stream]]:
    """Yield a signal's usable samples for each role whose cleaning may suit it."""
    stream, kind, log = signal.stream, signal.kind, CleaningLog()
    if kind in (Kind.SPEED, Kind.YAW_RATE) and 'yaw' in stream.columns:
        stream = counted(kind.name.lower(), stream, signal.source, log)
    first = next(iter(stream.columns.values()))
    if kind is Kind.POSITION and is_laser(stream):
        track = track_of(stream, log, signal.source.up == '-z')
        yield signal, 'reference', usable_fixes(track, signal.source, log)
    elif kind is Kind.POSITION:
        flat = flattened(stream, plane_of(stream, signal.source))
        yield signal, 'reference', usable_fixes(flat, signal.source, log)
    elif kind in (Kind.IMU, Kind.ORIENTATION):
        role = 'gyro' if kind is Kind.IMU else 'heading'
        yield signal, role, usable(role, stream, log)
    if kind in (Kind.JOINT, Kind.SPEED):
        yield signal, 'wheel', usable('wheel', stream, log)
    if kind is Kind.NUMBER:
        for column in stream.columns if signal.unit else ('velocity', 'position'):
            yield signal, 'wheel', usable('wheel', replace(stream, columns={column: first}), log)
    if kind is Kind.YAW_RATE:
        yield signal, 'yaw_rate', usable('yaw_rate', stream, log)
    if kind in (Kind.JOINT, Kind.NUMBER, Kind.STEERING) and signal.unit != 'm/s':
        level = replace(stream, columns={'position': first})
        yield signal, 'steering', usable('steering', level, log)


def _alive(signal: Signal, stream: Stream) -> bool:
    """Whether a signal says anything. A steering joint may well stand still on a straight."""
    if len(stream) < FEWEST:
        return False
    if signal.kind is Kind.NUMBER and signal.claim == 'none':
        return False
    return signal.kind is Kind.JOINT or any(np.ptp(c) > 0 for c in stream.columns.values())


def _stamped(stream: Stream) -> bool:
    return bool(np.mean(stream.stamp > 0) > 0.5)


def _reading(signal: Signal, role: str, stream: Stream) -> Reading:
    source, (column, values) = signal.source, next(iter(stream.columns.items()))
    if role == 'wheel' and signal.kind is Kind.NUMBER:
        source = replace(source, reading=column)
    if (
        role == 'wheel'
        and signal.kind is not Kind.SPEED
        and column == 'position'
        and (period := wrap_period(values))
    ):
        source = replace(source, wrap=period if period in COMMON_PERIODS else None)
    return Reading(signal, source, channel(role, stream, source, CleaningLog()))


def _axis(signal: Signal, stream: Stream, axis: str) -> Reading:
    field = None if axis == 'z' else f'angular_velocity.{axis}'
    values = np.nan_to_num(stream[f'about_{axis}'], posinf=0.0, neginf=0.0)
    rate = channel(
        'gyro', replace(stream, columns={'velocity': values}), signal.source, CleaningLog()
    )
    return Reading(signal, replace(signal.source, field=field), rate)

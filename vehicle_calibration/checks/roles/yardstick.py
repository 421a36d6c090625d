"""Choose what shows the vehicle's motion, among a recording's signals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...frontends.chords import SPANS, Chords, chords_of
from ...frontends.fixes import fixes_of
from ...models.odometry import Steps
from ...signals.offsets import clock_offset
from ...signals.streams import CleaningLog, Stream
from ..inputs.motion import Motion, angle_channel, motion_of
from ..inputs.relations import FEWEST, relation
from .evidence import CAMERA_WORDS, MOCAP_WORDS, Kind, Signal
from .readings import Reading

# The raw sensor first: a filter's output has the odometry that we are to judge mixed into it.
REFERENCE_TYPES = (
    'NavSatFix', 'LaserScan', 'PointCloud2', 'PoseStamped', 'TransformStamped',
    'PoseWithCovarianceStamped', 'PointStamped',
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Yardstick(Motion):
    """The motion, and the signal that shows it."""

    reference: Signal | None  # without one, speeds are in an unknown unit


def motions(positions: Mapping[Signal, Stream], rates: Sequence[Reading]) -> Iterator[Yardstick]:
    """Yield the motion as each position sensor shows it, the most trustworthy first."""
    for signal in sorted(
        positions, key=lambda signal: (rank_of_reference(signal), -len(positions[signal]))
    ):
        fixes = fixes_of(positions[signal], CleaningLog())
        chords = _seen(chords_of(fixes), positions[signal]) if len(fixes.time) >= FEWEST else None
        if chords is None or chords.clear.sum() < FEWEST:
            continue
        yaw_rate = motion_of(fixes, chords).yaw_rate
        yield Yardstick(_on_the_wheels_clock(chords, rates), yaw_rate, signal)


def with_finer_turning(motion: Yardstick, positions: Mapping[Signal, Stream]) -> Yardstick:
    """An antenna's course blurs a slow vehicle's bends. A sensor with an orientation does not."""
    if motion.reference and motion.reference.type_name == 'NavSatFix':
        for signal, track in positions.items():
            if signal.sweeps or signal.has(MOCAP_WORDS | CAMERA_WORDS):
                spin = motion.mean(angle_channel(track.stamp, track['yaw']))
                if relation(motion.yaw_rate, spin).slope > 0:  # it is no mirror image
                    return motion.turning_as(spin)
    return motion


def motion_without_reference(rates: Sequence[Reading]) -> Yardstick:
    """Return the motion that the wheels agree on, with no unit and no turning."""
    known = (r for r in rates if r.signal.kind is not Kind.NUMBER or r.signal.unit == 'm/s')
    rolling = list(filter(_rolls, known))
    time, span = rolling[0].channel.time if rolling else np.zeros(1), SPANS[0]
    middle = time[np.diff(np.floor(time / span * 5), prepend=-np.inf) > 0]
    unknown = np.full(len(middle), np.nan)
    chords = Chords(middle - span, middle, middle + span, unknown, unknown, np.isnan(unknown))
    motion = Yardstick(chords, unknown, None)
    speeds = [np.nan_to_num(np.abs(motion.mean(rate.channel))) for rate in rolling]
    speed = np.median([speed / (speed.mean() or 1.0) for speed in speeds] or [0 * middle], axis=0)
    brisk = speed > 0.3 * np.quantile(speed, 0.95)
    return replace(motion, chords=replace(chords, speed=speed, clear=brisk))


def rank_of_reference(signal: Signal) -> tuple[bool, bool, int, bool]:
    """Sort references, the most trustworthy first. A camera's may have no true scale."""
    types = (*REFERENCE_TYPES, signal.type_name)
    by_camera = bool(signal.world) and signal.has(CAMERA_WORDS)
    return signal.anonymous, by_camera, types.index(signal.type_name), signal.fused


def _seen(chords: Chords, stream: Stream) -> Chords:
    """Along bare walls a laser shows no travel, so those stretches say nothing of the speed."""
    if 'blind_x' not in stream.columns:
        return chords
    seen = chords.within(Steps(stream.stamp, {}), stream['blind_x'][1:] != 0)
    return replace(chords, clear=chords.clear & seen)


def _rolls(rate: Reading) -> bool:
    """Whether a signal gets anywhere, as a wheel does and a steering joint does not."""
    moved = np.diff(rate.channel.integral)
    return bool(abs(moved.sum()) > 0.3 * np.abs(moved).sum())


def _on_the_wheels_clock(chords: Chords, rates: Sequence[Reading]) -> Chords:
    rolling = [rate for rate in rates if _rolls(rate)]
    if not rolling:
        return chords
    wheel = min(
        rolling, key=lambda r: (r.signal.kind is Kind.NUMBER, not r.signal.stated_travel)
    ).channel
    speed = np.abs(np.diff(wheel.integral) / np.diff(wheel.time))
    return chords.earlier_by(clock_offset(chords.middle, chords.speed, wheel.time[1:], speed))

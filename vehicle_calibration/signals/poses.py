"""Take a speed or a yaw rate from the odometry's pose, which is what the robot navigates by.

Real drivers filter the twist beside it, miscompute it, or give it in the wrong frame. So the twist
serves only until the pose has turned, since some drivers leave that blank, and where the user gave
a `scale`, since that is commonly a correction of the twist.
"""

from typing import Any

import numpy as np

from ..arrays import Floats, accumulate, rms, wrap
from ..settings.vehicle import Input
from .streams import CleaningLog, Stream

POSE = ('x', 'y', 'yaw')
SPAN = 1.0  # s over which the two are compared, so that jitter in the stamps hardly shows
DIFFERS = 0.05  # of the motion


def step_of(role: str, move: Any, yaw: Any, turn: Any) -> Any:
    """Return what a move from the heading `yaw` adds to the count of `speed` or of `yaw_rate`."""
    if role == 'yaw_rate':
        return turn
    return (move * np.exp(-1j * (yaw + turn / 2))).real / np.sinc(turn / 2 / np.pi)  # on an arc


def counted(role: str, stream: Stream, source: Input, log: CleaningLog) -> Stream:
    """Return a stream that has a pose as a running count, or else as its twist alone."""
    known = np.isfinite(stream['x'] + stream['y'] + stream['yaw'])
    x, y, yaw = (stream[name][known] for name in POSE)
    turn, twist = wrap(np.diff(yaw)), stream.columns.get('velocity')
    if twist is not None and (source.scale != 1 or not turn.any()):
        return Stream(stream.stamp, stream.received, {'velocity': twist})
    count = np.full(len(stream), np.nan)
    count[known] = accumulate(step_of(role, np.diff(x + 1j * y), yaw[:-1], turn))[: len(x)]
    if twist is not None and (share := _difference(stream.stamp, count, twist)) > DIFFERS:
        field = 'angular.z' if role == 'yaw_rate' else 'linear.x'
        log.note('twist_differs', role=role, topic=source.topic, field=field, share=share)
    return Stream(stream.stamp, stream.received, {'position': count})


def _difference(time: Floats, count: Floats, rate: Floats) -> float:
    """Return by what share the rate differs from the count's, but for gaps and jumps."""
    duration = np.diff(time)
    sound = (duration > 0) & (duration < SPAN) & np.isfinite(np.diff(count) + rate[1:])
    span = (np.cumsum(duration[sound]) // SPAN).astype(int)
    steps = np.diff(count), rate[1:] * duration
    moved, said = (np.bincount(span, step[sound]).astype(float) for step in steps)
    if not moved.any():
        return 0.0
    usual = np.abs(moved - said) <= np.quantile(np.abs(moved - said), 0.9)
    return rms((moved - said)[usual]) / rms(moved)

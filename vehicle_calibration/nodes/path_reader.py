"""Read a serialised nav_msgs/Path.

rclpy would build six objects for each pose, and hold the interpreter for seconds while it does.
The decoder in `bags` needs rosbags, which a vehicle need not have, and also walks every pose.
"""

import struct

import numpy as np

from ..arrays import Indices, Points
from ..control.path import check_count
from ..errors import InputError

_BYTE_ORDERS = {b'\0\0': '>', b'\0\1': '<'}
_ENCAPSULATION, _STAMP, _LENGTH, _POSE = 4, 8, 4, 56  # bytes


def read_path(payload: bytes) -> tuple[Points, set[str]]:
    """Return a Path's waypoints, and the frames that its header and its poses name."""
    try:
        return _Reader(payload).path()
    except (struct.error, LookupError, ValueError) as error:
        raise InputError('The path is no nav_msgs/Path in CDR. Check its publisher.') from error


class _Reader:
    """Offsets count from the end of the encapsulation, as CDR's alignment does."""

    def __init__(self, payload: bytes) -> None:
        self._order = _BYTE_ORDERS[payload[:2]]
        self._body = memoryview(payload)[_ENCAPSULATION:]
        self._length_at = struct.Struct(f'{self._order}I').unpack_from
        self._frames: set[bytes] = set()

    def path(self) -> tuple[Points, set[str]]:
        at = self._header(0, alignment=_LENGTH)
        (count,) = self._length_at(self._body, at)
        check_count(count)
        starts = self._poses(at + _LENGTH, count) // 8
        numbers = np.frombuffer(self._body, f'{self._order}f8', len(self._body) // 8)
        waypoints = np.empty(count, complex)
        waypoints.real, waypoints.imag = numbers[starts], numbers[starts + 1]
        return waypoints, {frame.rstrip(b'\0').decode(errors='replace') for frame in self._frames}

    def _poses(self, at: int, count: int) -> Indices:
        """Return where each pose's numbers start."""
        starts = np.empty(count, np.intp)
        for index in range(count):
            starts[index] = start = self._header(at, alignment=8)
            stride = start + _POSE - at
            # The first may be padded differently. After it, poses of one frame are of one size.
            if index == 1 and self._all_alike(at, stride, count - 1):
                starts[1:] = start + stride * np.arange(count - 1)
                break
            at += stride
        return starts

    def _all_alike(self, at: int, stride: int, count: int) -> bool:
        """Whether this many poses name the same frame as the one here."""
        if at + stride * count > len(self._body):
            return False
        rows = np.frombuffer(self._body, np.uint8, stride * count, at).reshape(count, stride)
        (length,) = self._length_at(self._body, at + _STAMP)
        frames = rows[:, _STAMP : _STAMP + _LENGTH + length]
        return bool((frames == frames[0]).all())

    def _header(self, at: int, alignment: int) -> int:
        """Note a header's frame, and return where the next field starts."""
        start = at + _STAMP + _LENGTH
        end: int = start + self._length_at(self._body, at + _STAMP)[0]
        self._frames.add(self._body[start:end].tobytes())
        return end + -end % alignment

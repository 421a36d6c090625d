"""Two frames on one topic are two sensors, at two places. Keep to one of them."""

from collections import Counter
from typing import Any

MINOR = 0.15  # of the busiest frame's messages: a frame with fewer is a stray, and no sensor
MOST = 8  # with more frames than this, the driver puts something else in `frame_id`
# A message with one of these fields names its sensor's frame. A plain pose names only the world.
_OF_A_SENSOR = ('child_frame_id', 'ranges', 'fields', 'points', 'latitude', 'angular_velocity')


class Senders:
    """The sensors that publish on one input's topic."""

    def __init__(self, wanted: str | None = None) -> None:
        self._wanted = (wanted or '').lstrip('/')
        self._counts: Counter[str] = Counter()
        self._named = False

    def count(self, message: Any, times: int = 1) -> None:
        """Take note of a message, or of a batch of them."""
        if not self._counts:
            self._named = any(hasattr(message, name) for name in _OF_A_SENSOR)
        if len(self._counts) <= MOST:
            self._counts[frame_of(message)] += times

    @property
    def names(self) -> list[str]:
        """Their frames. The first is the one to use, whichever came first, unless one is wanted."""
        if len(self._counts) > MOST:
            return []
        least = MINOR * max(self._counts.values(), default=0)
        names = sorted(name for name, count in self._counts.items() if count > least)
        return [self._wanted] if self._wanted in self._counts.keys() - {''} else names

    @property
    def frame(self) -> str:
        """That of the sensor in use, or nothing if its messages do not say."""
        return ''.join(self.names[:1]) if self._named else ''

    def keeps(self, message: Any) -> bool:
        """Whether a message is from the sensor to use."""
        return len(self._counts) < 2 or self.names[:1] in ([], [frame_of(message)])


def frame_of(message: Any) -> str:
    """Return the frame that a message is about."""
    own = getattr(getattr(message, 'header', None), 'frame_id', '')
    return str(getattr(message, 'child_frame_id', own)).lstrip('/')

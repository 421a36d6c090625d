"""Put samples on one clock as they arrive, knowing nothing of later ones."""

import math

TOLERANCE = 1.0  # s: a stamp further than this from the others is on another clock
CAUGHT_UP = 0.1  # s behind the others


class SharedClock:
    """Follows the stamps of the first stream heard, and shifts any other that disagrees."""

    def __init__(self) -> None:
        self.shifts: dict[str, float] = {}
        self._leader: str | None = None
        self._newest = self._received = self._suspect = math.nan
        self._stamps: dict[str, float] = {}  # each stream's last
        self._behind: dict[str, tuple[float, float]] = {}  # by how much, and since when

    def time_of(self, key: str, stamp: float, received: float) -> float | None:
        """Return a sample's time, or None for a stray stamp and for a sample that was held up.

        The time is more than `TOLERANCE` before an earlier result only when the clock has
        stepped back, as in a looped replay.
        """
        if not 0 < stamp < math.inf:
            stamp = received
        if self._leader is None:
            self._leader, self._newest, self._received = key, stamp, received
        if self._held_up(key, stamp, received):
            return None
        expected = self._newest + max(received - self._received, 0.0)
        if key == self._leader:
            if not self._fits(stamp, expected):
                # One stray stamp is a glitch; two that agree are a step.
                confirmed = 0 <= stamp - self._suspect <= 2 * TOLERANCE
                self._suspect = stamp
                if not confirmed:
                    return None
                self._newest = stamp
            self._suspect = math.nan
        elif self._fits(stamp, expected):
            self.shifts.pop(key, None)
        else:
            if not self._fits(stamp + self.shifts.get(key, 0.0), expected):
                self.shifts[key] = expected - stamp
            stamp += self.shifts[key]
        if stamp >= self._newest:
            self._newest, self._received = stamp, received
        return stamp

    def notes(self) -> list[str]:
        """Return a sentence on each stream that is on another clock."""
        return [
            f'The stamps of {key} were shifted by {shift:.3f} s, to agree with the ranges.'
            for key, shift in self.shifts.items()
        ]

    def _held_up(self, key: str, stamp: float, received: float) -> bool:
        """Whether a stream goes on, but behind the others. Another clock is behind steadily."""
        goes_on, self._stamps[key] = stamp >= self._stamps.get(key, math.inf), stamp
        behind = self._newest - stamp - self.shifts.get(key, 0.0)
        if not goes_on or behind <= (CAUGHT_UP if key in self._behind else TOLERANCE):
            self._behind.pop(key, None)
            return False
        if key not in self._behind or abs(behind - self._behind[key][0]) > TOLERANCE / 2:
            self._behind[key] = behind, received
        return abs(received - self._behind[key][1]) < TOLERANCE

    def _fits(self, time: float, expected: float) -> bool:
        return self._newest - TOLERANCE <= time <= expected + TOLERANCE

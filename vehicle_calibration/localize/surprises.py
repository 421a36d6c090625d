"""Tell from the range filter's innovations an obstruction, a manoeuvre and a lost track.

A surprise is a squared innovation, in sigmas: 1 on average, while all is well.
"""

import math

GATE, KNEE = 25.0, 3.0  # a long range that surprises more is rejected; and counts for less
SHORT = 4.0  # an echo is never short, so a short range may surprise so many times more
ALARM = 16.0  # a larger surprise is a miss
MEMORY = 0.6  # s for which multipath lasts: a pair's ranges within it count as one
ALERTNESS = 0.25  # the newest range's weight in judging whether the vehicle manoeuvres
LOST = 0.45  # the share of a receiver's last ten or so ranges that were misses
CALM = 1.5  # a mean surprise that noise alone often gives
SILENCE = 2.0  # s


class Surprises:
    """How each receiver has fared lately."""

    def __init__(self, receivers: int) -> None:
        self._of_receiver, self._heard_at = [1.0] * receivers, [-math.inf] * receivers
        self._pair_heard_at: dict[tuple[int, int], float] = {}
        self._missing, self._suspicion = [0.0] * receivers, [0.0] * receivers

    @property
    def suspicious(self) -> bool:
        """Whether a receiver is not where the filter has it. One is enough: yaw may be wrong."""
        return max(self._suspicion) > LOST

    def lost(self, time: float) -> bool:
        """Whether every receiver that is heard has that many misses."""
        each = zip(self._missing, self._heard_at, strict=True)
        return min((share for share, heard in each if time - heard < SILENCE), default=0) > LOST

    def forgive(self) -> None:
        """Let the misses so far raise no more suspicion."""
        self._suspicion = [0.0] * len(self._suspicion)

    def add(self, time: float, receiver: int, beacon: int, surprise: float, long: bool) -> float:
        """Return the factor on this range's variance; infinite to reject it."""
        before = self._pair_heard_at.get((receiver, beacon), -math.inf)
        self._heard_at[receiver] = self._pair_heard_at[receiver, beacon] = time
        means = self._of_receiver
        means[receiver] += ALERTNESS * (min(surprise, ALARM) - means[receiver])
        for shares in self._missing, self._suspicion:
            shares[receiver] += 0.1 * ((surprise > ALARM) - shares[receiver])
        own = surprise / self._shared(time) / (1.0 if long else SHORT)
        crowding = max(1.0, MEMORY / max(abs(time - before), 1e-3))
        return crowding * max(1.0, own / KNEE) if own <= GATE else math.inf

    def agility(self, time: float) -> float:
        """Return the factor on the process noise."""
        return self._shared(time) ** 2

    def _shared(self, time: float) -> float:
        """An echo surprises one receiver. When all are surprised, the vehicle is manoeuvring."""
        each = zip(self._of_receiver, self._heard_at, strict=True)
        least = min((surprise for surprise, heard in each if time - heard < SILENCE), default=1.0)
        return max(least / CALM, 1.0)

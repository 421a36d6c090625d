"""Tell from the range filter's innovations an obstruction, a manoeuvre and a lost track.

A surprise is a squared innovation, in sigmas: 1 on average, while all is well.
"""

import math

GATE = 4.0**2  # a range that surprises more is rejected
KNEE = 1.5**2  # a range that surprises more counts for less
MEMORY = 0.3  # s for which an echo or an obstruction lasts, so that ranges err alike
ALERTNESS = 0.25  # the newest range's weight in judging whether the vehicle manoeuvres
LOST = 0.45  # the share of a receiver's last ten or so ranges that were rejected
CALM = 1.5  # a mean surprise that noise alone often gives
SILENCE = 2.0  # s


class Surprises:
    """How each receiver, and each pair of receiver and beacon, has fared lately."""

    def __init__(self, receivers: int, beacons: int) -> None:
        self._of_receiver, self._heard_at = [1.0] * receivers, [-math.inf] * receivers
        self._of_pair = [[0.0] * beacons for _ in range(receivers)]
        self._pair_heard_at = [[-math.inf] * beacons for _ in range(receivers)]
        self._rejecting, self._suspicion = [0.0] * receivers, [0.0] * receivers

    @property
    def suspicious(self) -> bool:
        """Whether a receiver is not where the filter has it. One is enough: yaw may be wrong."""
        return max(self._suspicion) > LOST

    def lost(self, time: float) -> bool:
        """Whether every receiver that is heard has that many of its ranges rejected."""
        each = zip(self._rejecting, self._heard_at, strict=True)
        return min((share for share, heard in each if time - heard < SILENCE), default=0) > LOST

    def forgive(self) -> None:
        """Let the rejections so far raise no more suspicion."""
        self._suspicion = [0.0] * len(self._suspicion)

    def add(self, time: float, receiver: int, beacon: int, surprise: float) -> float | None:
        """Return the factor on this range's variance, or None to reject it."""
        interval = max(abs(time - self._pair_heard_at[receiver][beacon]), 1e-3)
        self._heard_at[receiver] = self._pair_heard_at[receiver][beacon] = time
        pairs = self._of_pair[receiver]
        pairs[beacon] += -math.expm1(-interval / MEMORY) * (min(surprise, 100) - pairs[beacon])
        self._of_receiver[receiver] += ALERTNESS * (
            min(surprise, GATE) - self._of_receiver[receiver]
        )
        for shares in self._rejecting, self._suspicion:
            shares[receiver] += 0.1 * ((surprise > GATE) - shares[receiver])
        if surprise > GATE:
            return None
        own = max(surprise, pairs[beacon]) / self._shared(time)
        return max(1.0, own / KNEE) * max(1.0, MEMORY / interval)

    def agility(self, time: float) -> float:
        """Return the factor on the process noise."""
        return self._shared(time) ** 2

    def _shared(self, time: float) -> float:
        """An echo surprises one receiver. When all are surprised, the vehicle is manoeuvring."""
        each = zip(self._of_receiver, self._heard_at, strict=True)
        least = min((surprise for surprise, heard in each if time - heard < SILENCE), default=1.0)
        return max(least / CALM, 1.0)

"""Tell from the range filter's innovations an obstruction, a manoeuvre and a lost track.

A surprise is a squared innovation, in sigmas: 1 on average, while all is well.
"""

import math

GATE = 4.0**2  # a range that surprises more is rejected
KNEE = 1.5**2  # a range that surprises more counts for less
MEMORY = 0.3  # s for which an echo or an obstruction lasts, so that ranges err alike
ALERTNESS = 0.25  # the newest range's weight in judging whether the vehicle manoeuvres
LOST = 0.45  # the share of a receiver's last ten or so ranges that were rejected
SILENCE = 2.0  # s


class Surprises:
    """How each receiver, and each pair of receiver and beacon, has fared lately."""

    def __init__(self, receivers: int, beacons: int) -> None:
        self._of_receiver, self._heard_at = [1.0] * receivers, [-math.inf] * receivers
        self._of_pair = [[0.0] * beacons for _ in range(receivers)]
        self._pair_heard_at = [[-math.inf] * beacons for _ in range(receivers)]
        self._rejecting = [0.0] * receivers

    @property
    def lost(self) -> bool:
        """Whether a receiver is not where the filter has it. One is enough: yaw may be wrong."""
        return max(self._rejecting) > LOST

    def forgive(self) -> None:
        """Forget the rejections so far."""
        self._rejecting = [0.0] * len(self._rejecting)

    def add(self, time: float, receiver: int, beacon: int, surprise: float) -> float | None:
        """Return the factor on this range's variance, or None to reject it."""
        interval = max(abs(time - self._pair_heard_at[receiver][beacon]), 1e-3)
        self._heard_at[receiver] = self._pair_heard_at[receiver][beacon] = time
        pairs = self._of_pair[receiver]
        pairs[beacon] += -math.expm1(-interval / MEMORY) * (min(surprise, 100) - pairs[beacon])
        self._of_receiver[receiver] += ALERTNESS * (
            min(surprise, GATE) - self._of_receiver[receiver]
        )
        self._rejecting[receiver] += 0.1 * ((surprise > GATE) - self._rejecting[receiver])
        if surprise > GATE:
            return None
        return max(1.0, max(surprise, pairs[beacon]) / KNEE) * max(1.0, MEMORY / interval)

    def agility(self, time: float) -> float:
        """Return the factor on the process noise.

        An echo surprises one receiver. When all are surprised, the vehicle is manoeuvring.
        """
        each = zip(self._of_receiver, self._heard_at, strict=True)
        least = min((surprise for surprise, heard in each if time - heard < SILENCE), default=1.0)
        return max(least, 1.0) ** 2

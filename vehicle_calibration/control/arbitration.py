"""Steering by arbitration between two desires (Lee, Park and Lee 2011, section 3.3)."""

import math
from dataclasses import dataclass

PAPER_TURNING_RADIUS = 0.57  # m
RESPONSE = 1.0  # s
DISTANCE_LIMIT = 0.15  # m: L_e,max in (15)
ANGLE_LIMIT = math.radians(60)  # theta_e,max in (17)
DISTANCE_EXPONENT, ANGLE_EXPONENT = 2, 3  # a in (14), b in (16)


@dataclass(frozen=True)
class Arbitration:
    """Turns the errors of distance and angle into a steering angle.

    The printed functions are flat at zero, so near the path nothing damps a weave, and a bend
    can be held only by running wide of it. The slopes add a linear term to each function, and
    `anticipates` adds the bend's own steering. The defaults give the printed controller.
    """

    max_steering: float = math.radians(30)
    distance_limit: float = DISTANCE_LIMIT
    blend: float = 0.5  # p_1 in (18), which the paper leaves open
    distance_slope: float = 0.0
    angle_slope: float = 0.0
    anticipates: bool = False

    @classmethod
    def damped(cls, max_steering: float, turning_radius: float, speed: float) -> 'Arbitration':
        """Return a controller that closes on the path without a weave, for any size of vehicle."""
        # The distance over which it closes: no less than steering and sensing take to respond.
        length = max(turning_radius, speed * RESPONSE)
        gentleness = length / turning_radius
        return cls(
            max_steering,
            distance_limit=DISTANCE_LIMIT * gentleness * length / PAPER_TURNING_RADIUS,
            distance_slope=max_steering / gentleness / length,
            angle_slope=3 * max_steering / gentleness,  # critical damping, after the blend
            anticipates=True,
        )

    def for_distance(self, error: float) -> float:
        """Return the steering that the distance from the path asks for: (14) and (15)."""
        curve = self.max_steering * (abs(error) / self.distance_limit) ** DISTANCE_EXPONENT
        size = min(curve + self.distance_slope * abs(error), self.max_steering)
        return math.copysign(size, error)

    def for_angle(self, error: float) -> float:
        """Return the steering that the heading asks for: (16) and (17).

        The linear term does not saturate, so that far from the path, where the distance's desire
        has, the two still balance at one angle of approach.
        """
        curve = self.max_steering * min(abs(error) / ANGLE_LIMIT, 1.0) ** ANGLE_EXPONENT
        return math.copysign(curve + self.angle_slope * abs(error), error)

    def steering(self, distance_error: float, angle_error: float, bend: float = 0.0) -> float:
        """Return the larger desire if they agree, and else their blend (18); plus the `bend`'s."""
        first, second = self.for_distance(distance_error), self.for_angle(angle_error)
        agree = first * second >= 0
        blended = self.blend * first + (1 - self.blend) * second
        chosen = max(first, second, key=abs) if agree else blended
        chosen += bend if self.anticipates else 0.0
        return min(max(chosen, -self.max_steering), self.max_steering)

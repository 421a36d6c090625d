"""Both axles steer, each as one. base_link is half way between them."""

from typing import Any, ClassVar

import numpy as np

from ..parameters import Values
from ..steered import FRONT_LINKAGE, REAR_WHEELS, Steered, bend_for
from ..wheels import Linkage, Signals, Twist, Wheel


class FourWheelSteering(Steered):
    """The encoders are on the rear axle."""

    name = 'four_wheel_steering'
    needs = ((*REAR_WHEELS, ('speed',)), (('steering',),), (('steering_rear',),))
    linkages: ClassVar = {
        'steering': FRONT_LINKAGE,
        'steering_rear': Linkage('steering_rear_offset', 'steering_rear_gain'),
    }

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the driven rear wheels and the front axle."""
        half = p.wheelbase / 2
        front = Wheel('wheel', 'wheel_radius', half + 0j, 'steering', motor=None)
        return (*self.rear_wheels(p, -half, steering='steering_rear', motor='drive'), front)

    def tangents(self, p: Values, signals: Signals) -> tuple[Any, Any]:
        """Each axle has a signal of its own."""
        front, rear = (np.tan(link.angle(p, signals[role])) for role, link in self.linkages.items())
        return front, rear

    def motion(self, p: Values, signals: Signals) -> Twist:
        """Carry the rear axle's motion forward to base_link."""
        forward, leftward, yaw_rate = super().motion(p, signals)
        return Twist(forward, leftward + yaw_rate * p.wheelbase / 2, yaw_rate)

    def steering_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """The axles turn opposite ways, and each gives half the curvature."""
        angle = np.arctan(bend_for(p, course, speed) / 2)
        return {'steering': angle, 'steering_rear': -angle}

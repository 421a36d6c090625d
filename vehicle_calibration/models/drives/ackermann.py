"""A car: the front axle steers. base_link is the middle of the rear axle."""

from typing import Any, ClassVar

import numpy as np

from ..parameters import Values
from ..steered import FRONT_LINKAGE, REAR_WHEELS, Steered, bend_for
from ..wheels import Signals, Twist, Wheel


class Ackermann(Steered):
    """`steering` is the angle of a wheel in the middle of the front axle."""

    name = 'ackermann'
    needs = ((*REAR_WHEELS, ('speed',)), (('steering',),))
    linkages: ClassVar = {'steering': FRONT_LINKAGE}

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the driven rear wheels and the steered front axle."""
        front = Wheel('wheel', 'wheel_radius', p.wheelbase + 0j, 'steering', motor=None)
        return (*self.rear_wheels(p, motor='drive'), front)

    def tangents(self, p: Values, signals: Signals) -> tuple[Any, Any]:
        """The rear axle does not steer."""
        return np.tan(FRONT_LINKAGE.angle(p, signals['steering'])), 0.0

    def steering_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Steer further where the vehicle understeers."""
        return {'steering': np.arctan(bend_for(p, course, speed))}

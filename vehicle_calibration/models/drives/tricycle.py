"""A tricycle: one front wheel steers and drives. base_link is the middle of the rear axle."""

from typing import Any, ClassVar

import numpy as np

from ..parameters import Values
from ..steered import FRONT_LINKAGE, REAR_WHEELS, Steered, bend_for
from ..wheels import Signals, Twist, Wheel, side_slip


class Tricycle(Steered):
    """The encoder is on the steered wheel, or else on the rear axle as a car's is."""

    name = 'tricycle'
    needs = ((('wheel',), *REAR_WHEELS, ('speed',)), (('steering',),))
    linkages: ClassVar = {'steering': FRONT_LINKAGE}
    # Its sensor turns with the wheel, so no linkage bends the signal.
    own_priors: ClassVar = dict.fromkeys(FRONT_LINKAGE.curve, 0.005)
    steers_far = True

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the idle rear wheels and the steered one."""
        front = Wheel('wheel', 'wheel_radius', p.wheelbase + 0j, 'steering')
        return (*self.rear_wheels(p, motor=None), front)

    def tangents(self, p: Values, signals: Signals) -> tuple[Any, Any]:
        """The rear axle does not steer."""
        return np.tan(FRONT_LINKAGE.angle(p, signals['steering'])), 0.0

    def motion(self, p: Values, signals: Signals) -> Twist:
        """Return the motion, in a form that holds with the steered wheel at right angles."""
        if 'wheel' not in self.travel_roles:
            return super().motion(p, signals)
        rim, angle = p.wheel_radius * signals['wheel'], FRONT_LINKAGE.angle(p, signals['steering'])
        forward, aside = rim * np.cos(angle), rim * np.sin(angle)
        # The steered tyre slips along its own axle, by an angle of `lag` x the yaw rate.
        lag = (p.understeer + p.sideslip) * abs(rim)
        wheelbase = p.wheelbase + forward * (lag - p.sideslip * abs(forward))
        yaw_rate = aside / np.maximum(wheelbase, p.wheelbase / 10)
        forward = forward + lag * yaw_rate * aside
        return Twist(forward, side_slip(p, forward, yaw_rate), yaw_rate)

    def steering_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Steer further where the vehicle understeers."""
        return {'steering': np.arctan(bend_for(p, course, speed))}

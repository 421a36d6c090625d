"""A car: the front wheels steer. base_link is the middle of the rear axle."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Ways
from ..parameters import Values
from ..steered import FRONT_LINKAGE, REAR_WHEELS, Steered, bend_for
from ..wheels import Signals, Twist, Wheel

SIDES = {'left': 0.5, 'right': -0.5}  # in tracks
KNUCKLES = {f'steering_front_{side}': y for side, y in SIDES.items()}
FRONT_WHEELS: Ways = (
    ('wheel_front_left', 'wheel_front_right'),
    ('wheel_front_left',),
    ('wheel_front_right',),
)


class Ackermann(Steered):
    """`steering` is the angle of a wheel in the middle of the front axle.

    A knuckle's angle is that of its own wheel, so the inner one turns further.
    """

    name = 'ackermann'
    needs = (
        (*REAR_WHEELS, *FRONT_WHEELS, ('speed',)),
        (*FRONT_WHEELS, ()),
        (('steering',), tuple(KNUCKLES), *((knuckle,) for knuckle in KNUCKLES)),
    )
    linkages = dict.fromkeys(('steering', *KNUCKLES), FRONT_LINKAGE)

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the driven rear wheels and the idle front ones."""
        front = (
            Wheel(
                f'wheel_front_{side}',
                f'wheel_radius_front_{side}',
                p.wheelbase + 1j * y * p.track,
                f'steering_front_{side}' if self._by_knuckles else 'steering',
                motor=None,
                follows_arc=True,
            )
            for side, y in SIDES.items()
        )
        return (*self.rear_wheels(p, motor='drive'), *front)

    def constants(self) -> Collection[str]:
        """A knuckle stands half a track aside, whatever measures the travel."""
        return (*super().constants(), *(['track'] if self._by_knuckles else []))

    def tangents(self, p: Values, signals: Signals) -> tuple[Any, Any]:
        """Each knuckle tells the middle angle; the rear axle does not steer."""
        read = {role: np.tan(FRONT_LINKAGE.angle(p, signals[role])) for role in self.steering_roles}
        if not self._by_knuckles:
            return read['steering'], 0.0
        middles = [_seen_from(-KNUCKLES[role], p, tangent) for role, tangent in read.items()]
        return sum(middles) / len(middles), 0.0

    def steering_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Steer further where the vehicle understeers."""
        bend = bend_for(p, course, speed)
        knuckles = KNUCKLES.items() if self._by_knuckles else ()
        tangents = {'steering': bend, **{role: _seen_from(y, p, bend) for role, y in knuckles}}
        return {role: np.arctan(tangent) for role, tangent in tangents.items()}

    def alternatives(self) -> list[dict[str, str]]:
        """A lone angle may be any of three, two may be swapped, and an axle may be the other."""
        (angle, *others), wheels = self.steering_roles, self.measured_wheels(self.defaults)
        found = [{angle: role} for role in self.linkages if role != angle and not others]
        found += [{angle: other, other: angle} for other in others]
        if len({wheel.follows_arc for wheel in wheels}) == 1:
            axle = 'wheel' if wheels[0].follows_arc else 'wheel_front'
            found.append({w.encoder: f'{axle}_{w.encoder.split("_")[-1]}' for w in wheels})
        return found

    @cached_property
    def _by_knuckles(self) -> bool:
        return 'steering' not in self.steering_roles


def _seen_from(aside: float, p: Values, tangent: Any) -> Any:
    """Return the tangent of the steering angle this many tracks further left on the front axle."""
    return tangent / np.maximum(1 - tangent * aside * p.track / p.wheelbase, 0.05)

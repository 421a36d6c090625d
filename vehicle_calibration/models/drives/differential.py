"""A differential drive or a skid steer. base_link is half way between the wheels."""

from collections.abc import Collection
from itertools import cycle
from typing import Any, ClassVar

from ..model import Model
from ..parameters import Values
from ..roles import REAR_ALIASES
from ..wheels import Signals, Twist, Wheel, lateral_acceleration, side_slip

REAR, FRONT = ('wheel_left', 'wheel_right'), ('wheel_front_left', 'wheel_front_right')


class Differential(Model):
    """Each side is driven; or all that is known is the speed and yaw rate made from them."""

    name = 'differential'
    needs = ((REAR + FRONT, REAR, FRONT, ('speed', 'yaw_rate')),)
    aliases = REAR_ALIASES
    own_priors: ClassVar = {'track': 0.3}  # skidding widens the effective track

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return left and right in turn. A skid steer's two axles act as one, in the middle."""
        encoders = REAR if 'speed' in self.travel_roles else self.travel_roles
        return tuple(
            Wheel(encoder, f'wheel_radius_{side}', y * p.track, motor=side)
            for encoder, (side, y) in zip(encoders, cycle((('left', 0.5j), ('right', -0.5j))))
        )

    def constants(self) -> Collection[str]:
        """Name the geometry and the slip terms."""
        if 'speed' in self.travel_roles:
            return ('curvature_offset', 'sideslip')
        return ('track', 'load_transfer', 'sideslip')

    def motion(self, p: Values, signals: Signals) -> Twist:
        """The mean of the two sides is the speed, and their difference turns."""
        if 'speed' in self.travel_roles:
            forward = p.speed_scale * signals['speed']
            yaw_rate = p.yaw_rate_scale * signals['yaw_rate'] + p.curvature_offset * forward
        else:
            forward, yaw_rate = self._roll(p, signals, None)
            if p.load_transfer:  # it is small, so one more round settles it
                forward, yaw_rate = self._roll(p, signals, lateral_acceleration(forward, yaw_rate))
        return Twist(forward, side_slip(p, forward, yaw_rate), yaw_rate)

    def signals_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Add the yaw rate's signal."""
        yaw_rate = speed * (course.yaw_rate - p.curvature_offset * course.forward)
        return {**super().signals_for(p, course, speed), 'yaw_rate': yaw_rate / p.yaw_rate_scale}

    def _roll(self, p: Values, signals: Signals, lateral: Any) -> tuple[Any, Any]:
        rims = [wheel.rim_speed(p, signals[wheel.encoder], lateral) for wheel in self.wheels(p)]
        left, right = (sum(side) / len(side) for side in (rims[::2], rims[1::2]))
        return (left + right) / 2, (right - left) / p.track

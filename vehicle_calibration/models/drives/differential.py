"""A differential drive or a skid steer. base_link is half way between the wheels."""

from collections.abc import Collection
from itertools import cycle
from typing import Any, ClassVar

from ..model import Model
from ..parameters import Values
from ..roles import REAR_ALIASES, TURNING_ROLES
from ..wheels import Signals, Twist, Wheel, lateral_acceleration, side_slip

REAR, FRONT = ('wheel_left', 'wheel_right'), ('wheel_front_left', 'wheel_front_right')


class Differential(Model):
    """Each side is driven; or all that is known is a speed, and a yaw rate or a gyro."""

    name = 'differential'
    needs = ((REAR + FRONT, REAR, FRONT, ('speed', 'yaw_rate'), ('speed', 'gyro')),)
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
        if 'gyro' in self.travel_roles:
            return ('gyro_bias', 'sideslip')
        if 'speed' in self.travel_roles:
            return ('yaw_rate_bias', 'curvature_offset', 'sideslip')
        return ('track', 'load_transfer', 'sideslip')

    def motion(self, p: Values, signals: Signals) -> Twist:
        """The mean of the two sides is the speed, and their difference turns."""
        if 'speed' in self.travel_roles:
            role, forward = self.travel_roles[1], p.speed_scale * signals['speed']
            # A rate that is made from wheels, or that a car zeroes, has no bias at rest.
            bias = p[f'{role}_bias'] * ((signals['speed'] != 0) | (signals[role] != 0))
            yaw_rate = p[f'{role}_scale'] * (signals[role] - bias) + p.curvature_offset * forward
        else:
            forward, yaw_rate = self._roll(p, signals, None)
            if p.load_transfer:  # it is small, so one more round settles it
                forward, yaw_rate = self._roll(p, signals, lateral_acceleration(forward, yaw_rate))
        return Twist(forward, side_slip(p, forward, yaw_rate), yaw_rate)

    def signals_for(self, p: Values, course: Twist, speed: Any) -> dict[str, Any]:
        """Add the yaw rate's signal, and the gyro's."""
        yaw_rate = speed * (course.yaw_rate - p.curvature_offset * course.forward)
        rates = {role: yaw_rate / p[f'{role}_scale'] + p[f'{role}_bias'] for role in TURNING_ROLES}
        return super().signals_for(p, course, speed) | rates

    def _roll(self, p: Values, signals: Signals, lateral: Any) -> tuple[Any, Any]:
        rims = [wheel.rim_speed(p, signals[wheel.encoder], lateral) for wheel in self.wheels(p)]
        left, right = (sum(side) / len(side) for side in (rims[::2], rims[1::2]))
        return (left + right) / 2, (right - left) / p.track

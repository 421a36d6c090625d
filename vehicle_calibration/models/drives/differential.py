"""A differential drive or a skid steer. base_link is half way between the wheels."""

from collections.abc import Collection
from typing import Any, ClassVar

from ..model import Model
from ..parameters import Values
from ..wheels import Signals, Twist, Wheel, lateral_acceleration, side_slip


class Differential(Model):
    """Each side is driven; or all that is known is the speed and yaw rate made from them."""

    name = 'differential'
    needs = ((('wheel_left', 'wheel_right'), ('speed', 'yaw_rate')),)
    wider_priors: ClassVar = {'track': 0.3}  # skidding widens the effective track

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the left wheel and the right."""
        return tuple(
            Wheel(self.role(f'wheel_{side}'), f'wheel_radius_{side}', y * p.track)
            for side, y in (('left', 0.5j), ('right', -0.5j))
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
        left, right = (w.rim_speed(p, signals[w.encoder], lateral) for w in self.wheels(p))
        return (left + right) / 2, (right - left) / p.track

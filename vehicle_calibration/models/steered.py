"""What cars, tricycles and four-wheel steering share: steered axles set the curvature."""

from abc import abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

from .model import Model, Ways
from .parameters import Values
from .roles import REAR_ALIASES
from .wheels import Linkage, Signals, Twist, Wheel, lateral_acceleration, side_slip

REAR_WHEELS: Ways = (('wheel_left', 'wheel_right'), ('wheel_left',), ('wheel_right',))
FRONT_LINKAGE = Linkage(
    'steering_offset', 'steering_gain', ('steering_quadratic', 'steering_cubic')
)
WIDE_STEERING = 0.75  # rad: only beyond this does the tangent set gain and wheelbase apart
SLOWEST_WHEEL = 0.05  # of the forward speed: a wheel at the centre of a turn measures nothing


class Steered(Model):
    """The single-track model, with tyres that slip in proportion to the lateral acceleration."""

    aliases = REAR_ALIASES
    # The front tyre's slip counts for more as it turns. A car's steering curve takes that up.
    steers_far: ClassVar[bool] = False

    @abstractmethod
    def tangents(self, p: Values, signals: Signals) -> tuple[Any, Any]:
        """Return the tangents of the steering angles at the middles of the two axles."""

    def constants(self) -> Collection[str]:
        """Name the geometry and the slip terms."""
        aside = any(wheel.place.imag for wheel in self.measured_wheels(self.defaults))
        return ('wheelbase', 'understeer', 'sideslip', *(('track', 'load_transfer') * aside))

    def motion(self, p: Values, signals: Signals) -> Twist:
        """Return the motion of the middle of the rear axle."""
        front, rear = self.tangents(p, signals)
        forward, yaw_rate = self._roll(p, signals, front - rear, rear, p.wheelbase, None)
        # Slip depends on the motion and the motion on slip. Slip is small: one round settles it.
        if p.understeer or p.load_transfer or p.sideslip:
            wheelbase = cornering_wheelbase(p, forward, front if self.steers_far else 0.0)
            lateral = lateral_acceleration(forward, yaw_rate)
            forward, yaw_rate = self._roll(p, signals, front - rear, rear, wheelbase, lateral)
        return Twist(forward, forward * rear + side_slip(p, forward, yaw_rate), yaw_rate)

    def mismatches(self, p: Values, signals: Signals, twist: Twist) -> dict[str, Any]:
        """Two wheels on an axle measure the turning again, and another axle the travel too."""
        reckoning = self._reckoning_wheels(p)
        lateral = lateral_acceleration(twist.forward, twist.yaw_rate) if p.load_transfer else None
        rims = {w: w.rim_speed(p, signals[w.encoder], lateral) for w in self.measured_wheels(p)}
        found = {w.encoder: w.ground_speed(twist) - rims[w] for w in rims if w not in reckoning}
        if len(reckoning) == 2:
            left, right = reckoning
            lead = twist.yaw_rate * p.track
            if left.follows_arc:
                lead = right.ground_speed(twist) - left.ground_speed(twist)
            elif left.steering:  # they roll askew to the body
                lead = lead / np.hypot(1, self.tangents(p, signals)[1])
            found['wheels'] = lead - (rims[right] - rims[left])
        return found

    def unidentifiable_pairs(self, p: Values, signals: Signals) -> dict[str, str]:
        """At small angles only the ratio of gain and wheelbase shows."""
        role = self.steering_roles[0]
        widest = np.quantile(np.abs(self.linkages[role].angle(p, signals[role])), 0.97)
        return {} if widest > WIDE_STEERING else {'wheelbase': 'steering_gain'}

    def rear_wheels(self, p: Values, x: Any = 0.0, **more: Any) -> tuple[Wheel, ...]:
        """Return the rear axle's wheels, the left one first."""
        return tuple(
            Wheel(self.role(f'wheel_{side}'), f'wheel_radius_{side}', x + y * p.track, **more)
            for side, y in (('left', 0.5j), ('right', -0.5j))
        )

    def _reckoning_wheels(self, p: Values) -> list[Wheel]:
        """Return the wheels that give the travel: the rear ones, if any of them is measured."""
        wheels = self.measured_wheels(p)
        return [wheel for wheel in wheels if not wheel.follows_arc] or wheels

    def _roll(
        self, p: Values, signals: Signals, bend: Any, rear: Any, wheelbase: Any, lateral: Any
    ) -> tuple[Any, Any]:
        """Return forward speed and yaw rate."""
        curvature = bend / wheelbase
        if 'speed' in self.travel_roles:
            forward = p.speed_scale * signals['speed']
            return forward, forward * curvature
        wheels = self._reckoning_wheels(p)
        rims = sum(wheel.rim_speed(p, signals[wheel.encoder], lateral) for wheel in wheels)
        # What those wheels roll together for each metre that the vehicle moves forward.
        if wheels[0].follows_arc:
            drift = 0.0 if lateral is None else -p.sideslip * lateral * np.sign(rims)
            rolled = sum(wheel.ground_speed(Twist(1.0, drift, curvature)) for wheel in wheels)
        else:
            along, aside = np.sqrt(1 + rear * rear), sum(wheel.place.imag for wheel in wheels)
            rolled = len(wheels) * along - (curvature * (aside / along) if np.any(aside) else 0.0)
        forward = rims / np.maximum(rolled, len(wheels) * SLOWEST_WHEEL)
        return forward, forward * curvature


def cornering_wheelbase(p: Values, speed: Any, tangent: Any = 0.0) -> Any:
    """Return the wheelbase that a vehicle seems to have when it understeers, at this steering.

    In reverse the axle that slips more is the trailing one, so it oversteers.
    """
    understeer = p.understeer + (p.understeer + p.sideslip) * ((1 + tangent**2) ** 1.5 - 1)
    return np.maximum(p.wheelbase + understeer * speed * abs(speed), p.wheelbase / 10)


def bend_for(p: Values, course: Twist, speed: Any) -> Any:
    """Return by how much the two axles' tangents differ on a course."""
    return course.yaw_rate / course.forward * cornering_wheelbase(p, speed)

"""Four modules that each steer and drive. base_link is the middle of them."""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

from ..holonomic import Holonomic
from ..parameters import Parameter, Values, offset
from ..roles import CORNERS
from ..wheels import Linkage, Signals, Twist, Wheel


class Swerve(Holonomic):
    """Each wheel touches the ground below its steering axis, or a known way to the side of it."""

    name = 'swerve'
    needs = tuple(
        (tuple(f'{part}_{corner}' for corner in CORNERS),) for part in ('wheel', 'steering')
    )
    linkages: ClassVar = {f'steering_{c}': Linkage(f'steering_offset_{c}') for c in CORNERS}
    table: ClassVar = {
        f'steering_offset_{corner}': offset(
            f"the {corner.replace('_', ' ')} module's angle at zero signal"
        )
        for corner in CORNERS
    } | {
        'kingpin_offset': Parameter(
            'm',
            'each wheel rolls this far to the right of its steering axis',
            0.02,
            1.0,
            0.01,
            minor=True,
        ).in_turns()
    }
    own_priors: ClassVar = {'kingpin_offset': 0.0}

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Return the corners of a rectangle."""
        return tuple(
            Wheel(
                f'wheel_{corner}',
                f'wheel_radius_{corner}',
                (x * p.wheelbase + 1j * y * p.track) / 2,
                f'steering_{corner}',
            )
            for corner, (x, y) in CORNERS.items()
        )

    def constants(self) -> Collection[str]:
        """Name the geometry."""
        return ('wheelbase', 'track', 'kingpin_offset')

    def motion(self, p: Values, signals: Signals) -> Twist:
        """Solve for the motion of the steering axes."""
        return super().motion(p, self._at_the_axes(p, signals))

    def scrub(self, p: Values, signals: Signals) -> list[Any]:
        """Return what that solution leaves."""
        return super().scrub(p, self._at_the_axes(p, signals))

    def _at_the_axes(self, p: Values, signals: Signals) -> Signals:
        """Take from each wheel what it gains by being off its axis: the offset x the yaw rate."""
        if not np.any(p.kingpin_offset):
            return signals
        gains = {wheel.encoder: p.kingpin_offset / p[wheel.radius] for wheel in self.wheels(p)}
        seen, own = (Holonomic.motion(self, p, s).yaw_rate for s in (signals, {**signals, **gains}))
        return {
            **signals,
            **{role: signals[role] - gain * seen / (1 + own) for role, gain in gains.items()},
        }

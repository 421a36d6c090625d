"""Four modules that each steer and drive. base_link is the middle of them."""

from collections.abc import Collection
from typing import ClassVar

from ..holonomic import Holonomic
from ..parameters import Advice, Values, offset
from ..roles import CORNERS
from ..wheels import Linkage, Wheel


class Swerve(Holonomic):
    """Each wheel touches the ground below its steering axis."""

    name = 'swerve'
    needs = tuple(
        (tuple(f'{part}_{corner}' for corner in CORNERS),) for part in ('wheel', 'steering')
    )
    linkages: ClassVar = {f'steering_{c}': Linkage(f'steering_offset_{c}') for c in CORNERS}
    table: ClassVar = {
        f'steering_offset_{corner}': offset(
            f"the {corner.replace('_', ' ')} module's angle at zero signal"
        ).shown_by(Advice.DISTANCE)
        for corner in CORNERS
    }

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
        return ('wheelbase', 'track')

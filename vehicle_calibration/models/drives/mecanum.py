"""Four mecanum wheels. base_link is the middle of them."""

from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar

from ..holonomic import Holonomic
from ..parameters import Needs, Values, factor
from ..roles import CORNERS
from ..wheels import Signals, Wheel


class Mecanum(Holonomic):
    """Every wheel is positive forwards; front right and rear left also drive to the left."""

    name = 'mecanum'
    needs = ((tuple(f'wheel_{corner}' for corner in CORNERS),),)
    table: ClassVar = {
        'lateral_scale': replace(
            factor("true sideways speed over the mecanum wheels'", 0.15, 2.0, 0.03),
            needs=Needs.SIDEWAYS,
        )
    }
    own_priors: ClassVar = {'track': 0.3}  # the rollers slip in turns

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Rollers that slip sideways act as steeper ones on a shorter vehicle."""
        return tuple(
            Wheel(
                f'wheel_{corner}',
                f'wheel_radius_{corner}',
                (x * p.wheelbase * p.lateral_scale + 1j * y * p.track) / 2,
                rollers=1 - 1j * x * y / p.lateral_scale,
            )
            for corner, (x, y) in CORNERS.items()
        )

    def constants(self) -> Collection[str]:
        """Name the geometry and the sideways slip."""
        return ('wheelbase', 'track', 'lateral_scale')

    def unidentifiable_pairs(self, p: Values, signals: Signals) -> dict[str, str]:
        """Only the sum of wheelbase and track shows."""
        return {'wheelbase': 'track'}

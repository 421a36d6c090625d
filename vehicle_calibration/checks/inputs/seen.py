"""The inputs that the settings name, beside the motion that the reference shows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Mask
from ...models.model import Model
from ...models.parameters import Values
from ...models.roles import TURNING_ROLES
from ...settings import Settings
from .motion import Motion


@dataclass(frozen=True, eq=False)
class Seen:
    """One recording, as means over the motion's stretches."""

    settings: Settings
    model: Model
    nominal: Values
    motion: Motion
    signals: Mapping[str, Floats]  # by role, and `about_x`, ... for an Imu; NaN in gaps

    @cached_property
    def rims(self) -> dict[str, Floats]:
        """Each wheel's speed over the ground, or the vehicle's, by the nominal values."""
        roles = (role for role in self.model.travel_roles if role not in TURNING_ROLES)
        return {r: self.model.metres_per_unit(self.nominal, r) * self.signals[r] for r in roles}

    @cached_property
    def forward(self) -> Floats:
        """The reference's speed, with the wheels' sign."""
        return self.motion.speed * np.sign(np.sum(list(self.rims.values()), axis=0))

    @cached_property
    def brisk(self) -> Mask:
        """The stretches in which the reference clearly moves, and the odometry is known."""
        return self.motion.chords.clear & np.isfinite(self.forward)

    @cached_property
    def steered_axles(self) -> list[list[str]]:
        """The steering roles, by the axle that they are on, from the front."""
        ahead = {wheel.steering: wheel.place.real for wheel in self.model.wheels(self.nominal)}
        roles = self.model.steering_roles
        places = sorted({ahead[role] for role in roles}, reverse=True)
        return [[role for role in roles if ahead[role] == place] for place in places]

"""Three to six omni wheels, evenly spaced on a circle. base_link is its middle."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...errors import SettingsError
from ..holonomic import Holonomic
from ..parameters import Parameter, Values, length, radius
from ..wheels import Wheel

WHEELS = tuple(f'wheel_{number}' for number in range(1, 7))


class Omni(Holonomic):
    """The wheels are numbered anticlockwise, and a positive rate turns the vehicle clockwise."""

    name = 'omni'
    needs = (tuple(WHEELS[:count] for count in (6, 5, 4, 3)),)
    table: ClassVar = {
        **{f'wheel_radius_{role[-1]}': radius(f'omni wheel {role[-1]}') for role in WHEELS},
        'wheel_distance': length('from the middle to each omni wheel', 0.1, 2.0, 0.03).in_turns(),
        'first_wheel_angle': Parameter(
            'rad', 'where wheel_1 stands, from the x axis', 0.05, 0.5, 0.02, measured=True
        ),
    }
    own_priors: ClassVar = {'first_wheel_angle': 0.0}  # it says which way base_link faces

    @cached_property
    def odometry_roles(self) -> tuple[str, ...]:
        """The number of wheels sets their spacing, so none may be left out."""
        count = max([3, *(n for n, role in enumerate(WHEELS, 1) if role in self.inputs)])
        for role in WHEELS[:count]:
            if role not in self.inputs:
                raise SettingsError(f'The omni model needs inputs.{role}; add its topic.')
        return WHEELS[:count]

    def wheels(self, p: Values) -> tuple[Wheel, ...]:
        """Each rolls along the circle."""
        roles = self.travel_roles
        angles = (p.first_wheel_angle + 2 * np.pi * k / len(roles) for k in range(len(roles)))
        return tuple(
            Wheel(role, f'wheel_radius_{role[-1]}', p.wheel_distance * out, rollers=-1j * out)
            for role, out in zip(roles, (np.exp(1j * angle) for angle in angles), strict=True)
        )

    def constants(self) -> Collection[str]:
        """Name the geometry."""
        return ('wheel_distance', 'first_wheel_angle')

    def size(self, nominal: Mapping[str, float]) -> float:
        """Return the circle's diameter."""
        return 2 * nominal.get('wheel_distance', 0.0)

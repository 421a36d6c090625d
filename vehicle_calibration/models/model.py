"""A vehicle's model: which inputs it has, and so which parameters they bear on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..errors import SettingsError
from .parameters import PARAMETERS

MODELS = ('ackermann', 'tricycle', 'differential', 'four_wheel_steering')
TRAVEL_ROLES = ('wheel_left', 'wheel_right', 'wheel', 'speed', 'yaw_rate')
STEERING_ROLES = ('steering', 'steering_rear')
ROLES = (*TRAVEL_ROLES, *STEERING_ROLES, 'gyro', 'heading', 'reference')

BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL, STEERED_WHEEL, SPEED, SPEED_AND_YAW_RATE = range(6)
_TRAVEL_INPUTS = {
    BOTH_WHEELS: ('wheel_left', 'wheel_right'),
    LEFT_WHEEL: ('wheel_left',),
    RIGHT_WHEEL: ('wheel_right',),
    STEERED_WHEEL: ('wheel',),
    SPEED: ('speed',),
    SPEED_AND_YAW_RATE: ('speed', 'yaw_rate'),
}
_REAR_AXLE = (BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL, SPEED)
# For each model: the ways to measure travel, the best first, and the steering that it needs.
_NEEDS = {
    'ackermann': (_REAR_AXLE, ('steering',)),
    'tricycle': ((STEERED_WHEEL, *_REAR_AXLE), ('steering',)),
    'differential': ((BOTH_WHEELS, SPEED_AND_YAW_RATE), ()),
    'four_wheel_steering': (_REAR_AXLE, STEERING_ROLES),
}
_BEARS_ON = {
    'wheel_left': ('wheel_radius_left', 'track', 'load_transfer'),
    'wheel_right': ('wheel_radius_right', 'track', 'load_transfer'),
    'wheel': ('wheel_radius',),
    'speed': ('speed_scale',),
    'yaw_rate': ('yaw_rate_scale', 'curvature_offset'),
    'steering': ('wheelbase', 'steering_gain', 'steering_offset', 'steering_lag', 'understeer'),
    'steering_rear': ('steering_rear_gain', 'steering_rear_offset'),
    'gyro': ('gyro_bias', 'gyro_scale', 'gyro_delay'),
    'heading': ('heading_offset',),
}
_ALWAYS = ('sideslip', 'reference_x', 'reference_y', 'reference_yaw', 'reference_delay')


class Layout(NamedTuple):
    """A model in the form that kernels take."""

    travel: int  # BOTH_WHEELS, LEFT_WHEEL, ...
    steered_axles: int
    slips: bool = True  # False saves time where the slip terms are all zero


@dataclass(frozen=True)
class Model:
    """A kind of vehicle together with the input roles that it has."""

    name: str
    inputs: frozenset[str]

    @cached_property
    def layout(self) -> Layout:
        """Choose the inputs for dead reckoning, or say which are missing."""
        ways, steering = _NEEDS[self.name]
        for role in steering:
            if role not in self.inputs:
                raise SettingsError(f'The {self.name} model needs inputs.{role}; add its topic.')
        for way in ways:
            if self.inputs.issuperset(_TRAVEL_INPUTS[way]):
                return Layout(way, len(steering))
        options = ', or '.join(' and '.join(_TRAVEL_INPUTS[way]) for way in ways)
        raise SettingsError(
            f'The {self.name} model has nothing that measures travel. Under inputs, add {options}.'
        )

    @property
    def travel_roles(self) -> tuple[str, ...]:
        """The one or two inputs that measure travel, in the order that the kinematics take them."""
        return _TRAVEL_INPUTS[self.layout.travel]

    @property
    def steering_roles(self) -> tuple[str, ...]:
        """The steering inputs, front first."""
        return STEERING_ROLES[: self.layout.steered_axles]

    @property
    def odometry_roles(self) -> tuple[str, ...]:
        """The inputs that dead reckoning needs."""
        return self.travel_roles + self.steering_roles

    @property
    def has_spare_wheel(self) -> bool:
        """Whether two wheels measure the turning that the steering already gives."""
        return self.layout.travel == BOTH_WHEELS and bool(self.steering_roles)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that the inputs bear on, in the table's order."""
        roles = (*self.odometry_roles, *(self.inputs & {'gyro', 'heading'}))
        names = {name for role in roles for name in _BEARS_ON[role]}.union(_ALWAYS)
        return tuple(name for name in PARAMETERS if name in names)

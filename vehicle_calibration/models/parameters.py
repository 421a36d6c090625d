"""The parameter table: every constant that can be calibrated, with its unit, default and range."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, NamedTuple, get_type_hints


class Scale(Enum):
    """What a parameter's widths are multiples of."""

    UNIT = auto()
    NOMINAL = auto()  # its own nominal value
    SIZE = auto()  # the vehicle's size


@dataclass(frozen=True)
class Parameter:
    """What is known of a parameter before any driving."""

    unit: str
    meaning: str
    prior: float  # default sigma about the nominal value
    reach: float  # a result further from nominal is implausible; for Scale.NOMINAL, a factor
    resolution: float  # a larger sigma says nothing of use
    floor: float  # the sigma that remains because no vehicle is exactly the model
    scale: Scale = Scale.UNIT
    low: float = -math.inf  # what a nominal value must exceed
    optional: bool = False  # enters only where held-back driving supports it


def _factor(
    unit: str, meaning: str, prior: float, reach: float, resolution: float, floor: float
) -> Parameter:
    return Parameter(unit, meaning, prior, reach, resolution, floor, Scale.NOMINAL, low=0.0)


def _radius(meaning: str) -> Parameter:
    return _factor('m', meaning, 0.05, 1.5, 0.02, 1e-4)


def _gain(meaning: str) -> Parameter:
    return _factor('', meaning, 0.2, 2.0, 0.05, 2e-3)


def _offset(meaning: str) -> Parameter:
    return Parameter('rad', meaning, 0.05, 0.5, 0.02, 5e-5)


def _lever(meaning: str) -> Parameter:
    return Parameter('m', meaning, 0.1, 10.0, 0.1, 1e-3, Scale.SIZE)


def _mounting(meaning: str) -> Parameter:
    return Parameter('rad', meaning, 2.0, 2 * math.pi, 0.05, 2e-4)


def _delay(meaning: str) -> Parameter:
    return Parameter('s', meaning, 0.15, 2.0, 0.05, 1e-3, optional=True)


def _slip(unit: str, meaning: str, prior: float, floor: float) -> Parameter:
    return Parameter(unit, meaning, prior, 20 * prior, prior / 2, floor, optional=True)


class Values(NamedTuple):
    """A value for every parameter; a vehicle uses those that its inputs bear on.

    A tuple, so that kernels take it as it is and `np.array(values)` is the parameter vector.
    """

    wheel_radius_left: Annotated[float, _radius('rolling radius of the left wheel')] = 1.0
    wheel_radius_right: Annotated[float, _radius('rolling radius of the right wheel')] = 1.0
    wheel_radius: Annotated[float, _radius("rolling radius of a tricycle's steered wheel")] = 1.0
    speed_scale: Annotated[
        float, _factor('', 'true speed = scale x signal', 0.05, 1.5, 0.02, 1e-4)
    ] = 1.0
    yaw_rate_scale: Annotated[
        float, _factor('', 'true yaw rate = scale x signal', 0.3, 3.0, 0.05, 1e-3)
    ] = 1.0
    curvature_offset: Annotated[
        float, _slip('1/m', 'true curvature while the yaw rate signal reads zero', 0.02, 1e-5)
    ] = 0.0
    wheelbase: Annotated[float, _factor('m', 'effective wheelbase', 0.03, 1.5, 0.02, 1e-3)] = 1.0
    track: Annotated[float, _factor('m', 'effective track', 0.03, 3.0, 0.03, 1e-3)] = 1.0
    steering_gain: Annotated[float, _gain('road-wheel angle = gain x signal + offset')] = 1.0
    steering_offset: Annotated[float, _offset('road-wheel angle at a signal of zero')] = 0.0
    steering_rear_gain: Annotated[float, _gain('as steering_gain, for the rear axle')] = 1.0
    steering_rear_offset: Annotated[float, _offset('as steering_offset, for the rear axle')] = 0.0
    steering_lag: Annotated[float, _delay('the vehicle responds this long after the signal')] = 0.0
    understeer: Annotated[
        float, _slip('s^2/m', 'curvature = tan(angle) / (wheelbase + understeer x v^2)', 5e-3, 5e-5)
    ] = 0.0
    sideslip: Annotated[
        float, _slip('s^2/m', 'rear course = yaw - sideslip x lateral acceleration', 5e-3, 5e-5)
    ] = 0.0
    load_transfer: Annotated[
        float,
        _slip('s^2/m', 'radii scale by 1 +/- load_transfer x lateral acceleration', 1e-3, 1e-5),
    ] = 0.0
    gyro_bias: Annotated[
        float, Parameter('rad/s', 'true yaw rate = scale x (signal - bias)', 0.05, 0.5, 0.01, 1e-5)
    ] = 0.0
    gyro_scale: Annotated[float, _factor('', "the gyro's scale", 0.03, 1.5, 0.015, 2e-4)] = 1.0
    gyro_delay: Annotated[float, _delay("how late the gyro's stamps are")] = 0.0
    reference_x: Annotated[float, _lever('antenna or marker, ahead of base_link')] = 0.0
    reference_y: Annotated[float, _lever('antenna or marker, left of base_link')] = 0.0
    reference_yaw: Annotated[float, _mounting("the reference's yaw in base_link")] = 0.0
    reference_delay: Annotated[float, _delay("how late the reference's stamps are")] = 0.0
    heading_offset: Annotated[float, _mounting('heading signal minus true yaw')] = 0.0

    @property
    def slips(self) -> bool:
        """Whether any slip term is in play."""
        return bool(self.understeer or self.sideslip or self.load_transfer)

    def updated(self, changes: Mapping[str, float]) -> 'Values':
        """Return a copy with some values replaced, as plain floats: kernels compile per type."""
        return self._replace(**{name: float(value) for name, value in changes.items()})

    def pick(self, names: tuple[str, ...]) -> list[float]:
        """Return the named values, in that order."""
        return [getattr(self, name) for name in names]


PARAMETERS: Mapping[str, Parameter] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Values, include_extras=True).items()
}
RADII = ('wheel_radius_left', 'wheel_radius_right', 'wheel_radius')
LEVER_ARM = ('reference_x', 'reference_y')

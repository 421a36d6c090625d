"""What describes a constant that can be calibrated, and those that drive types share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from types import MappingProxyType
from typing import Any

from .roles import CORNERS


class Scale(Enum):
    """What a parameter's widths are multiples of."""

    UNIT = auto()
    NOMINAL = auto()  # its own nominal value
    SIZE = auto()  # the vehicle's size


class Advice(Enum):
    """The driving that shows a parameter."""

    BEND_SPEEDS = 'Vary the speed in bends.'
    SPEEDS = 'Speed up and slow down.'
    BENDS = 'Drive more and tighter bends.'
    AXLES = 'Steer the two axles differently at times.'
    SIDEWAYS = 'Drive sideways as well.'
    DISTANCE = 'Drive further, with the reference in view.'
    REST = 'Stand still for a few seconds.'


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
    optional: bool = False  # enters only where held-back driving supports it
    measured: bool = False  # has no default: the user gives a nominal value
    turning: bool = False  # shows only in turns; noise on a straight merely looks like information
    advice: Advice | None = None
    degree: int = 0  # of a term of the steering's curve: its widths go as this power of the gain

    @property
    def default(self) -> float:
        """The value that changes nothing."""
        return 1.0 if self.scale is Scale.NOMINAL else 0.0

    @property
    def low(self) -> float:
        """What a value must exceed."""
        return 0.0 if self.scale is Scale.NOMINAL else -math.inf

    def amount(self, change: float, value: float) -> str:
        """Put a change of a value in words: in per cent for a size or a factor."""
        if self.scale is Scale.NOMINAL:
            return f'{float(f"{100 * change / value:.2g}"):g} %'
        return f'{change:.2g} {self.unit}'

    def shown_by(self, advice: Advice) -> 'Parameter':
        """Return the parameter, with the driving to ask for while it is undetermined."""
        return replace(self, advice=advice)

    def in_turns(self, advice: Advice | None = None) -> 'Parameter':
        """Return the parameter as one that only turning shows."""
        return replace(self, turning=True, advice=advice)


def factor(meaning: str, prior: float, reach: float, resolution: float, floor: float) -> Parameter:
    """Describe a positive number whose widths are shares of its nominal value."""
    return Parameter('', meaning, prior, reach, resolution, floor, Scale.NOMINAL)


def length(meaning: str, prior: float, reach: float, resolution: float, floor: float) -> Parameter:
    """Describe a dimension of the vehicle."""
    return replace(factor(meaning, prior, reach, resolution, floor), unit='m', measured=True)


def radius(wheel: str) -> Parameter:
    """Describe a wheel's rolling radius."""
    return length(f'rolling radius of {wheel}', 0.05, 1.5, 0.02, 1e-4).shown_by(Advice.DISTANCE)


def offset(meaning: str) -> Parameter:
    """Describe a steering zero."""
    return Parameter('rad', meaning, 0.05, 0.5, 0.02, 5e-5)


def _gain(meaning: str) -> Parameter:
    return factor(meaning, 0.2, 2.0, 0.05, 2e-3)


def delay(meaning: str) -> Parameter:
    """Describe a time by which a signal is late or early."""
    return Parameter('s', meaning, 0.15, 2.0, 0.05, 1e-3, optional=True)


def term(unit: str, meaning: str, prior: float, floor: float) -> Parameter:
    """Describe a small correction, which is zero on an ideal vehicle."""
    return Parameter(unit, meaning, prior, 20 * prior, prior / 2, floor, optional=True)


def _curve(unit: str, degree: int, prior: float) -> Parameter:
    meaning = f'the road-wheel angle also has this x signal^{degree}'
    return replace(term(unit, meaning, prior, prior / 20), degree=degree).in_turns()


SHARED: Mapping[str, Parameter] = MappingProxyType(
    {
        'wheel_radius_left': radius('the left wheel'),
        'wheel_radius_right': radius('the right wheel'),
        'wheel_radius': radius("a tricycle's steered wheel"),
        **{f'wheel_radius_{c}': radius(f'the {c.replace("_", " ")} wheel') for c in CORNERS},
        'speed_scale': factor('true speed = scale x signal', 0.05, 1.5, 0.02, 1e-4).shown_by(
            Advice.DISTANCE
        ),
        'yaw_rate_scale': factor('true yaw rate = scale x signal', 0.3, 3.0, 0.05, 1e-3).in_turns(
            Advice.BENDS
        ),
        'curvature_offset': term(
            '1/m', 'true curvature while the yaw rate signal reads zero', 0.02, 1e-5
        ),
        'wheelbase': length('effective wheelbase', 0.03, 1.5, 0.02, 1e-3).in_turns(),
        'track': length('effective track', 0.03, 3.0, 0.03, 1e-3).in_turns(Advice.BENDS),
        'steering_gain': _gain('road-wheel angle = gain x signal + offset').in_turns(Advice.BENDS),
        'steering_offset': offset('road-wheel angle at a signal of zero').shown_by(Advice.DISTANCE),
        'steering_quadratic': _curve('1/rad', 2, 0.1),
        'steering_cubic': _curve('1/rad^2', 3, 0.3),
        'steering_rear_gain': _gain('as steering_gain, for the rear axle').in_turns(Advice.AXLES),
        'steering_rear_offset': offset('as steering_offset, for the rear axle'),
        'steering_lag': delay('the vehicle responds this long after the signal').in_turns(),
        'understeer': term(
            's^2/m', 'curvature = tan(angle) / (wheelbase + understeer x v^2)', 5e-3, 5e-5
        ).in_turns(Advice.BEND_SPEEDS),
        'sideslip': term(
            's^2/m', 'rear course = yaw - sideslip x lateral acceleration', 5e-3, 5e-5
        ).in_turns(Advice.BEND_SPEEDS),
        'load_transfer': term(
            's^2/m', 'radii scale by 1 +/- load_transfer x lateral acceleration', 1e-3, 1e-5
        ).in_turns(),
        'gyro_bias': Parameter(
            'rad/s', 'true yaw rate = scale x (signal - bias)', 0.05, 0.5, 0.01, 1e-5
        ).shown_by(Advice.REST),
        'gyro_scale': factor("the gyro's scale", 0.03, 1.5, 0.015, 2e-4).in_turns(Advice.BENDS),
    }
)


def is_radius(name: str) -> bool:
    """Whether a parameter is a wheel's rolling radius."""
    return name.startswith('wheel_radius')


class Values:
    """A value for each parameter, as an attribute."""

    def __init__(self, **given: Any) -> None:
        vars(self).update(given)

    @classmethod
    def defaults(cls, table: Mapping[str, Parameter]) -> 'Values':
        """Return the values that change nothing."""
        return cls(**{name: parameter.default for name, parameter in table.items()})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f'{name!r} is no parameter')

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError('Values do not change; use updated()')

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Values) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(frozenset(vars(self).items()))

    def __repr__(self) -> str:
        return f'Values({", ".join(f"{name}={value!r}" for name, value in vars(self).items())})'

    def updated(self, changes: Mapping[str, float]) -> 'Values':
        """Return a copy with some values replaced, as plain floats."""
        return self.varied({name: float(value) for name, value in changes.items()})

    def varied(self, changes: Mapping[str, Any]) -> 'Values':
        """Return a copy in which some values are arrays, to try many at once."""
        return Values(**{**vars(self), **changes})

    def pick(self, names: Iterable[str]) -> list[float]:
        """Return the named values, in that order."""
        return [getattr(self, name) for name in names]

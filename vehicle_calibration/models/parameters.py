"""What describes a constant that can be calibrated, and those that drive types share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from types import MappingProxyType
from typing import Any

from ..sentences import in_unit
from .roles import CORNERS


class Scale(Enum):
    """What a parameter's widths are multiples of."""

    UNIT = auto()
    NOMINAL = auto()  # its own nominal value
    SIZE = auto()  # the vehicle's size


class Needs(Enum):
    """The driving without which noise in a steady signal would pass for information."""

    TURNS = auto()
    SIDEWAYS = auto()


@dataclass(frozen=True)
class Parameter:
    """What is known of a parameter before any driving."""

    unit: str
    meaning: str
    prior: float  # default sigma
    reach: float  # a result further from nominal is implausible; for Scale.NOMINAL, a factor
    resolution: float  # a larger sigma says nothing of use; how much it varies goes by this too
    scale: Scale = Scale.UNIT
    usual: float = 0.0  # the prior's mean lies so far above the default, if no nominal is given
    minor: bool = False  # a slip, delay or curve, which an ideal vehicle does not have
    measured: bool = False  # has no default: the user gives a nominal value
    needs: Needs | None = None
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
        return in_unit(change, self.unit)

    def in_turns(self) -> 'Parameter':
        """Return the parameter as one that only turning shows."""
        return replace(self, needs=Needs.TURNS)


def factor(meaning: str, prior: float, reach: float, resolution: float) -> Parameter:
    """Describe a positive number whose widths are shares of its nominal value."""
    return Parameter('', meaning, prior, reach, resolution, Scale.NOMINAL)


def length(meaning: str, prior: float, reach: float, resolution: float) -> Parameter:
    """Describe a dimension of the vehicle."""
    return replace(factor(meaning, prior, reach, resolution), unit='m', measured=True)


def radius(wheel: str) -> Parameter:
    """Describe a wheel's rolling radius."""
    return length(f'rolling radius of {wheel}', 0.05, 1.5, 0.02)


def offset(meaning: str) -> Parameter:
    """Describe a steering zero."""
    return Parameter('rad', meaning, 0.05, 0.5, 0.02)


def delay(meaning: str) -> Parameter:
    """Describe a time by which a signal is late or early."""
    return Parameter('s', meaning, 0.15, 2.0, 0.05, minor=True)


def term(unit: str, meaning: str, prior: float, usual: float = 0.0) -> Parameter:
    """Describe a small correction, which is zero on an ideal vehicle."""
    return Parameter(unit, meaning, prior, 40 * prior, prior, usual=usual, minor=True)


def _gain(meaning: str) -> Parameter:
    return factor(meaning, 0.2, 2.0, 0.05).in_turns()


def _bias(meaning: str) -> Parameter:
    return Parameter('rad/s', meaning, 0.05, 0.5, 0.01)


def _curve(unit: str, degree: int, prior: float) -> Parameter:
    meaning = f'the road-wheel angle also has this x signal^{degree}'
    return replace(term(unit, meaning, prior), degree=degree).in_turns()


# Tyres slip by a few milliradians for each m/s^2, and vehicles are built to understeer. These
# terms go with the square of the speed, so the priors that suit a car do nothing to a slow robot.
SHARED: Mapping[str, Parameter] = MappingProxyType(
    {
        'wheel_radius_left': radius('the left wheel'),
        'wheel_radius_right': radius('the right wheel'),
        'wheel_radius': radius("a tricycle's steered wheel"),
        **{f'wheel_radius_{c}': radius(f'the {c.replace("_", " ")} wheel') for c in CORNERS},
        'speed_scale': factor('true speed = scale x signal', 0.05, 1.5, 0.02),
        'yaw_rate_scale': factor(
            'true yaw rate = scale x (signal - bias)', 0.3, 3.0, 0.05
        ).in_turns(),
        'yaw_rate_bias': replace(
            _bias('what the yaw rate signal reads with no turning'), prior=0.01, minor=True
        ),
        'curvature_offset': term(
            '1/m', 'how much the vehicle curves while the yaw rate says straight ahead', 0.02
        ),
        'wheelbase': length('effective wheelbase', 0.03, 1.5, 0.02).in_turns(),
        'track': length('effective track', 0.03, 3.0, 0.03).in_turns(),
        'steering_gain': _gain('road-wheel angle = gain x signal + offset'),
        'steering_offset': offset('road-wheel angle at a signal of zero'),
        'steering_quadratic': _curve('1/rad', 2, 0.05),
        'steering_cubic': _curve('1/rad^2', 3, 0.15),
        'steering_rear_gain': _gain('as steering_gain, for the rear axle'),
        'steering_rear_offset': offset('as steering_offset, for the rear axle'),
        'steering_lag': replace(
            delay('the vehicle responds this long after the signal'), prior=0.05, usual=0.05
        ).in_turns(),
        'understeer': term(
            's^2/m',
            'curvature = tan(angle) / (wheelbase + understeer x v x abs(v))',
            2e-3,
            usual=2e-3,
        ).in_turns(),
        'sideslip': term(
            's^2/m', 'rear course = yaw - sideslip x lateral acceleration', 3e-3, usual=3e-3
        ).in_turns(),
        'load_transfer': term(
            's^2/m', 'radii scale by 1 +/- load_transfer x lateral acceleration', 1e-3
        ).in_turns(),
        'gyro_bias': _bias('what the gyro reads with no turning'),
        'gyro_scale': factor(
            'true yaw rate = scale x (signal - bias)', 0.03, 1.5, 0.015
        ).in_turns(),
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

"""What every target takes and gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..calibration import Calibration, Status, values_of
from ..errors import InputError
from ..models.parameters import Values
from ..models.steered import FRONT_LINKAGE
from ..settings.schema import parse
from ..settings.vehicle import Input

REAR_RADII = ('wheel_radius_left', 'wheel_radius_right')
USUAL_STEERING = np.linspace(-0.4, 0.4, 9)  # rad: for a file that does not say what was driven
Value = float | tuple[float, ...]


class Form(Enum):
    """The kind of file that a consumer reads."""

    ROS = auto()
    PLAIN = auto()  # YAML with no nodes
    HEADER = auto()  # of C


@dataclass(frozen=True)
class Request:
    """A calibration, and what is known of the software that is to use it."""

    calibration: Calibration
    current: Callable[[str], str | None] = lambda key: None  # a key's text in the user's files
    during_drive: Callable[[str], float | None] = lambda key: None  # its value back then
    distro: str | None = None
    name: str | None = None  # of the node, the frame or the sensor

    @cached_property
    def values(self) -> Values:
        """The calibrated values. No consumer takes a steering curve, so it is its best line."""
        p = values_of(self.calibration.parameters)
        if not self._curved:
            return p
        signals = np.array(self.calibration.data.steering or USUAL_STEERING / p.steering_gain)
        gain, offset = np.polyfit(signals, FRONT_LINKAGE.angle(p, signals), 1)
        straight = dict.fromkeys(FRONT_LINKAGE.curve, 0.0)
        return p.updated({'steering_gain': gain, 'steering_offset': offset, **straight})

    @property
    def roles(self) -> Collection[str]:
        """The inputs that the calibration was made from."""
        return self.calibration.settings.get('inputs', {}).keys()

    @property
    def by_knuckles(self) -> bool:
        """Whether the steering was read at the knuckles, and not as one angle."""
        return 'steering' not in self.roles and any('steering_front' in r for r in self.roles)

    def has(self, name: str) -> bool:
        """Whether the vehicle has this parameter at all."""
        return name in self.calibration.parameters

    def estimated(self, *names: str) -> bool:
        """Whether the driving determined any of these parameters."""
        found = (self.calibration.parameters.get(name) for name in names)
        return any(estimate and estimate.status is Status.ESTIMATED for estimate in found)

    def rear_radius(self) -> float:
        """Return the mean radius of the rear wheels that were measured."""
        radii = self.values.pick(tuple(filter(self.has, REAR_RADII)))
        return sum(radii) / len(radii)

    def sizes(self, *names: str, times: str | None = None) -> list[float]:
        """Return what a file of this vehicle may have for a length: its estimate or its nominal.

        The consumer may also take that key `times` a multiplier.
        """
        estimates = [self.calibration.parameters[name] for name in names if self.has(name)]
        sizes = [size for estimate in estimates for size in (estimate.value, estimate.nominal)]
        return sizes + [size / (abs(float(times or 0)) or 1) for size in sizes]

    def cornering_wheelbase(self) -> float:
        """Return the wheelbase with the understeer at the drive's mean speed.

        The fit shares the bend between understeer and steering gain. A consumer that got the gain
        alone could do worse than with nominal values.
        """
        p = self.values
        return max(p.wheelbase + p.understeer * self.mean_speed**2, p.wheelbase / 2)

    def curve_notes(self) -> list[str]:
        """Say that a line stands in for the steering's curve."""
        note = (
            'The steering is not linear, and the consumer cannot take a curve. It gets the best '
            f'line over the angles that were driven: {self.values.steering_gain:.5f} x signal '
            f'{self.values.steering_offset:+.5f} rad.'
        )
        return [note] if self._curved else []

    def steering_notes(self) -> list[str]:
        """Say that too, and what `cornering_wheelbase` added."""
        added = self.cornering_wheelbase() - self.values.wheelbase
        note = (
            f'wheelbase includes {added:+.3g} m for the understeer at the mean speed of the drive, '
            f'{self.mean_speed:.3g} m/s, and suits speeds near that.'
        )
        return [*self.curve_notes(), *([note] if added else [])]

    @property
    def _curved(self) -> bool:
        return any(values_of(self.calibration.parameters).pick(FRONT_LINKAGE.curve))

    @property
    def mean_speed(self) -> float:
        """That of the drive, in m/s."""
        data = self.calibration.data
        return data.distance / data.used if data.used > 0 else 0.0

    def input(self, role: str, section: str = 'inputs') -> Input:
        """Return where a signal came from, and how it was scaled."""
        entry = self.calibration.settings.get(section, {}).get(role)
        return parse(Input, entry, f'settings.{section}.{role}') if entry else Input('')

    def factor(self, role: str) -> float:
        """Return the true `speed` or `yaw_rate` divided by the number in its messages.

        A reversed signal is a matter of frames, which no radius or gain should take up.
        """
        return float(getattr(self.values, f'{role}_scale')) * abs(self.input(role).scale)

    def in_use(self, key: str) -> float:
        """Return the value that the consumer ran with, for a fit to its own output."""
        value = self.during_drive(key)
        if value is None:
            raise InputError(
                f'This calibration corrects a signal that was made with {key}, so the new value '
                f'depends on the old one. Give --merge the parameter file that sets {key}.'
            )
        return value


@dataclass(frozen=True)
class Export:
    """A calibration in one consumer's terms."""

    values: Mapping[str, Value]
    placed: Collection[str]  # the parameters that went into `values`
    notes: Collection[str] = ()
    fallbacks: Mapping[str, float] = field(default_factory=dict)  # required, but not calibrated
    remarks: Mapping[str, str] = field(default_factory=dict)  # a comment for a key
    text: str = ''  # what to print, where the consumer reads no parameter file
    # For the keys that are lengths: a file whose own is near none of these is another vehicle's.
    sizes: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def left_out(self, calibration: Calibration) -> list[str]:
        """Return the estimates that the consumer has no place for."""
        return [
            name
            for name, estimate in calibration.parameters.items()
            if estimate.status is Status.ESTIMATED and name not in self.placed
        ]


@dataclass(frozen=True)
class Target:
    """One consumer of calibrations."""

    export: Callable[[Request], Export]
    needs: str = ''  # in words: the vehicle that `models` and `travel` describe
    models: Collection[str] = ()  # any, if empty
    travel: Collection[str] = ()  # the calibration must have one of these parameters
    node: str = '/**'  # its usual name
    marks: Collection[str] = ()  # keys that tell its node; if none, its keys are spread over nodes
    form: Form | None = Form.ROS  # None: it is only printed
    prefix: str = ''  # under which the file has its keys
    # The values of keys that the file leaves unset, from those that it sets.
    shipped: Callable[[Callable[[str], str | None]], Mapping[str, float]] = lambda written: {}
    covariance: str = ''  # the key of its twist's variances

    @property
    def adds_keys(self) -> bool:
        """Whether all its keys stand in one place, so that a merge may add those that lack."""
        return bool(self.marks) or self.form is Form.PLAIN

    def suits(self, calibration: Calibration) -> bool:
        """Whether the consumer can describe this vehicle."""
        return not self.models or (
            calibration.model in self.models
            and any(name in calibration.parameters for name in self.travel)
        )


def double(value: float) -> str:
    """Write a number that ROS and every YAML parser read as a double: a point, no exponent."""
    text = f'{Decimal(f"{value + 0.0:.7g}"):f}'
    return text if '.' in text else f'{text}.0'


def written(value: Value) -> str:
    """Write a number, or a list of them with no spaces."""
    return f'[{",".join(map(double, value))}]' if isinstance(value, tuple) else double(value)


def scaling_notes(request: Request, *kinds: str) -> list[str]:
    """Say which values hold for a signal only after its `scale`. Roles begin with `kinds`."""
    return [
        f'inputs.{role} was scaled by {scale:g}. The values hold for the scaled signal, in '
        'radians, so the consumer must be fed that.'
        for role in request.roles
        if role.startswith(kinds) and (scale := request.input(role).scale) != 1
    ]

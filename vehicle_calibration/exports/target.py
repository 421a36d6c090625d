"""What every target takes and gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property

from ..calibration import Calibration, Status
from ..errors import InputError
from ..models.commands import COMMANDS
from ..models.parameters import Values
from ..settings.schema import parse
from ..settings.vehicle import Input
from .consumer import Consumer, Errors, Fitted, straightened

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
    keys: Collection[str] = ()  # all that the user's files set
    # Its copies share these, so `replace` must leave the calibration as it is.
    _fits: dict[str, Fitted] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def values(self) -> Values:
        """The calibrated values. No consumer takes a steering curve, so it is its best line."""
        return straightened(self.calibration)

    @property
    def roles(self) -> Collection[str]:
        """The inputs that the calibration was made from."""
        return self.calibration.settings.get('inputs', {}).keys()

    @property
    def by_knuckles(self) -> bool:
        """Whether the steering was read at the knuckles, and not as one angle."""
        return 'steering' not in self.roles and any('steering_front' in r for r in self.roles)

    def fit(self, consumer: Consumer) -> Fitted:
        """Return the consumer's best values. A merge asks again for each earlier merge."""
        if (key := repr(consumer)) not in self._fits:
            self._fits[key] = consumer.fit(self.calibration)
        return self._fits[key]

    def has(self, name: str) -> bool:
        """Whether the vehicle has this parameter at all."""
        return name in self.calibration.parameters

    def estimated(self, *names: str) -> bool:
        """Whether the driving determined any of these parameters."""
        found = (self.calibration.parameters.get(name) for name in names)
        return any(estimate and estimate.status is Status.ESTIMATED for estimate in found)

    def sizes(self, *names: str, times: str | None = None) -> list[float]:
        """Return what a file of this vehicle may have for a length: its estimate or its nominal.

        The consumer may also take that key `times` a multiplier.
        """
        estimates = [self.calibration.parameters[name] for name in names if self.has(name)]
        sizes = [size for estimate in estimates for size in (estimate.value, estimate.nominal)]
        return sizes + [size / (abs(float(times or 0)) or 1) for size in sizes]

    def input(self, role: str, section: str = 'inputs') -> Input:
        """Return where a signal came from, and how it was scaled."""
        entry = self.calibration.settings.get(section, {}).get(role)
        return parse(Input, entry, f'settings.{section}.{role}') if entry else Input('')

    def factor(self, role: str, values: Values) -> float:
        """Return the true `speed` or `yaw_rate` divided by the number in its messages.

        A reversed signal is a matter of frames, which no radius or gain should take up.
        """
        return float(values[f'{role}_scale']) * abs(self.input(role).scale)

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
    errors: Errors | None = None

    def left_out(self, calibration: Calibration) -> list[str]:
        """Return the estimates that the consumer has no place for, but for the commands'."""
        return [
            name
            for name, estimate in calibration.parameters.items()
            if estimate.status is Status.ESTIMATED and name not in (*self.placed, *COMMANDS)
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
    groups: Collection[str] = ()  # if any: a file that has keys, but none of these, is another's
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

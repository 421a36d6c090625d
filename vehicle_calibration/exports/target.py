"""What every target takes and gives."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from ..calibration import Calibration, Status, values_of
from ..errors import InputError
from ..models.parameters import Values
from ..settings.schema import parse
from ..settings.vehicle import Input

REAR_RADII = ('wheel_radius_left', 'wheel_radius_right')


@dataclass(frozen=True)
class Request:
    """A calibration, and what is known of the software that is to use it."""

    calibration: Calibration
    current: Callable[[str], str | None] = lambda key: None  # a key's text in the user's files
    during_drive: Callable[[str], float | None] = lambda key: None  # its value back then
    distro: str | None = None
    name: str | None = None  # of the node or the frame

    @property
    def values(self) -> Values:
        """The calibrated values."""
        return values_of(self.calibration.parameters)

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

    def cornering_wheelbase(self) -> float:
        """Return the wheelbase with the understeer at the drive's mean speed.

        The fit shares the bend between understeer and steering gain. A consumer that got the gain
        alone could do worse than with nominal values.
        """
        p = self.values
        return max(p.wheelbase + p.understeer * self._mean_speed**2, p.wheelbase / 2)

    def understeer_notes(self) -> list[str]:
        """Say what `cornering_wheelbase` added."""
        added = self.cornering_wheelbase() - self.values.wheelbase
        note = (
            f'wheelbase includes {added:+.3g} m for the understeer at the mean speed of the drive, '
            f'{self._mean_speed:.3g} m/s, and suits speeds near that.'
        )
        return [note] if added else []

    @property
    def _mean_speed(self) -> float:
        data = self.calibration.data
        return data.distance / data.used if data.used > 0 else 0.0

    def input(self, role: str) -> Input:
        """Return where a signal came from, and how it was scaled."""
        entry = self.calibration.settings.get('inputs', {}).get(role)
        return parse(Input, entry, f'settings.inputs.{role}') if entry else Input('')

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

    values: Mapping[str, float]
    placed: Collection[str]  # the parameters that went into `values`
    notes: Collection[str] = ()
    fallbacks: Mapping[str, float] = field(default_factory=dict)  # required, but not calibrated
    remarks: Mapping[str, str] = field(default_factory=dict)  # a comment for a key
    text: str = ''  # what to print, where the consumer reads no parameter file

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


def scaling_notes(request: Request, *roles: str) -> list[str]:
    """Say which values hold for a signal only after its `scale`."""
    return [
        f'inputs.{role} was scaled by {scale:g}. The values hold for the scaled signal, in '
        'radians, so the consumer must be fed that.'
        for role in roles
        if (scale := request.input(role).scale) != 1
    ]

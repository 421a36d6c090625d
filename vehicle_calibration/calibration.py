"""A calibration: what calibration.yaml holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from .errors import InputError
from .glossary import GLOSSARY
from .models.parameters import Values
from .vehicle import Vehicle
from .version import VERSION

UPSIDE_DOWN = 'upside down'


class Status(str, Enum):
    """Where a value comes from."""

    ESTIMATED = 'estimated'
    FIXED = 'fixed'  # held at nominal by the settings or by the method
    UNOBSERVABLE = 'unobservable'  # left at nominal because this driving does not determine it


@dataclass(frozen=True)
class Estimate:
    """One parameter's value and its standard deviation."""

    value: float
    sigma: float
    nominal: float
    status: Status


@dataclass(frozen=True)
class Validation:
    """Dead-reckoning error on driving that the method did not see, and the verdict."""

    accepted: bool
    reason: str
    error_before: float  # m: the median, over the windows, of the RMS position error
    error_after: float
    windows: int
    window_length: float  # m, the median

    @property
    def walks(self) -> tuple[float, float]:
        """Return `random_walks` for the error that is left."""
        return random_walks(self.error_after, self.window_length)


def random_walks(error: float, length: float) -> tuple[float, float]:
    """Return the variances that distance and yaw gain in a metre.

    Either alone would give this RMS error, after a rigid alignment, over this length.
    """
    return 6 * error**2 / length, 420 * error**2 / length**3


@dataclass(frozen=True)
class Tally:
    """How often one thing happened to one input."""

    input: str
    what: str
    count: int


@dataclass(frozen=True)
class DataSummary:
    """What was used, mended and left out."""

    drives: tuple[str, ...] = ()
    recorded: float = 0.0  # s
    used: float = 0.0  # s of movement with a reference
    distance: float = 0.0  # m, of what was used
    samples: Mapping[str, int] = field(default_factory=dict)  # read, for each input
    noise: Mapping[str, float] = field(default_factory=dict)  # learned, for each sensor; SI
    repaired: tuple[Tally, ...] = ()
    dropped: tuple[Tally, ...] = ()
    steering: tuple[float, ...] = ()  # the front steering's signal in each twentieth of the driving


@dataclass(frozen=True)
class Calibration:
    """The values to use for one vehicle, how sure they are, and where they came from."""

    vehicle: str
    model: str
    method: str
    parameters: Mapping[str, Estimate]  # the nominal values, if validation refused the result
    refused: Mapping[str, Estimate] = field(default_factory=dict)  # that result
    validation: Validation | None = None
    confounded: tuple[tuple[str, str], ...] = ()  # pairs that this driving cannot tell apart
    advice: tuple[str, ...] = ()  # driving that would help
    warnings: tuple[str, ...] = ()
    data: DataSummary = field(default_factory=DataSummary)
    details: Mapping[str, Any] = field(default_factory=dict)  # the method's own, as plain data
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    recorded_at: str = ''  # when the driving ended, by its own stamps; ISO 8601
    version: str = VERSION
    doubts: tuple[str, ...] = ()  # those of the warnings that question the result itself
    not_estimated: Mapping[str, str] = field(default_factory=dict)  # why, for each such parameter
    laser: str = ''  # if the reference was one: 'upright' or UPSIDE_DOWN
    # If it was ranges: each beacon's x, y, z and own offset, and the length that fixes the scale.
    beacons: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    scale_from: str = ''
    recorded_from: str = ''  # when the earliest of the driving began, as `recorded_at`

    @property
    def accepted(self) -> bool:
        """Whether `parameters` holds a result, rather than nominal values after a refusal."""
        return self.validation is None or self.validation.accepted


def check_model(calibration: Calibration, model: str) -> None:
    """Refuse a calibration of another model than the settings'."""
    if calibration.model != model:
        raise InputError(
            f'The calibration is for the {calibration.model} model and the settings for '
            f'{model}. Give the two files of one vehicle.'
        )


def values_of(estimates: Mapping[str, Estimate], others: Values | None = None) -> Values:
    """Return estimates in the form that the kinematics take; `others` fills in the rest."""
    return (others or Values.defaults(GLOSSARY)).updated(
        {name: e.value for name, e in estimates.items()}
    )


def nominal_estimates(vehicle: Vehicle) -> dict[str, Estimate]:
    """Return what is known with no driving at all."""
    nominal = vehicle.nominal
    return {
        name: Estimate(nominal[name], sigma, nominal[name], Status.FIXED)
        for name, sigma in vehicle.sigma.items()
    }

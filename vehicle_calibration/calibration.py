"""A calibration: what calibration.yaml holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from .errors import InputError
from .gaussian import Gaussian
from .glossary import GLOSSARY
from .models.envelope import Envelope
from .models.mounting import MOUNTING
from .models.parameters import Values
from .vehicle import Vehicle
from .version import VERSION

UPSIDE_DOWN = 'upside down'
# A heading that gains the variance V over a length L leaves L^2 V / 420 after a rigid alignment,
# and L^2 V / 3 at the end of a track whose start is known.
ALIGNED_WALK = 420
END_OVER_ALIGNED = (ALIGNED_WALK / 3) ** 0.5


class Status(str, Enum):
    """A label for how much of a value comes from driving. It decides nothing in the fit."""

    ESTIMATED = 'estimated'  # the driving determines it
    FIXED = 'fixed'  # held at nominal by the settings or by the method
    UNOBSERVABLE = 'unobservable'  # it does not, so the value owes much or all to its prior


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
    error_before: float  # m: the median RMS position error, with the mounting as it was found
    error_after: float
    windows: int
    window_length: float  # m, the median
    verdict: str = ''  # the code of the finding that `reason` puts in words

    @property
    def confirms(self) -> bool:
        """Whether the result was refused only because the values before it are right."""
        return self.verdict == 'already_right'

    @property
    def walks(self) -> tuple[float, float]:
        """The `random_walks` of the error that is left."""
        return random_walks(self.error_after, self.window_length)


@dataclass(frozen=True)
class Forecast:
    """The drift to expect of dead reckoning with these values, within the envelope."""

    length: float  # m, from a known pose
    percent: float  # of that distance: how far off the position is at the end
    degrees_per_metre: float  # and the heading
    envelope: Envelope
    # What the fit leaves over that length, as RMS after a rigid alignment.
    noise: float  # m, of the reference
    residual: float  # m, beyond that
    exponent: float  # the latter goes as this power of the length

    def residual_over(self, length: float) -> float:
        """Return the residual over another length."""
        return float(self.residual * (length / self.length) ** self.exponent)


@dataclass(frozen=True)
class Evidence:
    """What all the driving so far says of the parameters. It owes nothing to any nominal value."""

    likelihood: Gaussian = field(default_factory=Gaussian)  # as of the latest drive
    excited: tuple[str, ...] = ()  # the parameters that some of that driving bore on
    reach: Mapping[str, float] = field(default_factory=dict)  # of the doubts that still bear on it
    marks: tuple[str, ...] = ()  # by which driving that it holds is known again; the newest last
    drives: int = 0
    distance: float = 0.0  # m
    ended: float = 0.0  # the latest drive, in seconds since 1970; 0 if that is not known


@dataclass(frozen=True)
class Stretch:
    """A piece of the driving, in steps of equal length."""

    length: float  # m
    seconds: tuple[float, ...]  # of each step
    signals: Mapping[str, tuple[float, ...]]  # the odometry's, by role: their mean in each step


def random_walks(error: float, length: float) -> tuple[float, float]:
    """Return the variances that distance and yaw gain in a metre.

    Either alone would give this RMS error, after a rigid alignment, over this length.
    """
    return 6 * error**2 / length, ALIGNED_WALK * error**2 / length**3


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
    parameters: Mapping[str, Estimate]  # the values before, if validation refused the result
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
    findings: tuple[str, ...] = ()  # the codes of the warnings, for programs
    forecast: Forecast | None = None  # for `parameters`
    evidence: Evidence | None = None
    frames: Mapping[str, str] = field(default_factory=dict)  # of each sensor, by its name
    # The vehicle's fixed frames: each one's parent, and its x, y, z, roll, pitch and yaw there.
    tree: Mapping[str, tuple[str, tuple[float, ...]]] = field(default_factory=dict)
    stretches: tuple[Stretch, ...] = ()  # a sample of all the driving, to fit exports on
    # s by which a sensor's stamps were moved before its delay was fitted; once for each move
    clock_offsets: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @property
    def accepted(self) -> bool:
        """Whether `parameters` holds a result, rather than the values before a refusal."""
        return self.validation is None or self.validation.accepted

    @property
    def walks(self) -> tuple[float, float] | None:
        """The `random_walks` to expect of `parameters`, if anything has measured them."""
        if forecast := self.forecast:
            aligned = forecast.percent / 100 * forecast.length / END_OVER_ALIGNED
            return random_walks(aligned, forecast.length)
        checked = self.validation
        return checked.walks if checked and checked.window_length else None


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


def mountings_of(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, Estimate]]:
    """Return each of a rig's sensors with its MOUNTING. A lone `inputs.reference` is no rig."""
    return {
        sensor: {part: estimates[f'{sensor}_{part}'] for part in MOUNTING}
        for sensor in (name.removesuffix('_roll') for name in estimates)
        if all(f'{sensor}_{part}' in estimates for part in MOUNTING)
    }


def nominal_estimates(vehicle: Vehicle) -> dict[str, Estimate]:
    """Return what is known with no driving at all."""
    nominal = vehicle.nominal
    return {
        name: Estimate(nominal[name], sigma, nominal[name], Status.FIXED)
        for name, sigma in vehicle.sigma.items()
    }

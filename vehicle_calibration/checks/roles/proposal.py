"""The settings that `inspect` proposes, with the reason for each and what is left to the user."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from ...glossary import GLOSSARY
from ...models.catalogue import MODELS
from ...settings import Settings
from ...settings.vehicle import Input
from ..inputs.units import rounded
from .evidence import Signal

Place = tuple[float, float, float]

_PLACES = {
    'wheelbase': 'between the axles',
    'track': 'between left and right wheel',
    'wheel_radius': 'from hub to ground',
}


@dataclass(frozen=True)
class Choice:
    """The signal for one role."""

    signal: Signal
    source: Input  # with field, scale and wrap as they must be set
    reason: str
    doubt: str = ''  # what the user should check
    shown: float = math.nan  # the reference's motion over the raw signal, where that was measured


@dataclass(frozen=True)
class Guess:
    """A value that the user should confirm, or must supply if it is None."""

    value: Any
    remark: str


@dataclass(frozen=True)
class Listener:
    """An entry of `beacons.receivers`."""

    topic: str
    address: int | None
    position: Guess


@dataclass
class Proposal:
    """Starting settings."""

    model: str | None = None
    inputs: dict[str, Choice] = field(default_factory=dict)
    spare: dict[str, Choice] = field(default_factory=dict)  # inputs that the user may add
    nominal: dict[str, Guess] = field(default_factory=dict)
    beacons: dict[str, Guess] = field(default_factory=dict)
    receivers: dict[str, Listener] = field(default_factory=dict)
    range_scale: float = 1.0
    remarks: list[str] = field(default_factory=list)
    # Where there are `sensors`, they take the place of the reference, and perhaps of the gyro.
    sensors: dict[str, Choice] = field(default_factory=dict)
    mountings: dict[str, Guess] = field(default_factory=dict)  # theirs
    left_out: list[Choice] = field(default_factory=list)  # what is no further sensor, and why

    @property
    def written(self) -> dict[str, Choice]:
        """The inputs for which no entry of `sensors` stands."""
        signals = [choice.signal for choice in self.sensors.values()]
        return {
            role: choice
            for role, choice in self.inputs.items()
            if not (self.sensors and (role == 'reference' or choice.signal in signals))
        }

    @property
    def settings(self) -> Settings:
        """The settings for odometry, as they stand before the user has measured anything."""
        nominal = {name: guess.value for name, guess in self.nominal.items() if guess.value}
        settings = Settings.from_dict({'vehicle': {'model': self.model}, 'nominal': nominal})
        return replace(settings, inputs={r: choice.source for r, choice in self.inputs.items()})


def to_measure(name: str, seen: float | None, usual: float | None = None) -> Guess:
    """Return a dimension as the drive shows it, or else as it usually is, with where to measure."""
    parameter = GLOSSARY[name]
    remark = f'MEASURE {_PLACES.get(name, parameter.meaning)}, in {parameter.unit}.'
    if seen:
        return Guess(rounded(seen), f'{remark} The drive suggests {rounded(seen)}')
    if usual:
        return Guess(rounded(usual, 2), f'{remark} A usual size is {rounded(usual, 2)}')
    return Guess(None, remark)


def from_tf_static(proposal: Proposal, base: str) -> str:
    """Return the remark on a mounting."""
    middle = 'wheels' if proposal.model and MODELS[proposal.model].sideways else 'rear axle'
    return f'From /tf_static. CHECK that {base} is the middle of the {middle}.'


def scaled(source: Input, scale: float) -> Input:
    """Return the input with a scale that is fit to be typed."""
    return replace(source, scale=rounded(scale, 6))


def described(sign: float, unit: str) -> str:
    """Return the end of a reason: how a signal differs from SI and REP 103."""
    return ''.join(f', {word}' for word in (unit, 'reversed' if sign < 0 else '') if word)

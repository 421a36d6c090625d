"""What every kind of sensor answers, and the dead reckoning that it is shown."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..arrays import Floats, Points, accumulate
from ..dataset.windows import Windows
from ..models.model import Model
from ..models.odometry import Steps, Track, integrate
from ..models.parameters import Parameter, Values
from ..models.wheels import Signals, Twist

# For each channel of a sensor: predicted minus measured at each of `Windows.rows`.
Residuals: TypeAlias = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Reckoning:
    """Dead reckoning through some windows, with one set of values."""

    windows: Windows
    values: Values
    steps: Steps
    signals: Signals
    twist: Twist
    track: Track  # of base_link, at each wheel sample
    # Process noise at each row: the share by which the travel is longer, plus i x the yaw gained.
    strain: Points | None = None

    @classmethod
    def of(cls, windows: Windows, model: Model, values: Values, steps: Steps) -> 'Reckoning':
        """Dead-reckon these steps."""
        signals = steps.lagged(values.steering_lag)
        twist = model.motion(values, signals)
        return cls(windows, values, steps, signals, twist, integrate(twist, steps))

    def yaw(self, delay: float = 0.0) -> Floats:
        """Return base_link's yaw so long before each row's stamp."""
        yaw = np.interp(self.windows.fixes.time - delay, self.track.time, self.track.yaw)
        return yaw if self.strain is None else yaw + self.strain.imag

    def position(self, delay: float, lever: complex) -> Points:
        """Return where a point of the body was so long before each row's stamp."""
        stamps, of_row = self.windows.stamps
        base = self.track.at(stamps - delay)
        arm = lever * np.exp(1j * base.yaw)
        position = (base.position + arm)[of_row]
        if self.strain is None:
            return position
        strayed = np.cumsum(self.strain * self.windows.moves(base.position[of_row]))
        return position + strayed + 1j * self.strain.imag * arm[of_row]

    def drift(self, rate: Floats) -> Floats:
        """Return the integral of a rate in each step, about its mean in each window."""
        total = accumulate(rate * self.steps.duration)
        return self.windows.centred(np.interp(self.windows.fixes.time, self.steps.time, total))


class Sensor(ABC):
    """One sensor's readings in some windows. It adds its own parameters and residuals to a fit."""

    name: ClassVar[str]  # of its input
    parameters: ClassVar[Mapping[str, Parameter]] = {}

    def __init__(self, windows: Windows, model: Model) -> None:
        self.windows, self.model = windows, model

    @classmethod
    def is_aboard(cls, model: Model) -> bool:
        """Whether a vehicle with these inputs has it, other than for dead reckoning itself."""
        return cls.name in model.inputs and cls.name not in model.odometry_roles

    def initial(self, values: Values, residuals: Residuals) -> dict[str, float]:
        """Return better values for those of its parameters that a local search would not find."""
        return {}

    @abstractmethod
    def residuals(self, track: Reckoning, turn: Floats) -> Residuals:
        """Return them, with NaN where it has no reading. It needs no derivatives.

        At each row, `turn` is the angle from the track's frame to the reference's.
        """

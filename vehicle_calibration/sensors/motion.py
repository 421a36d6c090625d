"""A sensor that reads the vehicle's own motion, and needs no frame in the world."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Mask, accumulate
from ..dataset.windows import Windows
from ..findings import Finding
from ..gaussian import Gaussian
from ..models.mounting import MOUNTING
from ..models.parameters import Parameter, Values
from .sensor import Reckoning, Residuals


@dataclass(frozen=True, eq=False)
class MotionSensor:
    """One sensor's readings in some windows. A kind says what it reads, and what it should."""

    message: ClassVar[str]  # the type that marks a topic as this kind
    fields: ClassVar[Mapping[str, str]]  # for each column of its stream, the path in that message
    extras: ClassVar[Mapping[str, Parameter]] = {}  # beside its mounting; NAME_ goes before each
    systematic: ClassVar[Mapping[str, float]] = {}  # one sigma of what no driving averages out

    name: str
    windows: Windows
    gyro_axis: Floats | None = None  # if `inputs.gyro` is its turning about this axis

    @abstractmethod
    def misses(self, p: Values, track: Reckoning) -> Residuals:
        """Return, for each channel, predicted minus measured. `p.x` is NAME_x, and so on."""

    def initial(self, p: Values, track: Reckoning) -> dict[str, float]:
        """Return better values for those of its parameters that a local search would not find."""
        return {}

    def doubts(self, p: Values, track: Reckoning) -> list[Finding]:
        """Return what is wrong with it, once it is fitted."""
        return []

    def known(self, p: Values) -> Gaussian:
        """Return what it shows outside any window, near its `initial` values."""
        return Gaussian()

    @property
    def parameters(self) -> list[str]:
        """Their full names."""
        return [f'{self.name}_{part}' for part in (*MOUNTING, *self.extras)]

    @property
    def readings(self) -> Mapping[str, Floats]:
        """Each column's mean in each step; NaN where there is none."""
        return {column: self.windows.dataset.readings[self.name, column] for column in self.fields}

    def drift(self, column: str, delay: float) -> Floats:
        """Return a reading's integral at each row, about its mean in each window."""
        times, steps = self.windows.fixes.time + delay, self.windows.dataset.steps
        return self.windows.centred(np.interp(times, steps.time, self._integrals[column]))

    def own(self, values: Values) -> Values:
        """Return its parameters without its name."""
        prefix = f'{self.name}_'
        return Values(
            **{n[len(prefix) :]: v for n, v in vars(values).items() if n.startswith(prefix)}
        )

    def residuals(self, track: Reckoning) -> Residuals:
        """Return its misses, with NaN in the windows that it does not cover."""
        misses = self.misses(self.own(track.values), track)
        return {
            f'{self.name} {c}': np.where(self.covered, miss, np.nan) for c, miss in misses.items()
        }

    @cached_property
    def covered(self) -> Mask:
        """The rows of the windows in which it has no gap. It may lack some columns throughout."""
        unread = np.isnan(list(self.readings.values()))
        missing = unread.all(axis=0) | unread[~unread.all(axis=1)].any(axis=0)
        return self.windows.each_fix(self.windows.totals(np.where(missing, 1.0, 0.0)) < 1e-6)

    @cached_property
    def _integrals(self) -> dict[str, Floats]:
        duration = self.windows.dataset.steps.duration
        return {c: accumulate(np.nan_to_num(rate) * duration) for c, rate in self.readings.items()}

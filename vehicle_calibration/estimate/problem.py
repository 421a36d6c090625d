"""Every sensor's residuals over some windows, as a function of the parameters.

Each window's start pose is solved for inside that function, and it is differentiated numerically.
So neither a drive type nor a sensor has to give derivatives.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..dataset.windows import Windows
from ..models.parameters import Values
from ..sensors.laser import Laser
from ..sensors.motion import MotionSensor
from ..sensors.pose import Pose
from ..sensors.ranges import Ranges
from ..sensors.sensor import Reckoning, Residuals
from ..vehicle import Vehicle

POSITION = 'position'  # the reference's first channel
NUDGE = 1e-5  # of a parameter's default prior


class Problem:
    """`weight` is everywhere each row's robust weight in the alignment of its window."""

    def __init__(self, windows: Windows, vehicle: Vehicle, ranged: bool = True) -> None:
        """Unless it is `ranged`, ranges are stood in for by their track."""
        self.windows, self.vehicle = windows, vehicle
        fixes = windows.dataset.fixes
        anchor = Ranges if ranged and fixes.ranging else Laser if fixes.degeneracy else Pose
        self.reference = anchor(windows, vehicle.model)
        self.sensors = [kind(windows, vehicle.model) for kind in vehicle.sensors]
        self.present: dict[str, Mask] = {}  # for each channel: the rows that have a reading

    def reckon(self, values: Values) -> Reckoning:
        """Dead-reckon the whole drive."""
        return Reckoning.of(self.windows, self.vehicle.model, values, self.windows.dataset.steps)

    def reckon_roughly(self, values: Values) -> Reckoning:
        """Dead-reckon it well enough for derivatives."""
        windows = self.windows
        return Reckoning.of(windows, self.vehicle.model, values, windows.dataset.steps.coarse)

    def initial(self, values: Values, free: Collection[str]) -> Reckoning:
        """Dead-reckon, with the sensors' own first guesses where they have any."""
        track = self.reckon(values)
        raw = self._raw(track, self._alike)
        guesses = (sensor.initial(values, raw).items() for sensor in self.sensors)
        better = {name: value for guess in guesses for name, value in guess if name in free}
        return replace(track, values=values.updated(better))

    def residuals(self, track: Reckoning, weight: Floats | None = None) -> Residuals:
        """Return those of each channel that has any reading, with 0 where it has none."""
        raw = self._raw(track, self._alike if weight is None else weight)
        if not self.present:
            finite = {channel: np.isfinite(residual) for channel, residual in raw.items()}
            self.present = {c: rows for c, rows in finite.items() if rows.any() or c == POSITION}
        return {c: np.where(rows, raw[c], 0) for c, rows in self.present.items()}

    def jacobian(self, values: Values, weight: Floats) -> Residuals:
        """Return, for each channel, free parameter x row: the derivatives by one prior sigma."""
        vehicle, names, here = self.vehicle, self.vehicle.free, self.reckon_roughly(values)

        def nudged(name: str) -> tuple[Reckoning, float]:
            nudge = NUDGE * vehicle.default_sigma(name)
            moved = values.updated({name: values[name] + nudge})
            if name in vehicle.model.parameters:
                return Reckoning.of(self.windows, vehicle.model, moved, here.steps), nudge
            return replace(here, values=moved), nudge

        tracks = ((track, nudge / vehicle.sigma[n]) for n in names for track, nudge in [nudged(n)])
        return self.derivatives(here, tracks, len(names), weight)

    def derivatives(
        self, here: Reckoning, nudged: Iterable[tuple[Reckoning, float]], count: int, weight: Floats
    ) -> Residuals:
        """Return the finite differences to so many tracks, each of which comes with its step."""
        before = self.residuals(here, weight)
        # Single precision halves the largest array of a long drive; the sums are in double.
        found = {
            channel: np.empty((count, len(weight)), 'c8' if np.iscomplexobj(residual) else 'f4')
            for channel, residual in before.items()
        }
        for row, (track, step) in enumerate(nudged):
            for channel, residual in self.residuals(track, weight).items():
                found[channel][row] = (residual - before[channel]) * (1 / step)
        return found

    def _raw(self, track: Reckoning, weight: Floats) -> Residuals:
        position, turn = self.reference.place(track, weight)
        others = (sensor.residuals(track, turn) for sensor in self.sensors)
        return {POSITION: position, **{c: r for own in others for c, r in own.items()}}

    @cached_property
    def _alike(self) -> Floats:
        return np.ones(len(self.windows.rows))


class BodyProblem(Problem):
    """The same for sensors that read the vehicle's own motion. They need no start pose."""

    def __init__(self, windows: Windows, vehicle: Vehicle, named: Sequence[MotionSensor]) -> None:
        super().__init__(windows, vehicle)
        self.named = named

    def _raw(self, track: Reckoning, weight: Floats) -> Residuals:
        others = (sensor.residuals(track, 0 * weight) for sensor in self.sensors)
        each = (*others, *(sensor.residuals(track) for sensor in self.named))
        return {channel: residual for own in each for channel, residual in own.items()}

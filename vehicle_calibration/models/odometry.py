"""Dead reckoning over a whole recording."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, accumulate
from ..compiled import kernel
from .kinematics import advance, motion
from .model import Layout, Model
from .parameters import Values


@dataclass(frozen=True, eq=False)
class Steps:
    """The raw odometry signals, as means over the N - 1 steps between N wheel samples."""

    time: Floats  # N, increasing
    first: Floats  # rate of the model's first travel input
    second: Floats  # rate of the second; zeros where the model has none, as for the steering
    steering: Floats
    steering_rear: Floats

    @cached_property
    def duration(self) -> Floats:
        """The length of each step."""
        return np.diff(self.time)

    @cached_property
    def middle(self) -> Floats:
        """The time at the middle of each step."""
        return self.time[:-1] + self.duration / 2

    def means(self, signal: Floats, grid: Floats) -> Floats:
        """Return a signal's mean between the times along a grid's last axis."""
        integral = np.interp(grid, self.time, accumulate(signal * self.duration))
        return np.diff(integral) / np.maximum(np.diff(grid), 1e-9)

    def signals(self, lag: float = 0.0) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the arguments of `motion`, with the steering as it was `lag` earlier."""
        front, rear = (
            np.interp(self.middle - lag, self.middle, angle) if lag and angle.any() else angle
            for angle in (self.steering, self.steering_rear)
        )
        return self.first, self.second, front, rear


@dataclass(frozen=True, eq=False)
class Track:
    """Poses in the plane."""

    time: Floats
    position: Points  # x + iy
    yaw: Floats  # continuous, not wrapped

    def at(self, time: Floats) -> 'Track':
        """Return the poses at other times, by linear interpolation."""
        position = np.interp(time, self.time, self.position)
        return Track(time, position, np.interp(time, self.time, self.yaw))

    def of_reference(self, values: Values) -> 'Track':
        """Return what the reference sensor would report of this track of base_link."""
        lever = complex(values.reference_x, values.reference_y)
        position = self.position + lever * np.exp(1j * self.yaw)
        return Track(self.time + values.reference_delay, position, self.yaw + values.reference_yaw)


def velocities(model: Model, values: Values, steps: Steps) -> tuple[Floats, Floats, Floats]:
    """Return forward speed, leftward speed and yaw rate in each step. Compiles nothing."""
    return motion(model.layout, values, *steps.signals(values.steering_lag))


def dead_reckon(model: Model, values: Values, steps: Steps) -> Track:
    """Return base_link's track from the origin, one pose for each wheel sample."""
    position, yaw = np.zeros(len(steps.time), np.complex128), np.zeros(len(steps.time))
    signals = steps.signals(values.steering_lag)
    _integrate(model.layout, values, steps.duration, *signals, position, yaw)
    return Track(steps.time, position, yaw)


@kernel()
def _integrate(
    layout: Layout,
    values: Values,
    duration: Floats,
    first: Floats,
    second: Floats,
    steering: Floats,
    steering_rear: Floats,
    position: Points,
    yaw: Floats,
) -> None:
    for k in range(len(duration)):
        forward, leftward, yaw_rate = motion(
            layout, values, first[k], second[k], steering[k], steering_rear[k]
        )
        dt = duration[k]
        position[k + 1], yaw[k + 1] = advance(
            position[k], yaw[k], forward * dt, leftward * dt, yaw_rate * dt
        )

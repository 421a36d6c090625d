"""Dead reckoning over a whole recording."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Points, accumulate
from .model import Model
from .parameters import Values
from .roles import is_steering
from .wheels import Twist

EXACT_STEPS, MOST_MERGED = 8000, 5


@dataclass(frozen=True, eq=False)
class Steps:
    """The raw odometry signals, as means over the N - 1 steps between N wheel samples."""

    time: Floats  # N, increasing
    signals: Mapping[str, Floats]  # by role

    @cached_property
    def duration(self) -> Floats:
        """The length of each step."""
        return np.diff(self.time)

    @cached_property
    def middle(self) -> Floats:
        """The time at the middle of each step."""
        return self.time[:-1] + self.duration / 2

    def means(self, signal: np.ndarray, grid: Floats) -> np.ndarray:
        """Return a signal's mean between the times along a grid's last axis."""
        integral = np.interp(grid, self.time, accumulate(signal * self.duration))
        return np.diff(integral) / np.maximum(np.diff(grid), 1e-9)

    def lagged(self, lag: float) -> Mapping[str, Floats]:
        """Return the signals with the steering as it was `lag` earlier."""
        late = filter(is_steering, self.signals) if lag else ()
        felt = {
            role: np.interp(self.middle - lag, self.middle, self.signals[role]) for role in late
        }
        return {**self.signals, **felt}

    @cached_property
    def coarse(self) -> 'Steps':
        """For derivatives on a long drive: longer steps, each the mean of a few of these."""
        if (count := min(1 + len(self.time) // EXACT_STEPS, MOST_MERGED)) == 1:
            return self
        firsts = np.arange(0, len(self.duration), count)
        time = np.append(self.time[firsts], self.time[-1])
        sums = {r: np.add.reduceat(s * self.duration, firsts) for r, s in self.signals.items()}
        return Steps(time, {role: total / np.diff(time) for role, total in sums.items()})

    def with_signals(self, changes: Mapping[str, Floats]) -> 'Steps':
        """Return the steps with some signals replaced."""
        return replace(self, signals={**self.signals, **changes})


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
        lever = values.reference_x + 1j * values.reference_y
        position = self.position + lever * np.exp(1j * self.yaw)
        return Track(self.time + values.reference_delay, position, self.yaw + values.reference_yaw)


def velocities(model: Model, values: Values, steps: Steps) -> Twist:
    """Return the motion in each step."""
    return model.motion(values, steps.lagged(values.steering_lag))


def dead_reckon(model: Model, values: Values, steps: Steps) -> Track:
    """Return base_link's track from the origin, one pose for each wheel sample."""
    return integrate(velocities(model, values, steps), steps)


def integrate(twist: Twist, steps: Steps) -> Track:
    """Return the track that a motion in each step makes from the origin."""
    forward, leftward, turn = (rate * steps.duration for rate in twist)
    yaw = accumulate(turn)
    return Track(steps.time, accumulate(chord(yaw[:-1], forward, leftward, turn)), yaw)


def chord(yaw: Any, forward: Any, leftward: Any, turn: Any) -> Any:
    """Return how far an arc of these lengths, through the angle `turn`, moves a body from `yaw`."""
    shortening = 1 - turn * turn / 24  # sin(turn / 2) / (turn / 2)
    return shortening * (forward + 1j * leftward) * np.exp(1j * (yaw + turn / 2))

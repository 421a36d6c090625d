"""What the simulated driver does: a speed and a curvature at every tick."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Floats, accumulate
from .driver import TICK


class Route(Protocol):
    """A way of driving."""

    def profile(self, duration: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the speed and the curvature at each tick."""


@dataclass(frozen=True)
class Ordinary:
    """Straights and bends of random lengths and speeds, after a wait."""

    top_speed: float
    max_curvature: float
    max_lateral: float = 2.5  # m/s^2
    standstill: float = 5.0
    reversing: float = 0.0  # the share of manoeuvres driven backwards

    def profile(self, duration: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the speed and the curvature at each tick."""
        count = int(duration / 4) + 2
        starts = self.standstill + accumulate(rng.uniform(4, 9, count - 1))
        speed = self.top_speed * rng.uniform(0.35, 1, count)
        tightest = np.minimum(self.max_curvature, self.max_lateral / speed**2)
        side = rng.choice([-1, 0, 1], count, p=[0.37, 0.26, 0.37])
        curvature = side * tightest * rng.uniform(0.3, 1, count)
        speed[rng.random(count) < self.reversing] *= -0.5
        piece = np.searchsorted(starts, _times(duration), 'right') - 1
        driven = _smooth(np.where(piece < 0, 0.0, speed[piece]), 3.5)
        limit = self.max_lateral / np.maximum(driven**2, 1e-9)
        return driven, _smooth(np.clip(curvature[piece], -limit, limit), 1.2)


@dataclass(frozen=True)
class Roaming:
    """From one random place to the next, within a square about the start, after a wait."""

    top_speed: float
    max_curvature: float
    side: float  # m
    standstill: float = 5.0

    def profile(self, duration: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the speed and the curvature at each tick."""
        moments, place, yaw, goal, speed = np.arange(0, duration, 0.1), 0j, 0.0, 0j, 0.0
        plan = np.zeros((2, len(moments)))
        for index in np.flatnonzero(moments >= self.standstill):
            while abs(goal - place) < 2.2 / self.max_curvature:  # a nearer one may be out of reach
                goal = self.side * complex(*rng.uniform(-0.5, 0.5, 2))
                speed = self.top_speed * rng.uniform(0.4, 1)
            turn = np.clip(np.angle((goal - place) * np.exp(-1j * yaw)), -1, 1) * self.max_curvature
            plan[:, index] = speed, speed * turn
            yaw += 0.1 * speed * turn
            place += 0.1 * speed * np.exp(1j * yaw)
        speeds, rates = (_smooth(np.interp(_times(duration), moments, row), 1.2) for row in plan)
        return speeds, rates / np.maximum(speeds, 1e-3)


@dataclass(frozen=True)
class Steady:
    """One straight or one circle, at one speed."""

    speed: float
    curvature: float = 0.0
    standstill: float = 0.0

    def profile(self, duration: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the speed and the curvature at each tick."""
        time = _times(duration)
        started = np.clip((time - self.standstill) / max(self.speed / 3, 1.0), 0, 1)
        return self.speed * started, np.full(len(time), self.curvature)


@dataclass(frozen=True)
class Laps:
    """A closed circuit with bends both ways, as fast as the bends allow."""

    length: float
    top_speed: float
    max_lateral: float

    def profile(self, duration: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the speed and the curvature at each tick."""
        around = np.linspace(0, 2 * np.pi, 2001)
        radius = (
            1 + 0.3 * np.cos(2 * around) + 0.14 * np.sin(3 * around) + 0.06 * np.cos(5 * around)
        )
        chords = np.diff(radius * np.exp(-1j * around))
        lengths = np.abs(chords) * self.length / np.abs(chords).sum()
        curvature = np.angle(np.roll(chords, -1) / chords) / lengths
        allowed = np.minimum(self.top_speed, np.sqrt(self.max_lateral / np.abs(curvature)))
        pace = uniform_filter1d(maximum_filter1d(1 / allowed, 80, mode='wrap'), 80, mode='wrap')
        laps = int(duration / (lengths @ pace)) + 1
        lengths, curvature, pace = (np.tile(series, laps) for series in (lengths, curvature, pace))
        speed = np.minimum(1 / pace, np.sqrt(2 * self.max_lateral * np.cumsum(lengths)))
        passing, time = np.cumsum(lengths / speed), _times(duration)
        return np.interp(time, [0, *passing], [0, *speed]), np.interp(time, passing, curvature)


def _times(duration: float) -> Floats:
    return np.arange(round(duration / TICK)) * TICK


def _smooth(steps: Floats, seconds: float) -> Floats:
    width = round(seconds / TICK)
    return np.round(uniform_filter1d(uniform_filter1d(steps, width), width // 2), 12)

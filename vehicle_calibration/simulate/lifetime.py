"""A vehicle that drives on and on, whose truth may change on the way."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..settings import model_of
from ..signals.streams import Recording, rows_of
from .chassis import motors_of
from .driver import TICK, Commands, commands_for
from .plant import Plant
from .rig import Rig
from .routes import Route
from .simulation import Scenario, record

# The stream's key, its columns, the stamp, the time of arrival, and the values.
Sample = tuple[str, tuple[str, ...], float, float, tuple[Any, ...]]


class Lifetime:
    """Each call of `drive` goes on where the last one ended."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = replace(scenario, sensors=replace(scenario.sensors, outages=()))
        self._rng = np.random.default_rng(seed)
        self._plant = Plant(model_of(scenario.settings), scenario.truth)
        self._rig = Rig(scenario.rig)
        self._spins: Commands = {}
        self._driven = 0.0

    def change(self, **truth: float) -> None:
        """From now on, these are the true values."""
        self.scenario = self.scenario.planting(**truth)
        self._plant.truth = self.scenario.truth

    def drive(self, seconds: float, route: Route | None = None) -> Recording:
        """Return what the sensors record of some more driving."""
        speed, curvature = (route or self.scenario.route).profile(seconds, self._rng)
        model, truth = self._plant.model, self._plant.truth
        commands = commands_for(model, truth, speed, curvature, self._driven)
        self._driven += TICK * float(np.abs(speed).sum())
        easing = np.exp(-np.arange(len(speed)) / 300)  # from the last speed to the route's
        for motor in motors_of(model, truth):
            commands[motor] += (self._spins.get(motor, 0.0) - commands[motor][0]) * easing
            self._spins[motor] = commands[motor][-1]
        return record(self.scenario, self._plant.drive(commands), self._rng, self._rig)


def samples_of(recording: Recording) -> Iterator[Sample]:
    """Yield a recording's samples in the order of their arrival, as a node would get them."""
    samples = [
        (key, tuple(stream.columns), stamp, received, tuple(values))
        for key, stream in recording.streams.items()
        for stamp, received, *values in zip(
            *map(rows_of, (stream.stamp, stream.received, *stream.columns.values())), strict=True
        )
    ]
    return iter(sorted(samples, key=lambda sample: sample[3]))

"""The faults of a steering that are terms to test: play, end stops, a step and a module's gears."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, rms, white_noise
from ...dataset.windows import Windows
from ...estimate.equations import NormalEquations
from ...estimate.joint import Fit
from ...findings import Finding
from ...sentences import in_unit
from .pieces import Correction
from .terms import SLIGHT, Term

NOISES = 5  # a steering has turned back after so many times its noise


def steering_terms(fit: Fit, pieces: NormalEquations) -> Iterator[Term]:
    """Yield those that this vehicle may have."""
    model = fit.vehicle.model
    zeros = [zero for zero in model.steering_zeros if zero in pieces.names]
    yield from (Step(fit, zero, pieces) for zero in zeros)
    if model.sideways and model.steering_roles:
        yield from (Coupling(fit), Gearing(model.steering_roles))
        yield from (Gearing((role,)) for role in model.steering_roles)
    elif zeros:
        yield from (Backlash(fit, zeros[0]), EndStops(fit, zeros[0]))


@dataclass(frozen=True)
class _Steering:
    """The signals that share one zero. Sizes are in radians of the road wheels."""

    fit: Fit
    zero: str
    slight = SLIGHT

    @property
    def start(self) -> Floats:
        return np.zeros(1)

    @property
    def roles(self) -> list[str]:
        model = self.fit.vehicle.model
        return [role for role in model.steering_roles if model.linkages[role].offset == self.zero]

    def slope(self, role: str) -> float:
        return self.fit.vehicle.model.linkages[role].slope(self.fit.values)

    def changed(self, windows: Windows, change: Callable[[str, Floats], Floats]) -> Windows:
        """Apply a change to each signal, which it gets and returns in those radians."""
        steps = windows.dataset.steps
        signals = {
            r: change(r, self.slope(r) * steps.signals[r]) / self.slope(r) for r in self.roles
        }
        return windows.on(steps=steps.with_signals(signals))

    def blurred(self, windows: Windows, angle: float) -> Windows:
        """Allow for an error of this angle in the bends, which looks like a gain or a curve."""
        dataset, link = windows.dataset, self.fit.vehicle.model.linkages[self.roles[0]]
        signal = rms(dataset.steps.signals[self.roles[0]])
        alike = {name: angle / signal**n for n, name in enumerate((link.gain, *link.curve), 1)}
        return windows.on(repaired={**dataset.repaired, **alike})


class Backlash(_Steering):
    """Play between the sensor and the road wheels: the zero depends on the way it last moved.

    A drive that mostly comes from one side would give that side's zero, and be sure of it.
    """

    def removed(self, windows: Windows, size: Floats) -> Windows:
        return self.changed(windows, lambda _, angle: angle + size * self._side(angle))

    def correction(self, windows: Windows, size: Floats) -> Correction:
        role, play = self.roles[0], abs(size[0])
        repaired = role, 'play', len(windows.dataset.pace)
        note = Finding.of('backlash', role=role, angle=play, zero=self.zero, repaired=repaired)
        return self.blurred(self.removed(windows, size), play / 2), note

    def _side(self, angle: Floats) -> Floats:
        """Return 1/2 in the steps before which the steering last went left, and -1/2 for right."""
        leaps = np.diff(np.floor(angle / max(self.slight, NOISES * white_noise(angle))))
        crossed = np.flatnonzero(leaps)
        way = np.sign(leaps[crossed])
        onward = (np.abs(leaps[crossed]) > 1) | (np.diff(way, prepend=0) == 0)  # unlike noise
        latest = np.searchsorted(crossed[onward], np.arange(len(angle)))
        return np.append(0.0, way[onward] / 2)[latest]


class EndStops(_Steering):
    """Wheels that stop at full lock while the signal goes on, by so much to the right and left."""

    @property
    def start(self) -> Floats:
        return np.abs(self._ends(self.roles[0], np.zeros(2))) / 3

    def removed(self, windows: Windows, size: Floats) -> Windows:
        return self.changed(windows, lambda role, angle: angle.clip(*self._ends(role, size)))

    def correction(self, windows: Windows, size: Floats) -> Correction:
        role = self.roles[0]
        ends = (self._ends(role, size) / self.slope(role))[size > self.slight]
        note = Finding.of(
            'end_stop', role=role, stops=' and '.join(in_unit(end, 'rad', '+') for end in ends)
        )
        return self.blurred(self.removed(windows, size), self.slight), note

    def _ends(self, role: str, size: Floats) -> Floats:
        angle = self.slope(role) * self.fit.windows.dataset.steps.signals[role]
        return np.array([angle.min() + size[0], angle.max() - size[1]])


@dataclass(frozen=True)
class Step(_Steering):
    """A zero that stepped. The earlier signal is moved to match the later."""

    pieces: NormalEquations

    def removed(self, windows: Windows, size: Floats) -> Windows:
        earlier = windows.dataset.steps.middle < self.pieces.windows.start[self._first_after]
        return self.changed(windows, lambda _, angle: angle + size * earlier)

    def correction(self, windows: Windows, size: Floats) -> Correction:
        dataset, parts, k = windows.dataset, self.pieces.windows, self._first_after
        before, after = dataset.recording_at(parts.start[k - 1 : k + 1])
        when = f'between {dataset.names[before]} and {dataset.names[after]}'
        if before == after:  # it lies somewhere in the two pieces
            time, when = dataset.fixes.time[1:], dataset.moment(parts.start[k])
            windows = windows.without((time > parts.start[k - 1]) & (time <= parts.end[k]))
        role, count = self.roles[0], np.sum(dataset.steps.middle < parts.start[k])
        facts = {'role': role, 'angle': -size[0], 'when': when}
        facts['repaired'] = role, 'zero differed from the latest', count
        return self.removed(windows, size), Finding('steering_zero_moved', facts)

    @cached_property
    def _first_after(self) -> int:
        """Find the piece before which another zero would lower the cost the most."""
        whole, own = self.pieces.information, self.pieces.names.index(self.zero)
        earlier = np.cumsum(self.pieces.by_window[:-1, own], axis=0)
        taken_up = np.linalg.solve(whole[:-1, :-1], earlier[:, :-1].T).T  # by all the constants
        hessian = earlier[:, own] - np.sum(taken_up * earlier[:, :-1], axis=1) + 1.0
        gradient = earlier[:, -1] - taken_up @ whole[:-1, -1]
        return int(np.argmax(gradient**2 / hessian)) + 1


@dataclass(frozen=True)
class Coupling:
    """Coaxial modules, whose wheel encoders turn so far for each turn of their steering."""

    fit: Fit
    slight, start = SLIGHT, np.zeros(1)

    def removed(self, windows: Windows, size: Floats) -> Windows:
        steps, signals = windows.dataset.steps, {}
        for wheel in self.fit.vehicle.model.measured_wheels(self.fit.values):
            turning = np.gradient(steps.signals[wheel.steering], steps.middle)
            signals[wheel.encoder] = steps.signals[wheel.encoder] - size * turning
        return windows.on(steps=steps.with_signals(signals))

    def correction(self, windows: Windows, size: Floats) -> Correction:
        return self.removed(windows, size), Finding.of('coupling', ratio=size[0])


@dataclass(frozen=True)
class Gearing:
    """Modules that turn further than their signals say, by this share. They have no gain to fit."""

    roles: tuple[str, ...]
    slight, start = SLIGHT, np.zeros(1)

    def removed(self, windows: Windows, size: Floats) -> Windows:
        steps = windows.dataset.steps
        signals = {role: (1 + size) * steps.signals[role] for role in self.roles}
        return windows.on(steps=steps.with_signals(signals))

    def correction(self, windows: Windows, size: Floats) -> Correction:
        keys = [f'inputs.{role}.scale' for role in self.roles]
        return self.removed(windows, size), Finding.of('gearing', keys=keys, factor=1 + size[0])

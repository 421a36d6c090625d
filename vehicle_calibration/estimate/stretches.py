"""Keep a sample of the driving, and fit a poorer model to the calibration's track along it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, accumulate
from ..calibration import Stretch
from ..dataset.alignment import align
from ..dataset.windows import Windows
from ..glossary import GLOSSARY
from ..models.model import Model
from ..models.odometry import Steps, dead_reckon
from ..models.parameters import Scale, Values
from ..models.roles import is_steering

STRETCHES, STEPS = 16, 20
GROWTH = 1.5  # the error goes as this power of a stretch's length, as a heading's random walk does
WORTHWHILE = 0.1  # of the cost: a refit that gains less leaves the values as they were calibrated
PRIOR = 0.01  # of the cost, for a change of one prior sigma: it holds what the sample leaves open


def stretches_of(
    windows: Windows, model: Model, earlier: Sequence[Stretch], share: float
) -> tuple[Stretch, ...]:
    """Return some of these windows, and of the `earlier` stretches so large a share."""
    dataset, steps = windows.dataset, windows.dataset.steps
    kept = [own for own in earlier if own.signals.keys() == steps.signals.keys()]
    kept = [kept[k] for k in _spread(len(kept), round(share * STRETCHES))]
    travelled = accumulate(dataset.pace * steps.duration + 1e-12)
    chosen = windows.spans[_spread(len(windows), STRETCHES - len(kept))]
    start, end = np.interp(chosen.T, steps.time, travelled)
    grid = np.interp(np.linspace(start, end, STEPS + 1, axis=1), travelled, steps.time)

    def mean(role: str) -> Floats:
        """A standstill is left out, and the steering counts by the distance."""
        weight = dataset.pace if is_steering(role) else dataset.moving * 1.0
        signal = steps.signals[role]
        if any(linkage.endless for linkage in model.linkages.values()):  # such angles wrap
            middles = steps.middle.searchsorted((grid[:, 1:] + grid[:, :-1]) / 2)
            return signal[middles.clip(max=len(signal) - 1)]
        return steps.means(signal * weight, grid) / np.maximum(steps.means(weight, grid), 1e-9)

    seconds = np.diff(dataset.seconds_before(dataset.moving, grid))
    signals = {role: mean(role) for role in steps.signals}
    fresh = (
        Stretch(length, _short(seconds[k]), {role: _short(s[k]) for role, s in signals.items()})
        for k, length in enumerate(_short(end - start))
    )
    return (*kept, *fresh)


def _spread(among: int, count: int) -> list[int]:
    count = min(among, count)
    return [int((k + 0.5) * among / count) for k in range(count)]


def _short(numbers: Floats) -> tuple[float, ...]:
    return tuple(float(f'{number:.3g}') + 0.0 for number in numbers)


@dataclass(frozen=True, eq=False)
class Sample:
    """Stretches of driving, on which dead reckoning with `truth` misses by `residual`."""

    stretches: Sequence[Stretch]
    model: Model
    truth: Values
    residual: float  # m, over `length`
    length: float

    def error(self, values: Values) -> float:
        """Return the median RMS error to expect of other values, after a rigid alignment."""
        errors = np.linalg.norm(self._residuals(values), axis=1)
        return float(np.hypot(np.median(errors), self.residual))

    def cost(self, values: Values) -> float:
        """Return the sum of the squared errors."""
        squares = np.sum(np.abs(self._residuals(values)) ** 2)
        return float(squares + len(self.stretches) * self.residual**2)

    def refitted(self, start: Values, free: Sequence[Sequence[str]]) -> Values:
        """Return the best values, or `start` if a fit to half the stretches hardly helps the rest.

        Each group moves as one.
        """
        if not free or len(self.stretches) < 2:
            return start
        # No constant makes up for a lag. On so few stretches one may seem to.
        whole = replace(self, truth=self.truth.updated({'steering_lag': start.steering_lag}))
        even, odd = (replace(whole, stretches=self.stretches[k::2]) for k in (0, 1))
        unseen = even.cost(odd._fitted(start, free)) + odd.cost(even._fitted(start, free))
        worthwhile = unseen < (1 - WORTHWHILE) * whole.cost(start)
        return whole._fitted(start, free) if worthwhile else start

    def _fitted(self, start: Values, free: Sequence[Sequence[str]]) -> Values:
        from scipy.optimize import least_squares  # slow to import

        def moved(change: Floats) -> Values:
            sigmas = {
                n: x * GLOSSARY[n].prior for x, own in zip(change, free, strict=True) for n in own
            }
            return start.updated({name: _moved(name, start[name], x) for name, x in sigmas.items()})

        def residuals(change: Floats) -> Floats:
            misses = self._residuals(moved(change)).view(float).ravel()
            return np.concatenate((misses / cost**0.5, PRIOR**0.5 * change))

        cost = self.cost(start)
        return moved(least_squares(residuals, np.zeros(len(free)), ftol=1e-6).x)

    def _residuals(self, values: Values) -> Points:
        """Return stretch x point. The norm of a row is its RMS, over `length`."""
        track, (count, points) = self._track(values), self._true_track.shape
        offsets, alike = points * np.arange(count + 1), np.ones(track.size)
        residuals = align(track.ravel(), self._true_track.ravel(), alike, offsets)[0]
        lengths = np.array([[stretch.length] for stretch in self.stretches])
        return residuals.reshape(count, points) * (self.length / lengths) ** GROWTH / points**0.5

    def _track(self, values: Values) -> Points:
        return np.array([dead_reckon(self.model, values, own).position for own in self._steps])

    @cached_property
    def _true_track(self) -> Points:
        return self._track(self.truth)

    @cached_property
    def _steps(self) -> list[Steps]:
        return [
            Steps(
                accumulate(np.array(own.seconds)), {r: np.array(s) for r, s in own.signals.items()}
            )
            for own in self.stretches
        ]


def _moved(name: str, value: float, change: float) -> float:
    return value * np.exp(change) if GLOSSARY[name].scale is Scale.NOMINAL else value + change

"""From evidence and the prior to a value, an interval and a label for each parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..calibration import Estimate, Status
from ..dataset.windows import Windows
from ..gaussian import Gaussian
from ..models.parameters import Values
from ..vehicle import Vehicle
from .systematic import systematic_errors

LEARNED = 0.7  # of the prior sigma: for the label 'estimated', driving must halve the variance
CLEARLY_OFF = 3.0  # sigmas from what was expected: then even a rough estimate has that label
CONFOUNDED = 0.9  # correlation


@dataclass(frozen=True, eq=False)
class Posterior:
    """What is known of one vehicle."""

    vehicle: Vehicle
    likelihood: Gaussian
    excited: tuple[str, ...]  # the other parameters stay at nominal
    pairs: Mapping[str, str]  # while the first is not excited, the second is relative to it
    windows: Windows  # the latest driving
    sensor_errors: Mapping[str, float]  # one sigma of what its sensors have wrong in every drive

    @cached_property
    def held(self) -> dict[str, float]:
        """The values that all others are relative to."""
        return self.vehicle.holding(set(self.pairs) - set(self.excited)).held

    @cached_property
    def gaussian(self) -> Gaussian:
        """Over all that is not held. What is not excited widens those that depend on it."""
        vehicle = self.vehicle.holding(self.held)
        return vehicle.prior * self.likelihood.marginal(vehicle.table).given(self.held)

    @cached_property
    def values(self) -> Values:
        """The values to use."""
        nominal, fitted = self.vehicle.nominal, set(self.excited) & set(self.likelihood.touched)
        gated = {name: nominal[name] for name in self.gaussian.names if name not in fitted}
        return nominal.updated(self.gaussian.given(gated).mean)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """One for each of the vehicle's parameters."""
        vehicle, values, gaussian = self.vehicle, self.values, self.gaussian
        systematic = systematic_errors(vehicle, values, gaussian, self.windows, self.sensor_errors)

        def estimate(name: str, prior: float) -> Estimate:
            value, nominal = values[name], vehicle.nominal[name]
            if name in self.held:
                return Estimate(
                    value, prior, nominal, Status.UNOBSERVABLE if prior else Status.FIXED
                )
            sigma = math.hypot(gaussian.sigma[name], gaussian.mean[name] - value, systematic[name])
            known = sigma < min(LEARNED * prior, vehicle.resolution(name))
            off = abs(value - vehicle.mean[name]) > CLEARLY_OFF * gaussian.sigma[name]
            estimated = name in self.excited and (known or off)
            return Estimate(
                value, sigma, nominal, Status.ESTIMATED if estimated else Status.UNOBSERVABLE
            )

        return {name: estimate(name, prior) for name, prior in vehicle.sigma.items()}

    @cached_property
    def estimated(self) -> tuple[str, ...]:
        """The parameters that the driving determines."""
        return tuple(n for n, e in self.estimates.items() if e.status is Status.ESTIMATED)

    @property
    def confounded(self) -> list[tuple[str, str]]:
        """The pairs that move together, of which the driving left at least one open."""
        names = self.gaussian.names
        close = np.argwhere(np.triu(np.abs(self.gaussian.correlation) > CONFOUNDED, 1))
        pairs = [*((names[a], names[b]) for a, b in close), *self.pairs.items()]
        return [pair for pair in pairs if not set(pair) <= set(self.estimated)]

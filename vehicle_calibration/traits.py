"""A calibration in the directions in which vehicles wear, or are built wrongly."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .calibration import Calibration, Estimate, Status
from .estimate.variation import UNEVEN
from .gaussian import Gaussian
from .glossary import GLOSSARY
from .models.commands import COMMANDS
from .models.parameters import Parameter, Scale, is_radius
from .settings import RATIO

RADIUS = 'radius'
ALIKE = 0.1  # of a parameter's resolution: a guess of one sigma between vehicles of one build


@dataclass(frozen=True)
class Trait:
    """One number by which vehicles can be compared."""

    value: float
    sigma: float
    unit: str
    relative: bool  # whether differences are told in per cent
    usual: float  # the spread to expect, before the fleet has shown its own


def is_sound(calibration: Calibration) -> bool:
    """Whether its own driving gave values, be it only to confirm those from before."""
    validation = calibration.validation
    return validation is None or validation.accepted or validation.confirms


def estimates_of(calibration: Calibration) -> Mapping[str, Estimate]:
    """Return what its driving found, if that is sound, and otherwise the values from before."""
    return (is_sound(calibration) and calibration.refused) or calibration.parameters


def traits_of(calibration: Calibration) -> dict[str, Trait]:
    """Return what was estimated of the wheels, the geometry, the steering and the mountings."""
    estimates = estimates_of(calibration)
    found = {name: e for name, e in estimates.items() if e.status is Status.ESTIMATED}
    lengths = [e.value for n, e in estimates.items() if GLOSSARY[n].measured and not is_radius(n)]
    size = max(map(abs, lengths), default=0.0) or 1.0

    def trait(value: float, sigma: float, parameter: Parameter) -> Trait:
        scale = {Scale.NOMINAL: value, Scale.SIZE: size, Scale.UNIT: 1.0}[parameter.scale]
        usual = ALIKE * parameter.resolution * scale
        return Trait(value, abs(sigma), parameter.unit, parameter.scale is Scale.NOMINAL, usual)

    traits = {}
    if radii := {name: e for name, e in found.items() if is_radius(name)}:
        wheel = GLOSSARY['wheel_radius']
        # Most of a radius's sigma is common to all wheels, so their mean is known no better.
        value, sigma = np.mean([(e.value, e.sigma) for e in radii.values()], axis=0).tolist()
        traits[RADIUS] = trait(value, sigma, wheel)
        covariance = _uneven_covariance(calibration, estimates, radii)
        for name, above, below in _ratios(list(radii)):
            top, bottom = (statistics.fmean(radii[n].value for n in s) for s in (above, below))
            slopes = np.array(
                [(n in above) / len(above) - (n in below) / len(below) for n in radii]
            )
            sigma = max(float(slopes @ covariance @ slopes), 0.0) ** 0.5 / bottom
            traits[name] = Trait(top / bottom, sigma, '', True, UNEVEN * ALIKE * wheel.resolution)
    for name, e in found.items():
        parameter = GLOSSARY[name]
        # Slip, delays and biases go with the ground, the computer's load and the temperature.
        passing = (parameter.minor or parameter.unit == 'rad/s') and name != 'curvature_offset'
        # The response to commands goes with the payload and with the controller's settings.
        if name not in radii and not passing and name not in COMMANDS:
            traits[name] = trait(e.value, e.sigma, parameter)
    return traits


def _ratios(radii: list[str]) -> Iterator[tuple[str, list[str], list[str]]]:
    """Yield each ratio's name, and the wheels above and below its line."""
    left, right = ([name for name in radii if name.endswith(side)] for side in ('left', 'right'))
    if left and right:
        yield RATIO, left, right
    for name in radii if len(radii) > 2 else ():
        yield f'{name}_ratio', [name], [other for other in radii if other != name]


def _uneven_covariance(
    calibration: Calibration, estimates: Mapping[str, Estimate], radii: Mapping[str, Estimate]
) -> Floats:
    """Return the radii's covariance, but for an error that all share and that no ratio feels."""
    stated = np.array([e.sigma for e in radii.values()]) ** 2
    evidence = calibration.evidence
    if evidence is None or not set(radii) <= set(evidence.likelihood.touched):
        return np.diag(stated)

    def prior_sigma(name: str, e: Estimate) -> float:
        parameter = GLOSSARY[name]
        usual = parameter.prior * (e.value if parameter.scale is Scale.NOMINAL else 1.0)
        return max(usual, e.sigma) if e.status is Status.ESTIMATED else e.sigma

    values = {name: e.value for name, e in estimates.items()}
    free = {
        n: s
        for n, e in estimates.items()
        if e.status is not Status.FIXED
        if (s := prior_sigma(n, e))
    }
    held = {name: value for name, value in values.items() if name not in free}
    known = Gaussian.independent(values, free) * evidence.likelihood.marginal(values).given(held)
    places = [known.names.index(name) for name in radii]
    covariance: Floats = known.covariance[np.ix_(places, places)]
    # Doubts and the reference's scale add to the stated sigmas.
    added = np.maximum(stated - np.diag(covariance), 0.0)
    return covariance + np.diag(added - added.min())

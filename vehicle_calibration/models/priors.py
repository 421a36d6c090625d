"""Nominal values, and how far each may be trusted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..errors import SettingsError
from .parameters import LEVER_ARM, PARAMETERS, Scale, Values, for_every_wheel, is_radius

if TYPE_CHECKING:
    from .model import Model

UNKNOWN_LEVER_ARM = 1.5  # prior sigma, in vehicle sizes
DEFAULT_SIZE = 1.0  # m, where no dimension is given


@dataclass(frozen=True)
class Priors:
    """A nominal value and a sigma for each parameter of one vehicle. A sigma of 0 holds it."""

    nominal: Values
    sigma: Mapping[str, float]
    size: float  # m: the vehicle's greatest dimension
    chosen: frozenset[str] = frozenset()  # the parameters whose sigma the user set

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that may be estimated, in the table's order."""
        return tuple(name for name, sigma in self.sigma.items() if sigma > 0)

    def holding(self, names: Iterable[str]) -> 'Priors':
        """Return priors that also keep `names` at their nominal values."""
        held = set(names)
        return replace(self, sigma={n: 0.0 if n in held else s for n, s in self.sigma.items()})

    def unit(self, name: str) -> float:
        """Return what the table's widths for `name` are multiples of."""
        units = {Scale.UNIT: 1.0, Scale.NOMINAL: self.nominal[name], Scale.SIZE: self.size}
        parameter = PARAMETERS[name]
        return float(units[parameter.scale] * self.nominal.steering_gain**parameter.degree)

    def default_sigma(self, name: str) -> float:
        """Return the table's prior sigma for `name`."""
        return PARAMETERS[name].prior * self.unit(name)

    def plausible_range(self, name: str) -> tuple[float, float]:
        """Return the values that a real vehicle with these nominal values can have."""
        parameter, nominal = PARAMETERS[name], self.nominal[name]
        if parameter.scale is Scale.NOMINAL:
            return nominal / parameter.reach, nominal * parameter.reach
        reach = max(parameter.reach * self.unit(name), 3 * self.sigma.get(name, 0.0))
        return nominal - reach, nominal + reach

    def search_range(self, name: str) -> tuple[float, float]:
        """Return a range beyond the plausible, so that a fit can show if it ends there."""
        low, high = self.plausible_range(name)
        if PARAMETERS[name].scale is Scale.NOMINAL:
            return low / 2, high * 2
        return 2 * low - high, 2 * high - low


def make_priors(
    model: 'Model', nominal: Mapping[str, float], uncertainty: Mapping[str, float]
) -> Priors:
    """Complete a user's `nominal` and `uncertainty` settings with the table's defaults."""
    nominal, uncertainty = for_every_wheel(nominal), for_every_wheel(uncertainty)
    for name in model.parameters:
        if PARAMETERS[name].measured and name not in nominal:
            key = 'wheel_radius' if is_radius(name) else name
            unit = 'metres' if PARAMETERS[name].unit == 'm' else 'radians'
            raise SettingsError(
                f'The {model.name} model with these inputs needs nominal.{key}. '
                f'Measure it roughly, in {unit}, and add it to the settings.'
            )
    size = model.size(nominal) or DEFAULT_SIZE
    priors = Priors(Values().updated(nominal), {}, size, frozenset(uncertainty))

    def usual_sigma(name: str) -> float:
        if name in LEVER_ARM and name not in nominal:
            return UNKNOWN_LEVER_ARM * size
        if PARAMETERS[name].degree and uncertainty.get('steering_gain') == 0:
            return 0.0  # whoever holds the gain means the whole curve
        if name in model.own_priors:
            return model.own_priors[name] * priors.unit(name)
        return priors.default_sigma(name)

    sigma = {name: uncertainty.get(name, usual_sigma(name)) for name in model.parameters}
    return replace(priors, sigma=sigma)

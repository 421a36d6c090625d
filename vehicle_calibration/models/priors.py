"""Nominal values, and how far each may be trusted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ..errors import SettingsError
from .model import Model
from .parameters import LEVER_ARM, PARAMETERS, RADII, Scale, Values

MUST_BE_MEASURED = (*RADII, 'wheelbase', 'track')
UNKNOWN_LEVER_ARM = 1.5  # prior sigma, in vehicle sizes
SKID_STEER_TRACK = 0.3  # prior sigma, relative: skidding widens the effective track
DEFAULT_SIZE = 1.0  # m, where neither wheelbase nor track is given


@dataclass(frozen=True)
class Priors:
    """A nominal value and a sigma for each parameter of one vehicle. A sigma of 0 holds it."""

    nominal: Values
    sigma: Mapping[str, float]
    size: float  # m: the wheelbase or the track, whichever is larger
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
        units = {Scale.UNIT: 1.0, Scale.NOMINAL: getattr(self.nominal, name), Scale.SIZE: self.size}
        return float(units[PARAMETERS[name].scale])

    def metres_per_unit(self, role: str) -> float:
        """Return how far the vehicle nominally moves for one SI unit of a travel input."""
        if role == 'yaw_rate':
            return self.size / 2
        name = 'speed_scale' if role == 'speed' else role.replace('wheel', 'wheel_radius')
        return float(getattr(self.nominal, name))

    def default_sigma(self, name: str) -> float:
        """Return the table's prior sigma for `name`."""
        return PARAMETERS[name].prior * self.unit(name)

    def plausible_range(self, name: str) -> tuple[float, float]:
        """Return the values that a real vehicle with these nominal values can have."""
        parameter, nominal = PARAMETERS[name], getattr(self.nominal, name)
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
    model: Model, nominal: Mapping[str, float], uncertainty: Mapping[str, float]
) -> Priors:
    """Complete a user's `nominal` and `uncertainty` settings with the table's defaults."""
    nominal, uncertainty = _for_both_wheels(nominal), _for_both_wheels(uncertainty)
    for name in model.parameters:
        if name in MUST_BE_MEASURED and name not in nominal:
            key = 'wheel_radius' if name in RADII else name
            raise SettingsError(
                f'The {model.name} model with these inputs needs nominal.{key}. '
                'Measure it roughly, in metres, and add it to the settings.'
            )
    size = max(nominal.get('wheelbase', 0.0), nominal.get('track', 0.0)) or DEFAULT_SIZE
    priors = Priors(Values().updated(nominal), {}, size, frozenset(uncertainty))

    def usual_sigma(name: str) -> float:
        if name in LEVER_ARM and name not in nominal:
            return UNKNOWN_LEVER_ARM * size
        if name == 'track' and model.name == 'differential':
            return SKID_STEER_TRACK * nominal['track']
        return priors.default_sigma(name)

    sigma = {name: uncertainty.get(name, usual_sigma(name)) for name in model.parameters}
    return replace(priors, sigma=sigma)


def _for_both_wheels(given: Mapping[str, float]) -> dict[str, float]:
    shared = dict.fromkeys(RADII, given['wheel_radius']) if 'wheel_radius' in given else {}
    return {**shared, **given}

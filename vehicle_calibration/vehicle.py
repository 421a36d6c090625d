"""One vehicle: its drive type, its sensors, and what is known of its parameters before driving."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from .errors import SettingsError
from .gaussian import Gaussian
from .glossary import GLOSSARY
from .models.model import Model
from .models.parameters import Parameter, Scale, Values, is_radius
from .sensors import SENSORS
from .sensors.pose import Pose
from .sensors.sensor import Sensor

UNKNOWN_LEVER_ARM = 1.5  # prior sigma, in vehicle sizes
DEFAULT_SIZE = 1.0  # m, where no dimension is given


@dataclass(frozen=True, eq=False)
class Vehicle:
    """It has a nominal value and a prior sigma for each parameter. A sigma of 0 holds it."""

    model: Model
    sensors: tuple[type[Sensor], ...]
    table: Mapping[str, Parameter]  # the model's parameters, and then the sensors'
    nominal: Values
    mean: Values  # of the prior: nominal, but for terms of which every real vehicle has some
    sigma: Mapping[str, float]
    size: float  # m: its greatest dimension
    chosen: frozenset[str]  # the parameters whose sigma the user set

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that may be estimated, in the table's order."""
        return tuple(name for name, sigma in self.sigma.items() if sigma > 0)

    @property
    def sensor_parameters(self) -> tuple[str, ...]:
        """The parameters that take no part in dead reckoning."""
        return tuple(name for name in self.table if name not in self.model.parameters)

    @property
    def prior(self) -> Gaussian:
        """What is expected of the free parameters."""
        return Gaussian.independent(vars(self.mean), {name: self.sigma[name] for name in self.free})

    @property
    def held(self) -> dict[str, float]:
        """The values of the others."""
        return {name: self.nominal[name] for name, sigma in self.sigma.items() if not sigma}

    def loosened(self) -> 'Vehicle':
        """Return the vehicle with no parameter held."""
        return replace(self, sigma={n: s or self.default_sigma(n) for n, s in self.sigma.items()})

    def holding(self, names: Iterable[str]) -> 'Vehicle':
        """Return the vehicle with `names` also kept at their nominal values."""
        held = set(names)
        return replace(self, sigma={n: 0.0 if n in held else s for n, s in self.sigma.items()})

    def is_slip(self, name: str) -> bool:
        """Whether a parameter is one of the small terms by which the odometry is not ideal."""
        return (
            name in self.model.parameters
            and self.table[name].minor
            and self.table[name].unit not in ('s', 'rad/s')
        )

    def is_length(self, name: str) -> bool:
        """Whether a parameter is one of its dimensions, or gives the length of its travel."""
        parameter = self.table[name]
        return name == 'speed_scale' or (parameter.unit == 'm' and parameter.scale is Scale.NOMINAL)

    def unit(self, name: str) -> float:
        """Return what the table's widths for `name` are multiples of."""
        units = {Scale.UNIT: 1.0, Scale.NOMINAL: self.nominal[name], Scale.SIZE: self.size}
        parameter = self.table[name]
        return float(units[parameter.scale] * self.nominal.steering_gain**parameter.degree)

    def default_sigma(self, name: str) -> float:
        """Return the table's prior sigma for `name`."""
        return self.table[name].prior * self.unit(name)

    def resolution(self, name: str) -> float:
        """Return the sigma beyond which an estimate of `name` says nothing of use."""
        return self.table[name].resolution * self.unit(name)

    def off_by(self, share: float) -> dict[str, float]:
        """Return that share of every length and factor of the odometry, and as many radians."""
        return {
            name: share * self.unit(name)
            for name, parameter in self.model.parameters.items()
            if self.sigma[name] and (parameter.scale is Scale.NOMINAL or parameter.unit == 'rad')
        }

    def plausible_range(self, name: str) -> tuple[float, float]:
        """Return the values that a real vehicle with these nominal values can have."""
        parameter, nominal = self.table[name], self.nominal[name]
        if parameter.scale is Scale.NOMINAL:
            return nominal / parameter.reach, nominal * parameter.reach
        reach = max(parameter.reach * self.unit(name), 3 * self.sigma[name])
        return nominal - reach, nominal + reach

    def search_range(self, name: str) -> tuple[float, float]:
        """Return a range beyond the plausible, so that a fit can show if it ends there."""
        low, high = self.plausible_range(name)
        if self.table[name].scale is Scale.NOMINAL:
            return low / 2, high * 2
        return 2 * low - high, 2 * high - low


def make_vehicle(
    model: Model,
    nominal: Mapping[str, float],
    uncertainty: Mapping[str, float],
    rig: Mapping[str, Mapping[str, Parameter]] | None = None,
) -> Vehicle:
    """Complete a user's `nominal` and `uncertainty` settings with the table's defaults.

    A `rig` has the parameters of each named sensor. They take the place of the one reference's.
    """
    nominal, uncertainty = for_every_wheel(nominal), for_every_wheel(uncertainty)
    for name, parameter in model.parameters.items():
        if parameter.measured and name not in nominal:
            key = 'wheel_radius' if is_radius(name) else name
            unit = 'metres' if parameter.unit == 'm' else 'radians'
            raise SettingsError(
                f'The {model.name} model with these inputs needs nominal.{key}. '
                f'Measure it roughly, in {unit}, and add it to the settings.'
            )
    sensors = tuple(k for k in SENSORS if k.is_aboard(model) and not (rig and k is Pose))
    table = model.parameters | {n: p for kind in sensors for n, p in kind.parameters.items()}
    table |= {f'{name}_{part}': p for name, own in (rig or {}).items() for part, p in own.items()}
    values = Values.defaults({**GLOSSARY, **table}).updated(nominal)
    size = model.size(nominal) or DEFAULT_SIZE
    mean = values.updated({n: values[n] + p.usual for n, p in table.items() if n not in nominal})
    vehicle = Vehicle(model, sensors, table, values, mean, {}, size, frozenset(uncertainty))

    unplaced = set(vehicle.sensor_parameters).difference(nominal)

    def usual_sigma(name: str) -> float:
        if table[name].scale is Scale.SIZE and name in unplaced:
            return UNKNOWN_LEVER_ARM * size
        if table[name].degree and uncertainty.get('steering_gain') == 0:
            return 0.0  # whoever holds the gain means the whole curve
        return model.own_priors.get(name, table[name].prior) * vehicle.unit(name)

    return replace(vehicle, sigma={n: uncertainty.get(n, usual_sigma(n)) for n in table})


def for_every_wheel(given: Mapping[str, float]) -> dict[str, float]:
    """Let a user's `wheel_radius` stand for each radius that is not given by its own name."""
    if 'wheel_radius' not in given:
        return dict(given)
    return {**dict.fromkeys(filter(is_radius, GLOSSARY), given['wheel_radius']), **given}

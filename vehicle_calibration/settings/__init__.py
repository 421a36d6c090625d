"""Every setting, defined once. The same settings serve the nodes and the command line."""

import math
import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..choices import METHODS
from ..errors import SettingsError, suggestion
from ..glossary import GLOSSARY, sensor_and_part
from ..models.catalogue import MODELS, ROLES
from ..models.model import Model
from ..models.mounting import MOUNTING, REFERENCE
from ..models.roles import COMMAND, SENSOR_ROLES, TWIST_ROLES
from ..sensors.motion import MotionSensor
from ..sensors.pose import LEVER_ARM
from ..vehicle import Vehicle, make_vehicle
from .calibrator import Buffer, Odom, Recalibration, Serve, Storage, Worker
from .drive import Drive
from .indoor import LOCALIZER_POSE, Beacons, Follower, Localizer, Simulator
from .methods import Iterative, Mcea
from .schema import as_plain, merged, parse, setting
from .vehicle import Identity, Input, Logs

LARGEST_VALUE = 1e6
RATIO, DRIFT = 'radius_ratio', 'drift_percent'  # what may have a tolerance, beside the parameters
ONLY_FOR = {  # the keys of an input that only some roles have
    'up': ('reference',),
    'metric': ('reference',),
    'rim': tuple(role for role in ROLES if role.startswith('wheel')),
    'frame': ('reference', *TWIST_ROLES),
    'child_frame': (*SENSOR_ROLES, *TWIST_ROLES),
}


@dataclass(frozen=True)
class Settings:
    """A vehicle's settings. Build them with `from_dict` or `load_settings`, which check them."""

    vehicle: Identity = field(default_factory=Identity)
    nominal: Mapping[str, float] = setting(
        {},
        'The values that you measured or believe',
        choices=GLOSSARY,
        low=-LARGEST_VALUE,
        high=LARGEST_VALUE,
    )
    uncertainty: Mapping[str, float] = setting(
        {},
        'The sigma of its prior; 0 holds a parameter at nominal',
        choices=GLOSSARY,
        low=0,
        high=LARGEST_VALUE,
    )
    inputs: Mapping[str, Input] = setting({}, 'Where each signal comes from', choices=ROLES)
    method: str = setting('joint', 'The method of `calibrate` and `~/recalibrate`', choices=METHODS)
    seed: int = setting(0, 'The random seed, so that runs repeat exactly', low=0, high=2**32 - 1)
    mcea: Mcea = field(default_factory=Mcea)
    iterative: Iterative = field(default_factory=Iterative)

    apply: str = setting(
        'auto',
        'Whether the node uses an accepted result at once, or waits for `~/apply`',
        choices=('auto', 'manual'),
    )
    recalibration: Recalibration = field(default_factory=Recalibration)
    buffer: Buffer = field(default_factory=Buffer)
    odom: Odom = field(default_factory=Odom)
    storage: Storage = field(default_factory=Storage)
    worker: Worker = field(default_factory=Worker)

    beacons: Beacons = field(default_factory=Beacons)
    localizer: Localizer = field(default_factory=Localizer)
    follower: Follower = field(default_factory=Follower)
    simulator: Simulator = field(default_factory=Simulator)

    sensors: Mapping[str, Input] = setting({}, 'Any number of sensors, each by its name')
    serve: Serve = field(default_factory=Serve)
    drive: Drive = field(default_factory=Drive)
    tolerances: Mapping[str, float] = setting(
        {},
        f'How far from nominal `check` lets it lie; also `{RATIO}` and `{DRIFT}`',
        choices=ChainMap(dict.fromkeys((RATIO, DRIFT)), GLOSSARY),  # type: ignore[arg-type]
        low=1e-9,
        high=LARGEST_VALUE,
    )
    logs: Logs = field(default_factory=Logs)

    def __post_init__(self) -> None:
        for name, value in self.nominal.items():
            if value <= GLOSSARY[name].low:
                raise SettingsError(
                    f'nominal.{name} must be positive, but is {value:g}. To reverse a signal, '
                    'give its input "scale: -1.0" instead.'
                )
            if name.endswith('_pitch') and abs(value) > math.pi / 2 + 1e-3:
                raise SettingsError(
                    f'nominal.{name} must lie between -pi/2 and pi/2, but is {value:g}. For the '
                    'same mounting, subtract it from pi, and add pi to the roll and to the yaw.'
                )
        self._check_names()
        for role, source in self.sources.items():
            if not source.topic:
                raise SettingsError(f'{self.section_of(role)}.topic is empty; name the topic.')
            for key, roles in ONLY_FOR.items():
                if getattr(source, key) != getattr(Input, key) and role not in (
                    *roles,
                    *self.sensors,
                ):
                    raise SettingsError(
                        f'inputs.{role}.{key} means nothing: it is for {", ".join(roles)} alone. '
                        'Remove it.'
                    )
            if source.scale == 0:
                raise SettingsError(
                    f'{self.section_of(role)}.scale is 0, which erases the signal; mend it.'
                )
        wheels = [self.inputs[role].topic for role in TWIST_ROLES if role in self.inputs]
        if self.odom.publish_tf and {'tf', '/tf'}.intersection(wheels):
            raise SettingsError(
                'The odometry is read from /tf, so with odom.publish_tf the node would read its '
                "own. Turn that off, or give inputs.speed the driver's Odometry topic."
            )
        if self.odom.gyro and not ('gyro' in self.inputs or self.sensors):
            raise SettingsError('odom.gyro needs inputs.gyro, or an Imu under sensors; add it.')

    def _check_names(self) -> None:
        taken = {*ROLES, *(sensor_and_part(name)[0] for name in GLOSSARY), 'beacons'} - {REFERENCE}
        for name in self.sensors:
            if name in taken or name in self.inputs or not re.fullmatch('[a-z][a-z0-9_]*', name):
                raise SettingsError(
                    f'sensors.{name} needs another name: one of lower-case letters, digits and '
                    'underscores, and not that of an input. Its parameters are named after it.'
                )
        mounted = (*self.sensors, REFERENCE) if self.sensors else ()
        known = [*GLOSSARY, *(f'{name}_{part}' for name in mounted for part in MOUNTING)]
        known += [RATIO, DRIFT]
        for section in ('nominal', 'uncertainty', 'tolerances'):
            for name in getattr(self, section):
                if name not in known and sensor_and_part(name)[0] not in self.sensors:
                    offer = suggestion(f'{section}.{name}', (f'{section}.{n}' for n in known))
                    raise SettingsError(f"Unknown setting '{section}.{name}'. {offer}")

    @property
    def sources(self) -> dict[str, Input]:
        """The inputs and the sensors, by the keys of their streams."""
        return {**self.inputs, **self.sensors}

    def section_of(self, key: str) -> str:
        """Return where one of those is set."""
        return f'{"sensors" if key in self.sensors else "inputs"}.{key}'

    @classmethod
    def from_dict(cls, *layers: Mapping[str, Any]) -> 'Settings':
        """Read nested or dotted keys, as under `ros__parameters`. Later mappings win."""
        return parse(cls, merged(*layers))

    def to_dict(self) -> dict[str, Any]:
        """Return every setting, defaults included, as `from_dict` reads them."""
        unused = {'sensors': not self.sensors, 'serve': self.serve == Serve()}
        unused |= {'tolerances': not self.tolerances, 'logs': self.logs == Logs()}
        return {k: v for k, v in as_plain(self).items() if not unused.get(k)}


def model_of(settings: Settings) -> Model:
    """Return the vehicle's model with its inputs."""
    if settings.vehicle.model is None:
        raise SettingsError(f'vehicle.model is missing. Set it to one of {", ".join(MODELS)}.')
    roles = [role for role in settings.inputs if role != COMMAND]
    return MODELS[settings.vehicle.model]([*roles, *['beacons'] * by_beacons(settings)])


def scaled_input(settings: Settings, role: str) -> Input:
    """Return an input with the whole factor that makes its signal SI, as a wheel's in radians."""
    source = settings.inputs[role]
    if not source.rim:
        return source
    return replace(source, scale=source.scale / rim_radii(settings)[role][1], rim=False)


def rim_radii(settings: Settings) -> dict[str, tuple[str, float]]:
    """Return the name and the nominal radius of each wheel that is measured along the ground."""
    if not (roles := [role for role, source in settings.inputs.items() if source.rim]):
        return {}
    vehicle = vehicle_of(settings)
    wheels = vehicle.model.measured_wheels(vehicle.nominal)
    return {
        w.encoder: (w.radius, getattr(vehicle.nominal, w.radius))
        for w in wheels
        if w.encoder in roles
    }


def by_beacons(settings: Settings) -> bool:
    """Whether the reference is the beacons: there is no other, or it is their localiser's pose."""
    reference = settings.sources.get(REFERENCE, Input(LOCALIZER_POSE))
    return bool(settings.beacons.receivers) and reference.topic.endswith(LOCALIZER_POSE)


def drives_sideways(settings: Settings) -> bool:
    """Whether the settings name a model that can."""
    return settings.vehicle.model is not None and MODELS[settings.vehicle.model].sideways


def ranged_point(settings: Settings) -> complex:
    """Return the point of base_link whose track the ranges alone give.

    That is base_link itself, unless there is one receiver and not even the course shows a heading.
    """
    (x, y, _), *others = (receiver.position for receiver in settings.beacons.receivers.values())
    return complex(x, y) if drives_sideways(settings) and not others else 0j


def mounted(settings: Settings) -> list[str]:
    """Name the sensors of a vehicle that has a `sensors` section, its reference among them."""
    with_reference = settings.sensors and (REFERENCE in settings.inputs or by_beacons(settings))
    return list(dict.fromkeys([*[REFERENCE] * bool(with_reference), *settings.sensors]))


def vehicle_of(
    settings: Settings, kinds: Mapping[str, type[MotionSensor]] | None = None
) -> Vehicle:
    """Return the vehicle's priors, or say which input or nominal value is missing.

    Only a recording shows the sensors' `kinds`, which may have parameters beyond a mounting.
    """
    nominal, uncertainty = settings.nominal, settings.uncertainty
    if by_beacons(settings):  # left free, the mounting would absorb steering offsets
        uncertainty = {**dict.fromkeys((*LEVER_ARM, 'reference_yaw'), 0.0), **uncertainty}
        if point := ranged_point(settings):
            nominal = {'reference_x': point.real, 'reference_y': point.imag, **nominal}
    extras = {name: kind.extras for name, kind in (kinds or {}).items()}
    rig = {name: {**MOUNTING, **extras.get(name, {})} for name in mounted(settings)}
    return make_vehicle(model_of(settings), nominal, uncertainty, rig)


def with_method(settings: Settings, method: str | None, seed: int | None = None) -> Settings:
    """Return the settings with this method and seed, where they are given."""
    given = {'method': method, 'seed': seed}
    return Settings.from_dict(settings.to_dict(), {k: v for k, v in given.items() if v is not None})

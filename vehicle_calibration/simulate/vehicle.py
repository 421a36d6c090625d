"""A simulated vehicle made from a user's settings, which moves on step by step."""

import math

import numpy as np

from ..arrays import Floats
from ..control.commands import Command
from ..errors import SettingsError
from ..models.model import STEERING_ROLES
from ..models.parameters import PARAMETERS, RADII, Values
from ..settings import Settings, model_of, priors_of
from ..settings.indoor import LOCALIZER_POSE
from ..signals.streams import Recording, Stream
from .beacons import Ranging
from .plant import TICK, Commands, Plant, Trace, commands_for
from .routes import Ordinary
from .sensors import Sensors

STEP = 0.05  # s
SERVO, MOTOR = 0.06, 0.15  # s: the actuators' time constants
COMMAND_TIMEOUT = 1.0  # s, after which the drive stops by itself
ROUTE_LENGTH = 600.0  # s between the ordinary driver's stops
OUTDOORS = 1.5  # m: a longer vehicle has GNSS, a shorter one motion capture

_TICKS = round(STEP / TICK)
_JOINTS = ('wheel_left', 'wheel_right', 'wheel', *STEERING_ROLES)


class SimulatedVehicle:
    """Has every input and receiver that the settings name; obeys commands, or drives a route."""

    def __init__(self, settings: Settings, epoch: float, ranging: Ranging | None = None) -> None:
        priors = priors_of(settings)
        self.time = self._epoch = epoch
        self.truth = true_values(settings)
        self._settings, self._model, self._nominal = settings, model_of(settings), priors.nominal
        self._roles = _simulated_roles(settings)
        x, y, yaw = settings.simulator.start
        self._plant = Plant(self._model.name, self.truth, complex(x, y), yaw)
        self._sensors, self._ranging = _sensors(priors.size), ranging or Ranging()
        self._rng = np.random.default_rng(settings.seed)
        self._route = _route(priors.size) if settings.simulator.driver == 'route' else None
        self._route_ahead: Floats = np.zeros((0, 4))
        self._command, self._commanded_at = Command(), -math.inf
        self._actuators = np.zeros(4)

    def obey(self, command: Command) -> None:
        """Take a command, which holds until the next or for `COMMAND_TIMEOUT`."""
        if all(map(math.isfinite, command)):
            self._command, self._commanded_at = command, self.time

    def step(self) -> tuple[Trace, Recording]:
        """Move on by `STEP`; return what happened, and what the sensors made of it."""
        wanted = self._from_route(self._route) if self._route else self._from_command()
        fade = np.exp(-TICK * np.arange(1, _TICKS + 1)[:, None] / [MOTOR, MOTOR, SERVO, SERVO])
        actuators = wanted + (self._actuators - wanted) * fade
        self._actuators = actuators[-1]
        trace = self._plant.drive(Commands(*actuators.T))
        self.time = self._epoch + float(trace.track.time[-1])
        streams = {
            **self._sensors.observe(trace, self._roles, self.truth, self._rng),
            **self._ranging.observe(trace, self._settings.beacons, self._rng),
        }
        return trace, Recording({key: self._as_published(key, s) for key, s in streams.items()})

    def _from_route(self, route: Ordinary) -> Floats:
        if not len(self._route_ahead):
            profile = route.profile(ROUTE_LENGTH, self._rng)
            commands = commands_for(self._model.name, self.truth, *profile)
            self._route_ahead = np.column_stack(commands)[::_TICKS]
        wanted, self._route_ahead = self._route_ahead[0], self._route_ahead[1:]
        return wanted

    def _from_command(self) -> Floats:
        """Turn a command into wheel spins, as a drive that believes the nominal values does."""
        speed, yaw_rate, front, rear = self._command
        if self.time - self._commanded_at > COMMAND_TIMEOUT:
            speed = yaw_rate = 0.0
        believed = self._nominal
        if 'speed' in self._model.travel_roles:  # the drive regulates what its sensors read
            speed *= self.truth.speed_scale / believed.speed_scale
            yaw_rate *= self.truth.yaw_rate_scale / believed.yaw_rate_scale
        left, right = believed.wheel_radius_left, believed.wheel_radius_right
        if self._model.name == 'differential':
            across = yaw_rate * believed.track / 2
            spins = (speed - across) / left, (speed + across) / right
            return np.array([sum(spins) / 2, spins[1] - spins[0], 0.0, 0.0])
        if self._model.name == 'tricycle':
            return np.array([speed / believed.wheel_radius / math.cos(front), 0.0, front, 0.0])
        return np.array([2 * speed / (left + right) / math.cos(rear), 0.0, front, rear])

    def _as_published(self, key: str, stream: Stream) -> Stream:
        source = self._settings.inputs.get(key)
        scale = source.scale if source and key != 'reference' else 1.0
        columns = {name: column / scale for name, column in stream.columns.items()}
        return Stream(stream.stamp + self._epoch, stream.received + self._epoch, columns)


def true_values(settings: Settings) -> Values:
    """Return the nominal values, with `simulator.truth` laid over them."""
    given = settings.simulator.truth
    shared = dict.fromkeys(RADII, given['wheel_radius']) if 'wheel_radius' in given else {}
    for name, value in given.items():
        if value <= PARAMETERS[name].low:
            raise SettingsError(f'simulator.truth.{name} must be positive, but is {value:g}.')
    return priors_of(settings).nominal.updated({**shared, **given})


def _simulated_roles(settings: Settings) -> list[str]:
    """Return the inputs to publish, or say which one cannot be."""
    inputs = {
        role: source
        for role, source in settings.inputs.items()
        if not source.topic.endswith(LOCALIZER_POSE)
    }
    for role, source in inputs.items():
        sharing = {other for other in inputs if inputs[other].topic == source.topic}
        kind = _JOINTS if role in _JOINTS else ('speed', 'yaw_rate')
        mixed = len(sharing) > 1 and not sharing.issubset(kind)
        if mixed or source.field or (role in _JOINTS) != bool(source.joint):
            raise SettingsError(
                f'The simulator cannot publish inputs.{role} as it is set. Give wheels and '
                'steering a `joint`, speed and yaw_rate a Twist topic, every other input a topic '
                'of its own, and none a `field`.'
            )
    return list(inputs)


def _sensors(size: float) -> Sensors:
    if size > OUTDOORS:
        return Sensors()
    return Sensors(reference_rate=20.0, reference_noise=0.005, reference_yaw_noise=0.004)


def _route(size: float) -> Ordinary:
    return Ordinary(top_speed=min(max(1.5 * size**2, 0.6), 11.0), max_curvature=0.4 / size)

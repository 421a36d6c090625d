"""A simulated vehicle made from a user's settings, which moves on step by step."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..control.commands import Command, command_for
from ..errors import SettingsError, suggestion
from ..glossary import GLOSSARY
from ..models.parameters import Values
from ..models.roles import COMMAND, is_steering
from ..models.wheels import Twist
from ..settings import Settings, model_of, scaled_input, vehicle_of
from ..settings.indoor import LOCALIZER_POSE
from ..signals.streams import Recording, Stream
from ..vehicle import for_every_wheel
from .beacons import Ranging
from .chassis import motors_of
from .driver import TICK, Commands, commands_for
from .laser import room
from .plant import Plant, Trace
from .rig import KINDS, Device, Laser, Rig, VisualOdometry, frames_of
from .routes import Ordinary
from .sensors import Sensors

STEP = 0.05  # s
SERVO, MOTOR = 0.06, 0.15  # s: the actuators' time constants
COMMAND_TIMEOUT = 1.0  # s, after which the drive stops by itself
ROUTE_LENGTH = 600.0  # s between the ordinary driver's stops
OUTDOORS = 1.5  # m: a longer vehicle has GNSS, a shorter one motion capture
UNKNOWN_SCALE = 0.4  # of visual odometry that is not metric

_TICKS = round(STEP / TICK)


class SimulatedVehicle:
    """Has every input and receiver that the settings name; obeys commands, or drives a route."""

    def __init__(
        self,
        settings: Settings,
        epoch: float,
        ranging: Ranging | None = None,
        devices: Mapping[str, Device] | None = None,
    ) -> None:
        """`devices` take the place of the usual ones of `simulator.sensors`."""
        vehicle = vehicle_of(settings)
        self.time = self._epoch = epoch
        self.truth = true_values(settings)
        self._settings, self._model, self._nominal = settings, model_of(settings), vehicle.nominal
        self._roles = _simulated_roles(settings)
        x, y, yaw = settings.simulator.start
        self._plant = Plant(self._model, self.truth, complex(x, y), yaw)
        self._sensors, self._ranging = _sensors(vehicle.size), ranging or Ranging()
        self._rig = Rig(devices or _devices(settings))
        self._rng = np.random.default_rng(settings.seed)
        by_route = settings.simulator.driver == 'route'
        self._wanted = self._from_route(_route(vehicle.size)) if by_route else self._from_commands()
        self._command, self._commanded_at = Command(), -math.inf
        self._actuators: Commands = {}

    def obey(self, command: Command) -> None:
        """Take a command, which holds until the next or for `COMMAND_TIMEOUT`."""
        if all(map(math.isfinite, command)):
            self._command, self._commanded_at = command, self.time

    def obey_twist(self, forward: float, leftward: float, yaw_rate: float) -> None:
        """Take a velocity command. A steered vehicle that stands leaves its steering as it is."""
        command = self._command._replace(speed=forward, yaw_rate=yaw_rate, leftward=leftward)
        if forward and not self._model.sideways:
            steered = command_for(
                self._model, self._nominal, self._nominal, forward, yaw_rate / forward
            )
            command = command._replace(
                steering=steered.steering, steering_rear=steered.steering_rear
            )
        self.obey(command)

    def step(self) -> tuple[Trace, Recording]:
        """Move on by `STEP`; return what happened, and what the sensors made of it."""
        commands = {name: self._eased(name, goal) for name, goal in next(self._wanted).items()}
        trace = self._plant.drive(commands)
        self.time = self._epoch + float(trace.track.time[-1])
        streams = {
            **self._sensors.observe(trace, self._roles, self.truth, self._rng),
            **self._ranging.observe(trace, self._settings.beacons, self._rng),
            **self._rig.observe(trace, self.truth, self._rng),
        }
        published = {key: self._as_published(key, stream) for key, stream in streams.items()}
        return trace, Recording(published, frames=frames_of(self._settings.sensors))

    def _eased(self, actuator: str, goal: float) -> Floats:
        fade = np.exp(
            -TICK * np.arange(1, _TICKS + 1) / (SERVO if is_steering(actuator) else MOTOR)
        )
        course = goal + (self._actuators.get(actuator, 0.0) - goal) * fade
        self._actuators[actuator] = course[-1]
        return course

    def _from_route(self, route: Ordinary) -> Iterator[Commands]:
        while True:
            speed, curvature = route.profile(ROUTE_LENGTH, self._rng)
            commands = commands_for(self._model, self.truth, speed, curvature)
            for tick in range(0, len(speed), _TICKS):
                yield {name: course[tick] for name, course in commands.items()}

    def _from_commands(self) -> Iterator[Commands]:
        while True:
            silent = self.time - self._commanded_at > COMMAND_TIMEOUT
            stop = self._command._replace(speed=0.0, yaw_rate=0.0, leftward=0.0)
            yield self._obeying(stop if silent else self._command)

    def _obeying(self, command: Command) -> Commands:
        """Turn a command into wheel spins, as a drive that believes the nominal values does."""
        model, believed, speed, yaw_rate = self._model, self._nominal, *command[:2]
        if 'speed' in model.travel_roles:  # the drive regulates what its sensors read
            speed *= self.truth.speed_scale / believed.speed_scale
            yaw_rate *= self.truth.yaw_rate_scale / believed.yaw_rate_scale
        motors = motors_of(model, believed)
        if len(motors) > 1:
            signals = model.signals_for(believed, Twist(speed, command.leftward, yaw_rate), 1.0)
            spins = {name: signals[motor.wheels[0].encoder] for name, motor in motors.items()}
            return {**spins, **{role: signals[role] for role in model.steering_roles}}
        # The command has no field for a knuckle, which follows the curvature that it asks for.
        bend = model.signals_for(believed, Twist(1.0, 0.0, yaw_rate / (speed or math.inf)), speed)
        steering = {r: getattr(command, r, bend[r]) for r in model.linkages if r in bend}
        ((name, motor),) = motors.items()
        along = math.cos(steering.get(motor.steering, 0.0))
        return {name: speed / motor.radius(believed) / along, **steering}

    def _as_published(self, key: str, stream: Stream) -> Stream:
        scaled = key in self._settings.inputs and key != 'reference'
        scale = scaled_input(self._settings, key).scale if scaled else 1.0
        columns = {name: column / scale for name, column in stream.columns.items()}
        return Stream(stream.stamp + self._epoch, stream.received + self._epoch, columns)


def true_values(settings: Settings) -> Values:
    """Return the nominal values, with `simulator.truth` laid over them."""
    given, nominal = settings.simulator.truth, vehicle_of(settings).nominal
    for name, value in given.items():
        if not hasattr(nominal, name):
            offer = suggestion(name, vars(nominal))
            raise SettingsError(f"Unknown setting 'simulator.truth.{name}'. {offer}")
        if value <= GLOSSARY[name].low:
            raise SettingsError(f'simulator.truth.{name} must be positive, but is {value:g}.')
    return nominal.updated(for_every_wheel(given))


def _simulated_roles(settings: Settings) -> list[str]:
    """Return the inputs to publish, or say which one cannot be."""
    inputs = {
        role: source
        for role, source in settings.inputs.items()
        if role != COMMAND and not source.topic.endswith(LOCALIZER_POSE)
    }
    joints = {role for role in inputs if role.startswith('wheel') or is_steering(role)}
    for role, source in inputs.items():
        sharing = {other for other in inputs if inputs[other].topic == source.topic}
        kind = joints if role in joints else {'speed', 'yaw_rate'}
        mixed = len(sharing) > 1 and not sharing.issubset(kind)
        if mixed or source.field or (role in joints) != bool(source.joint):
            raise SettingsError(
                f'The simulator cannot publish inputs.{role} as it is set. Give wheels and '
                'steering a `joint`, speed and yaw_rate a Twist topic, every other input a topic '
                'of its own, and none a `field`.'
            )
    return list(inputs)


def _devices(settings: Settings) -> dict[str, Device]:
    """Return the named sensors, or say which one has no kind."""
    devices = {}
    for name, source in settings.sensors.items():
        if name not in settings.simulator.sensors or source.field:
            raise SettingsError(
                f'The simulator cannot publish sensors.{name} as it is set. Give it no `field`, '
                f'and set simulator.sensors.{name}.kind to one of {", ".join(KINDS)}.'
            )
        device = KINDS[settings.simulator.sensors[name].kind]
        if isinstance(device, Laser) and all(settings.simulator.room):
            walls = room(*settings.simulator.room)
            device = replace(device, scanner=replace(device.scanner, world=lambda *_, w=walls: w))
        scaled = isinstance(device, VisualOdometry) and not source.metric
        devices[name] = VisualOdometry(scale=UNKNOWN_SCALE) if scaled else device
    return devices


def _sensors(size: float) -> Sensors:
    if size > OUTDOORS:
        return Sensors()
    return Sensors(reference_rate=20.0, reference_noise=0.005, reference_yaw_noise=0.004)


def _route(size: float) -> Ordinary:
    return Ordinary(top_speed=min(max(1.5 * size**2, 0.6), 11.0), max_curvature=0.4 / size)

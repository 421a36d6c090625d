"""Mis-calibrated vehicles to simulate: one for each model, and the papers' experiments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..models.parameters import Values
from ..settings import Settings, model_of, priors_of
from ..signals.streams import Recording
from .driver import commands_for
from .plant import Plant, Trace
from .routes import Laps, Ordinary, Route
from .sensors import Sensors

EPOCH = 1.7e9  # s: the stamp at which simulated drives begin
TOPICS = {
    'speed': '/twist',
    'yaw_rate': '/twist',
    'gyro': '/imu/data',
    'heading': '/heading',
    'reference': '/reference',
}  # the other roles are joints of /joint_states


@dataclass(frozen=True)
class Scenario:
    """A vehicle, what its owner believes of it, and how it is driven."""

    name: str
    model: str
    inputs: tuple[str, ...]
    nominal: Mapping[str, float]
    planted: Mapping[str, float]  # where the truth differs from nominal
    route: Route
    duration: float = 180.0
    sensors: Sensors = field(default_factory=Sensors)
    uncertainty: Mapping[str, float] = field(default_factory=dict)

    @property
    def entries(self) -> dict[str, Any]:
        """The owner's settings, as they would stand in a file."""
        inputs = {
            role: {'topic': TOPICS[role]}
            if role in TOPICS
            else {'topic': '/joint_states', 'joint': role}
            for role in self.inputs
        }
        return {
            'vehicle': {'name': self.name, 'model': self.model},
            'nominal': dict(self.nominal),
            **({'uncertainty': dict(self.uncertainty)} if self.uncertainty else {}),
            'inputs': inputs,
        }

    @property
    def settings(self) -> Settings:
        """The owner's settings."""
        return Settings.from_dict(self.entries)

    @property
    def truth(self) -> Values:
        """The true value of every parameter."""
        return priors_of(self.settings).nominal.updated(self.planted)

    def planting(self, **truth: float) -> 'Scenario':
        """Return the scenario with these true values too."""
        return replace(self, planted={**self.planted, **truth})


def simulate(scenario: Scenario, seed: int = 0) -> Recording:
    """Drive a scenario and return what its sensors recorded."""
    rng = np.random.default_rng(seed)
    speed, curvature = scenario.route.profile(scenario.duration, rng)
    model = model_of(scenario.settings)
    plant = Plant(model, scenario.truth, yaw=rng.uniform(-np.pi, np.pi))
    trace = plant.drive(commands_for(model, scenario.truth, speed, curvature))
    return record(scenario, trace, rng)


def record(scenario: Scenario, trace: Trace, rng: np.random.Generator) -> Recording:
    """Return what a scenario's sensors make of a trace."""
    observed = scenario.sensors.observe(trace, scenario.inputs, scenario.truth, rng)
    streams = {
        role: replace(stream, stamp=stream.stamp + EPOCH, received=stream.received + EPOCH)
        for role, stream in observed.items()
    }
    return Recording(streams, scenario.name)


_WHEELS = ('wheel_left', 'wheel_right')
_MOTION_CAPTURE = Sensors(reference_rate=20.0, reference_noise=0.002, reference_yaw_noise=0.004)

ACKERMANN = Scenario(
    'ackermann',
    'ackermann',
    (*_WHEELS, 'steering', 'gyro', 'reference'),
    nominal={'wheelbase': 2.7, 'track': 1.55, 'wheel_radius': 0.32},
    planted={
        'wheel_radius_left': 0.3138, 'wheel_radius_right': 0.3152, 'track': 1.58,
        'steering_gain': 1.06, 'steering_offset': 0.012, 'steering_lag': 0.05,
        'understeer': 0.003, 'sideslip': 0.004, 'load_transfer': 4e-4,
        'gyro_bias': 0.008, 'gyro_scale': 1.015,
        'reference_x': 1.2, 'reference_y': -0.3, 'reference_delay': 0.08,
    },
    route=Ordinary(top_speed=11.0, max_curvature=0.12),
    sensors=Sensors(outages=((70.0, 78.0),)),
)  # fmt: skip

TRICYCLE = Scenario(
    'tricycle',
    'tricycle',
    ('wheel', 'steering', 'reference'),
    nominal={'wheelbase': 1.2, 'wheel_radius': 0.125},
    planted={
        'wheel_radius': 0.1228, 'steering_gain': 0.96, 'steering_offset': -0.02,
        'steering_lag': 0.04, 'understeer': 0.002, 'sideslip': 0.003,
        'reference_x': 0.4, 'reference_y': 0.1, 'reference_yaw': 0.03,
    },
    route=Ordinary(top_speed=1.6, max_curvature=1.5, max_lateral=1.2),
    sensors=replace(_MOTION_CAPTURE, reference_noise=0.01),
)  # fmt: skip

DIFFERENTIAL = Scenario(
    'differential',
    'differential',
    (*_WHEELS, 'gyro', 'reference'),
    nominal={'track': 0.3, 'wheel_radius': 0.05},
    planted={
        'wheel_radius_left': 0.0508, 'wheel_radius_right': 0.0503, 'track': 0.312,
        'sideslip': 0.004, 'gyro_bias': -0.01, 'gyro_scale': 0.99, 'gyro_delay': 0.02,
        'reference_x': 0.06, 'reference_y': -0.02, 'reference_yaw': -0.02, 'reference_delay': 0.03,
    },
    route=Ordinary(top_speed=0.6, max_curvature=2.5),
    sensors=_MOTION_CAPTURE,
)  # fmt: skip

FOUR_WHEEL_STEERING = Scenario(
    'four_wheel_steering',
    'four_wheel_steering',
    (*_WHEELS, 'steering', 'steering_rear', 'gyro', 'reference'),
    nominal={'wheelbase': 0.66, 'track': 0.19, 'wheel_radius': 0.05},
    planted={
        'wheel_radius_left': 0.051, 'wheel_radius_right': 0.0508,
        'steering_gain': 1.04, 'steering_offset': 0.035, 'steering_rear_gain': 0.97,
        'steering_rear_offset': -0.01, 'understeer': 0.001, 'sideslip': 0.004,
        'gyro_bias': 0.017, 'reference_x': 0.05,
    },
    route=Ordinary(top_speed=0.8, max_curvature=1.3),
    sensors=replace(_MOTION_CAPTURE, reference_noise=0.005),
)  # fmt: skip

# Furukawa and Dissanayake (2001). The truth is their Table 3; nominal and uncertainty are the
# middle and half-width of Table 2. A radius of 0.3 m stands for the middle of their c3.
FURUKAWA_2001 = Scenario(
    'furukawa_2001',
    'ackermann',
    ('wheel_left', 'steering', 'gyro', 'reference'),
    nominal={
        'wheelbase': 3.15, 'track': 1.9, 'wheel_radius': 0.3,
        'reference_x': 3.665 * np.cos(0.175).item(), 'reference_y': 3.665 * np.sin(0.175).item(),
    },
    uncertainty={
        'wheelbase': 0.05, 'track': 0.2, 'wheel_radius': 0.003, 'steering_gain': 0.011,
        'steering_offset': 0.0125, 'reference_x': 0.025, 'reference_y': 0.055,
    },
    planted={
        'wheelbase': 3.152, 'track': 2 * 0.9441, 'wheel_radius_left': 0.3 * 4.955 / 4.95,
        'steering_gain': 4.536 / 4.55, 'steering_offset': -0.9149 + 0.9125,
        'reference_x': 3.675 * np.cos(0.1801).item(), 'reference_y': 3.675 * np.sin(0.1801).item(),
        'understeer': 0.002, 'sideslip': 0.003, 'gyro_bias': 0.005,
    },
    route=Ordinary(top_speed=3.5, max_curvature=0.13, standstill=10.0),
    duration=110.0,
    sensors=Sensors(wheel_rate=20.0, gyro_rate=100.0, reference_rate=4.0),
)  # fmt: skip

# Fazekas, Nemeth and Gaspar (2019): three laps, 7.5 km, their noise and one of their tyre wears.
FAZEKAS_2019 = Scenario(
    'fazekas_2019',
    'differential',
    (*_WHEELS, 'gyro', 'heading', 'reference'),
    nominal={'track': 1.58, 'wheel_radius': 0.3126, 'reference_x': 0.0, 'reference_y': 0.0},
    uncertainty={'reference_x': 0.0, 'reference_y': 0.0},
    planted={'wheel_radius_left': 0.30935, 'wheel_radius_right': 0.30985, 'sideslip': 0.003},
    route=Laps(length=2500.0, top_speed=30.0, max_lateral=3.0),
    duration=314.0,
    sensors=Sensors(
        gyro_noise=0.02,
        accelerometer_noise=0.2,
        heading_noise=0.15,
        reference_rate=50.0,
        reference_noise=3.0,
    ),
)

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        ACKERMANN,
        TRICYCLE,
        DIFFERENTIAL,
        FOUR_WHEEL_STEERING,
        FURUKAWA_2001,
        FAZEKAS_2019,
    )
}

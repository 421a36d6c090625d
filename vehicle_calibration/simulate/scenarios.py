"""Mis-calibrated vehicles to simulate: one for each model, and the papers' experiments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..frontends.tf import CHILD_FRAME
from ..models.parameters import Values
from ..models.roles import CORNERS
from ..settings import Settings, model_of, vehicle_of
from ..signals.streams import Recording
from .beacons import Ranging
from .driver import TICK, commands_for
from .laser import Scanner
from .mounting import Mounting
from .plant import Plant, Trace
from .rig import Antenna, Device, Imu, Laser, Lidar3D, Rig, Tracker, VisualOdometry, frames_of
from .routes import Laps, Ordinary, Roaming, Route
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
    scrubbing: bool = False  # motors and steering go by the nominal values, so the wheels fight
    uneven_slip: float = 0.0  # of each wheel's travel, RMS; it changes within a second
    beacons: Mapping[str, Any] = field(default_factory=dict)  # that section of the settings
    ranging: Ranging = field(default_factory=Ranging)
    rig: Mapping[str, Device] = field(default_factory=dict)  # the `sensors` of the settings
    drawn: Mapping[str, Mounting] = field(default_factory=dict)  # where /tf_static has them

    @property
    def entries(self) -> dict[str, Any]:
        """The owner's settings, as they would stand in a file."""
        inputs = {
            role: {'topic': TOPICS[role]}
            if role in TOPICS
            else {'topic': '/joint_states', 'joint': role}
            for role in self.inputs
        }
        if self.sensors.laser:
            inputs['reference'] = {'topic': '/scan'}
        return {
            'vehicle': {'name': self.name, 'model': self.model},
            'nominal': dict(self.nominal),
            **({'uncertainty': dict(self.uncertainty)} if self.uncertainty else {}),
            'inputs': inputs,
            **({'sensors': {n: d.entries(n) for n, d in self.rig.items()}} if self.rig else {}),
            **({'beacons': dict(self.beacons)} if self.beacons else {}),
        }

    @property
    def settings(self) -> Settings:
        """The owner's settings."""
        return Settings.from_dict(self.entries)

    @property
    def truth(self) -> Values:
        """The true value of every parameter."""
        return self.believed.updated(self.planted)

    @property
    def believed(self) -> Values:
        """What the settings and /tf_static say of every parameter."""
        values = vehicle_of(self.settings).nominal
        for name in self.rig:
            values = values.updated(self.drawn.get(name, Mounting()).named(name))
        return values.updated(self.nominal)

    def planting(self, **truth: float) -> 'Scenario':
        """Return the scenario with these true values too."""
        return replace(self, planted={**self.planted, **truth})

    def carrying(
        self, name: str, device: Device, true: Mounting, drawn: Mounting | None = None
    ) -> 'Scenario':
        """Return the scenario with one more sensor. Unless it is `drawn`, /tf_static lacks it."""
        shown = {**self.drawn, name: drawn} if drawn else self.drawn
        carrier = replace(self, rig={**self.rig, name: device}, drawn=shown)
        return carrier.planting(**true.named(name))


def simulate(scenario: Scenario, seed: int = 0) -> Recording:
    """Drive a scenario and return what its sensors recorded."""
    rng = np.random.default_rng(seed)
    return record(scenario, driven(scenario, rng), rng)


def driven(scenario: Scenario, rng: np.random.Generator) -> Trace:
    """Return what truly happens when a scenario is driven."""
    speed, curvature = scenario.route.profile(scenario.duration, rng)
    model = model_of(scenario.settings)
    plant = Plant(model, scenario.truth, yaw=rng.uniform(-np.pi, np.pi))
    believed = vehicle_of(scenario.settings).nominal if scenario.scrubbing else scenario.truth
    trace = plant.drive(commands_for(model, believed, speed, curvature))
    return _slipping(trace, scenario.uneven_slip, rng) if scenario.uneven_slip else trace


def _slipping(trace: Trace, share: float, rng: np.random.Generator) -> Trace:
    spin, angle, width = {}, {}, round(1 / TICK)
    for wheel, rate in trace.spin.items():
        slip = (
            share * np.sqrt(width) * uniform_filter1d(rng.standard_normal(len(rate)), width) * rate
        )
        spin[wheel], angle[wheel] = rate + slip, trace.angle[wheel] + TICK * np.cumsum(slip)
    return replace(trace, spin=spin, angle=angle)


def record(
    scenario: Scenario, trace: Trace, rng: np.random.Generator, rig: Rig | None = None
) -> Recording:
    """Return what a scenario's sensors make of a trace. A `rig` goes on from the trace before."""
    observed = scenario.sensors.observe(trace, scenario.inputs, scenario.truth, rng)
    observed |= scenario.ranging.observe(trace, scenario.settings.beacons, rng)
    observed |= (rig or Rig(scenario.rig)).observe(trace, scenario.truth, rng)
    streams = {
        role: replace(stream, stamp=stream.stamp + EPOCH, received=stream.received + EPOCH)
        for role, stream in observed.items()
    }
    frames = frames_of(scenario.rig)
    tree = {frames[name]: (CHILD_FRAME, at[:6]) for name, at in scenario.drawn.items()}
    return Recording(streams, scenario.name, frames=frames, tree=tree)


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

_CORNER_WHEELS = tuple(f'wheel_{corner}' for corner in CORNERS)

MECANUM = Scenario(
    'mecanum',
    'mecanum',
    (*_CORNER_WHEELS, 'gyro', 'reference'),
    nominal={'wheelbase': 0.4, 'track': 0.34, 'wheel_radius': 0.07},
    planted={
        'wheel_radius_front_left': 0.0712, 'wheel_radius_front_right': 0.0707,
        'wheel_radius_rear_left': 0.0703, 'wheel_radius_rear_right': 0.0710,
        'track': 0.39, 'lateral_scale': 0.93, 'gyro_bias': 0.006, 'gyro_scale': 1.01,
        'reference_x': 0.05, 'reference_y': 0.02, 'reference_yaw': 0.02, 'reference_delay': 0.03,
    },
    route=Ordinary(top_speed=0.6, max_curvature=1.5),
    sensors=_MOTION_CAPTURE,
)  # fmt: skip

OMNI = Scenario(
    'omni',
    'omni',
    ('wheel_1', 'wheel_2', 'wheel_3', 'reference'),
    nominal={'wheel_radius': 0.05, 'wheel_distance': 0.2, 'first_wheel_angle': np.pi / 3},
    planted={
        'wheel_radius_1': 0.0492, 'wheel_radius_2': 0.0496, 'wheel_radius_3': 0.0489,
        'wheel_distance': 0.207, 'reference_x': -0.03, 'reference_y': 0.04, 'reference_yaw': -0.03,
    },
    route=Ordinary(top_speed=0.6, max_curvature=1.5),
    sensors=_MOTION_CAPTURE,
)  # fmt: skip

SWERVE = Scenario(
    'swerve',
    'swerve',
    (*_CORNER_WHEELS, *(f'steering_{corner}' for corner in CORNERS), 'gyro', 'reference'),
    nominal={'wheelbase': 0.8, 'track': 0.6, 'wheel_radius': 0.1},
    planted={
        'wheel_radius_front_left': 0.0985, 'wheel_radius_front_right': 0.0991,
        'wheel_radius_rear_left': 0.0979, 'wheel_radius_rear_right': 0.0988,
        'steering_offset_front_left': 0.02, 'steering_offset_front_right': -0.015,
        'steering_offset_rear_left': 0.005, 'steering_offset_rear_right': 0.03,
        'wheelbase': 0.81, 'track': 0.588, 'sideslip': 0.002, 'gyro_bias': -0.007,
        'reference_x': 0.3, 'reference_y': -0.1, 'reference_delay': 0.05,
    },
    route=Ordinary(top_speed=1.3, max_curvature=0.8, max_lateral=0.8),
    sensors=Sensors(reference_noise=0.015),
)  # fmt: skip

# Two cars in a car park, where the steering goes far enough for each wheel's own angle to matter.
KNUCKLES = replace(
    ACKERMANN,
    name='knuckles',
    inputs=(*_WHEELS, 'steering_front_left', 'steering_front_right', 'gyro', 'reference'),
    route=Ordinary(top_speed=2.8, max_curvature=0.22),
    sensors=Sensors(reference_noise=0.015),
)
FRONT_ENCODERS = replace(
    KNUCKLES,
    name='front_encoders',
    inputs=('wheel_front_left', 'wheel_front_right', 'steering', 'gyro', 'reference'),
).planting(wheel_radius_front_left=0.3127, wheel_radius_front_right=0.3144)

SKID_STEER = replace(
    DIFFERENTIAL, name='skid_steer', inputs=(*_CORNER_WHEELS, 'gyro', 'reference')
).planting(track=0.48)

# Wheels, a laser that faces backwards, and nothing else.
LASER = replace(
    DIFFERENTIAL, name='laser', inputs=(*_WHEELS, 'reference'), sensors=Sensors(laser=Scanner())
).planting(reference_yaw=3.0)

# The differential robot with no sensors yet; `carrying` adds them.
BARE = replace(
    DIFFERENTIAL, name='bare', inputs=_WHEELS, route=Roaming(0.7, 2.0, 8.0),
    planted={
        name: value for name, value in DIFFERENTIAL.planted.items()
        if not name.startswith(('reference_', 'gyro_delay'))
    },
)  # fmt: skip

# A warehouse robot: a laser on each of two opposite corners, and an IMU that sits askew.
RIG = (
    replace(BARE, name='rig')
    .planting(gyro_delay=0.02)  # the IMU is the gyro
    .carrying(
        'front', Laser(), Mounting(0.204, 0.127, 0.2, yaw=0.768),
        drawn=Mounting(0.2, 0.13, 0.2, yaw=np.pi / 4),
    )
    .carrying(
        'rear', Laser(), Mounting(-0.209, -0.124, 0.2, yaw=-2.391, delay=0.04),
        drawn=Mounting(-0.2, -0.13, 0.2, yaw=-3 * np.pi / 4),
    )
    .carrying(
        'imu', Imu(), Mounting(0.05, 0.0, 0.1, 0.04, -0.07, 1.62, delay=0.02),
        drawn=Mounting(0.05, 0.0, 0.1, yaw=np.pi / 2),
    )
)  # fmt: skip

LIDAR = replace(BARE, name='lidar', duration=120.0).carrying(
    'top', Lidar3D(), Mounting(0.104, -0.03, 0.55, 0.026, -0.052, 1.59, delay=0.02),
    drawn=Mounting(0.1, -0.03, 0.54, yaw=np.pi / 2),
)  # fmt: skip

# A field robot: two antennas, motion capture, and one camera that looks 15 degrees down.
FIELD_RIG = (
    replace(BARE, name='field_rig')
    .carrying(
        'left', Antenna(), Mounting(-0.09, 0.26, 0.6, delay=0.08), drawn=Mounting(-0.1, 0.25, 0.6)
    )
    .carrying(
        'right', Antenna(), Mounting(-0.11, -0.23, 0.6, delay=0.05),
        drawn=Mounting(-0.1, -0.25, 0.6),
    )
    .carrying('mocap', Tracker(), Mounting(0.06, -0.02, 0.4, 0.01, 0.02, -0.3, delay=0.01))
    .carrying(
        'camera', VisualOdometry(scale=0.37), Mounting(0.18, 0.05, 0.4, -1.83, 0.02, -1.54, 0.03),
        drawn=Mounting(0.17, 0.05, 0.4, -1.85, 0.0, -np.pi / 2),
    )
)  # fmt: skip

BEACONS = replace(
    DIFFERENTIAL, name='beacons', inputs=(*_WHEELS, 'gyro'), route=Roaming(0.8, 1.5, 6.0),
    ranging=Ranging(period=0.04, noise=0.03),
    beacons={
        'positions': {
            'a': [-5.0, -4.0, 2.4], 'b': [4.5, -4.5, 2.1], 'c': [5.0, 4.0, 2.6],
            'd': [-4.0, 5.0, 1.8],
        },
        'receivers': {
            'front': {'topic': '/uwb/front', 'position': [0.2, 0.0, 0.3]},
            'rear': {'topic': '/uwb/rear', 'position': [-0.2, 0.0, 0.3]},
        },
        'base_height': 0.0,
    },
).planting(reference_x=0.0, reference_y=0.0, reference_yaw=0.0, reference_delay=0.0)  # fmt: skip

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

# The same with noisy wheels and no heading sensor, so that the yaw wanders within a window.
NOISY_2019 = replace(
    FAZEKAS_2019,
    name='noisy_2019',
    inputs=(*_WHEELS, 'gyro', 'reference'),
    sensors=replace(FAZEKAS_2019.sensors, ticks=0, wheel_noise=0.0, rate_noise=0.03),
)

VEHICLES = (
    ACKERMANN, TRICYCLE, DIFFERENTIAL, FOUR_WHEEL_STEERING, MECANUM, OMNI, SWERVE, KNUCKLES,
    FRONT_ENCODERS, SKID_STEER,
)  # fmt: skip
RIGS = (RIG, FIELD_RIG, LIDAR)
SCENARIOS = {
    s.name: s for s in (*VEHICLES, LASER, BEACONS, *RIGS, FURUKAWA_2001, FAZEKAS_2019, NOISY_2019)
}

"""Mis-calibrated vehicles to simulate: one for each model, and the papers' experiments."""

from dataclasses import replace

import numpy as np

from ..models.roles import CORNERS
from .beacons import Ranging
from .laser import Scanner
from .mounting import Mounting
from .rig import Antenna, Imu, Laser, Lidar3D, Tracker, VisualOdometry
from .routes import Laps, Ordinary, Roaming
from .sensors import Sensors
from .simulation import Scenario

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

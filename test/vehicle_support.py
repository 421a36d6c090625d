"""Simulated vehicles of every drive type, and the changes that real ones of each kind show."""

from dataclasses import replace
from functools import cache

import numpy as np

from vehicle_calibration import Recording, Settings, Status, calibrate
from vehicle_calibration.arrays import wrap
from vehicle_calibration.models.roles import CORNERS
from vehicle_calibration.signals.streams import with_columns
from vehicle_calibration.simulate import scenarios, simulation
from vehicle_calibration.simulate.scenarios import ACKERMANN, FRONT_ENCODERS, KNUCKLES, OMNI

REAR, FRONT = ('wheel_left', 'wheel_right'), ('wheel_front_left', 'wheel_front_right')
SHUTTLE = replace(KNUCKLES, name='shuttle', inputs=ACKERMANN.inputs)


def omni(count):
    wheels = tuple(f'wheel_{number + 1}' for number in range(count))
    return replace(OMNI, inputs=(*wheels, 'reference'))


VEHICLES = {
    name: replace(scenario, duration=120.0)
    for name, scenario in {
        **{scenario.name: scenario for scenario in scenarios.VEHICLES},
        'shuttle': SHUTTLE,
        'curve': SHUTTLE.planting(steering_quadratic=0.05, steering_cubic=0.25),
        'left knuckle': replace(KNUCKLES, inputs=(*REAR, 'steering_front_left', 'reference')),
        'right knuckle, speed': replace(
            KNUCKLES, inputs=('speed', 'steering_front_right', 'reference')
        ),
        'one front encoder': replace(
            FRONT_ENCODERS, inputs=('wheel_front_right', 'steering', 'reference')
        ),
        'everything': replace(FRONT_ENCODERS, inputs=(*FRONT, *KNUCKLES.inputs)),
        'omni of four': omni(4),
        'omni of six': omni(6),
    }.items()
}


@cache
def driven(name):
    return simulation.simulate(VEHICLES[name], seed=2)


@cache
def calibrated(name):
    return calibrate(driven(name), VEHICLES[name].settings)


def renamed(name, roles):
    """Return a drive and its settings, with some inputs under other roles."""
    streams = {roles.get(role, role): stream for role, stream in driven(name).streams.items()}
    return Recording(streams), replace(VEHICLES[name], inputs=tuple(streams)).settings


def scaled(drive, **factors):
    streams = dict(drive.streams)
    for role, factor in factors.items():
        streams[role] = with_columns(streams[role], position=factor * streams[role]['position'])
    return Recording(streams)


def folded(drive, period):
    """Keep a swerve's angles within a period. Within half a turn, its wheels reverse instead."""
    streams = dict(drive.streams)
    for corner in CORNERS:
        wheel, steering = streams[f'wheel_{corner}'], streams[f'steering_{corner}']
        angle = wrap(steering['position'], period) if period < 4 else steering['position'] % period
        sign = np.cos(angle - steering['position']).round()
        if 'velocity' in wheel.columns:
            wheel = with_columns(wheel, velocity=sign * wheel['velocity'])
        else:
            moved = sign * np.diff(wheel['position'], prepend=0)
            wheel = with_columns(wheel, position=np.cumsum(moved))
        streams[f'wheel_{corner}'] = wheel
        streams[f'steering_{corner}'] = with_columns(steering, position=angle)
    return Recording(streams)


def assert_true(result, scenario):
    """Every estimate must hold the truth, and every radius be estimated to 0.3 %."""
    assert result.accepted, result.validation.reason
    for name, estimate in result.parameters.items():
        truth = scenario.truth[name]
        if 'radius' in name:
            assert estimate.status is Status.ESTIMATED, name
            assert abs(estimate.value / truth - 1) < 3e-3, name
        if estimate.status is Status.ESTIMATED and name != 'speed_scale':
            assert abs(estimate.value - truth) < 3.5 * estimate.sigma, name


def settings_of(name, changes):
    return Settings.from_dict(VEHICLES[name].entries, changes)

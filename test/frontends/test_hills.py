"""Driving over hills, under an antenna that leans with the ground."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fault_support import noise
from scipy.signal import lfilter

from vehicle_calibration import Recording, Stream, calibrate
from vehicle_calibration.dataset.dataset import Fixes
from vehicle_calibration.frontends.geodesy import to_geodetic
from vehicle_calibration.frontends.hills import Hills
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import simulate

MOWER = replace(
    DIFFERENTIAL,
    nominal={'track': 0.6, 'wheel_radius': 0.15},
    planted={'wheel_radius_left': 0.146, 'wheel_radius_right': 0.148, 'reference_x': 0.3},
    route=Ordinary(top_speed=1.2, max_curvature=0.8),
    sensors=Sensors(reference_noise=1e-6, reference_rate=10.0, reference_yaw_noise=1e-6),
)
GROUNDS = {  # the gradient at a place
    'bumps': lambda x, y: 0.18 * np.cos([x / 5, y / 7]),
    'ridges': lambda x, y: np.array([0.3 * np.sin(x / 9), 0.0]),
    'a hillside': lambda x, y: np.array([0.1, 0.15]),
    'level': lambda x, y: np.zeros(2),
}


@cache
def level_drive():
    return simulate(MOWER, seed=1)


def over(ground, antenna, junk=0.0):
    """Return the level drive, rolled out over the ground with the same moves and turns."""
    flat = level_drive().streams['reference']
    yaw, track = np.unwrap(flat['yaw']), flat['x'] + 1j * flat['y']
    moves = np.diff(track) * np.exp(-0.5j * (yaw[1:] + yaw[:-1]))
    place, ahead, places = np.zeros(3), np.array([1.0, 0, 0]), []
    for move, turn in zip([*moves, 0], [*np.diff(yaw), 0], strict=True):
        up = np.append(-GROUNDS[ground](*place[:2]), 1)
        up /= np.linalg.norm(up)
        left = np.cross(up, ahead) / np.linalg.norm(np.cross(up, ahead))
        ahead, move = np.cross(left, up), move * np.exp(0.5j * turn)
        places.append(place + antenna * up)
        place = place + move.real * ahead + move.imag * left
        ahead = np.cos(turn) * ahead + np.sin(turn) * left
    x, y, z = np.transpose(places) + 0.015 * noise((3, len(places)))
    fix = {**to_geodetic(x + 1j * y, (48.0, 11.0, 0.0)), 'altitude': z + junk}
    return Recording({**level_drive().streams, 'reference': Stream.of(flat.stamp, **fix)})


def followed_the_ground(result):
    assert result.accepted and not result.doubts
    for name in ('wheel_radius_left', 'wheel_radius_right'):
        assert result.parameters[name].value == pytest.approx(MOWER.truth[name], rel=3e-3)
    return any('hills' in tally.what for tally in result.data.repaired)


@pytest.mark.parametrize('antenna', [0.0, 1.5])
@pytest.mark.parametrize('ground', ['bumps', 'ridges', 'a hillside'])
@pytest.mark.costly(quick=3)
def test_the_radii_are_those_along_the_ground(ground, antenna):
    assert followed_the_ground(calibrate(over(ground, antenna), MOWER.settings))


@pytest.mark.parametrize('kind', ['wander', 'steps', 'none'])
@pytest.mark.costly(quick=2)
def test_heights_that_the_wheels_deny_are_ignored(kind):
    kicks = noise(len(level_drive().streams['reference']), seed=2)
    junk = {
        'wander': lfilter([0.04], [1, -0.998], kicks),
        'steps': np.cumsum(kicks * (abs(kicks) > 2.7)),
        'none': np.nan,
    }[kind]
    assert not followed_the_ground(calibrate(over('level', 1.0, junk), MOWER.settings))


def test_a_circle_round_a_cone_unrolls_to_an_arc():
    angle, slope = np.linspace(0, 2 * np.pi, 1000), 0.5
    circle = np.exp(1j * angle)
    fixes = Fixes(angle, 10 * circle, angle + np.pi / 2, angle)
    arc = Hills(angle, -slope * circle, 0.0).unrolled(fixes)
    assert np.abs(np.diff(arc.position)).sum() == pytest.approx(20 * np.pi, rel=1e-4)
    assert np.ptp(np.unwrap(arc.yaw)) == pytest.approx(2 * np.pi / np.hypot(1, slope), rel=1e-4)

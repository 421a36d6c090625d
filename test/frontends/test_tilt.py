"""Roll and pitch from the poses of a sensor that is mounted anyhow."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vehicle_calibration import Stream
from vehicle_calibration.arrays import wrap
from vehicle_calibration.frontends.tilt import tilt_of
from vehicle_calibration.signals.streams import QUATERNION, select

TIME = np.arange(0, 120, 0.1)
MOUNTINGS = {'level': (1, -2, 30), 'optical': (-105, 1, -88), 'hung': (179.99, 30, 0)}


def poses(degrees, seed=0, turning=0.6, noise=1e-3, drifts=False, pitching=0.0):
    rng, mounting = np.random.default_rng(seed), Rotation.from_euler('xyz', degrees, degrees=True)
    yaw = np.cumsum(turning * np.sin(TIME / 3)) * 0.1
    body = Rotation.from_euler('ZY', np.c_[yaw, pitching * np.sin(TIME / 4)])
    places = np.cumsum(body.apply([0.05, 0, 0]), axis=0) + body.apply([0.2, 0.1, 0.4])
    errors = rng.normal(0, noise, (2, len(TIME), 3))
    shift, turn = np.cumsum(errors, axis=1) / 3 if drifts else errors
    frame = Rotation.from_rotvec([1.0, -2.0, 0.5])
    world = frame * Rotation.from_rotvec(turn)
    places = np.cumsum((world if drifts else frame).apply(np.diff(places, axis=0, prepend=0)), 0)
    table = np.c_[0.37 * (places + shift), (world * body * mounting).as_quat()]
    stream = Stream.of(TIME, **dict(zip(('x', 'y', 'z', *QUATERNION), table.T, strict=True)))
    return stream, mounting.inv().apply([0, 0, 1.0])


def errors_of(found, degrees):
    """Return the errors of roll and pitch, and their sigmas."""
    values, sigmas = np.transpose([found['roll'], found['pitch']])
    return wrap(values - np.radians(degrees[:2])), sigmas


@pytest.mark.parametrize('drifts', [False, True])
@pytest.mark.parametrize('degrees', MOUNTINGS.values(), ids=MOUNTINGS)
def test_any_mounting_is_found_through_jumps_and_gaps(degrees, drifts):
    stream, up = poses(degrees, drifts=drifts)
    stream['z'][400:] += 30.0
    stream['x'][700:720] = stream['qw'][900] = np.nan
    for part, value in zip(QUATERNION, (0, 0, 0, 1), strict=True):
        stream[part][1000:1030] = value
    found = tilt_of(stream, up + 0.3)
    errors, sigmas = errors_of(found, degrees)
    assert set(found) == {'roll', 'pitch'}
    assert (np.abs(errors) < 3 * sigmas).all()
    assert (sigmas < 0.002).all()


def test_the_sigmas_match_the_scatter():
    degrees = MOUNTINGS['level']
    found = [errors_of(tilt_of(poses(degrees, s, noise=0.02)[0]), degrees) for s in range(12)]
    assert 0.5 < np.sqrt(np.mean([(errors / sigmas) ** 2 for errors, sigmas in found])) < 1.5


def test_up_only_chooses_the_sign():
    stream, up = poses(MOUNTINGS['level'])
    errors, _ = errors_of(tilt_of(stream, -up), (181, 2))
    assert np.abs(errors).max() < 0.002


def test_what_shows_no_axis_gives_nothing():
    level = MOUNTINGS['level']
    streams = {
        'straight': poses(level, turning=0)[0],
        'straight over hills': poses(level, turning=0, pitching=0.15)[0],
        'computed in a plane': poses(level, noise=0)[0],
        'never turned': poses(level, turning=0, noise=0)[0],
        'empty': select(poses(level)[0], np.s_[:0]),
        'points': Stream.of(TIME, x=TIME, y=TIME**2, z=0 * TIME),
    }
    assert {name: tilt_of(stream) for name, stream in streams.items()} == {n: {} for n in streams}

"""A 3-D lidar's moves and tilt, against the truth."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import lidar as bench
from vehicle_calibration import Settings, Stream, Track, calibrate, read_bag
from vehicle_calibration.arrays import accumulate, rms, wrap
from vehicle_calibration.frontends.lidar import odometry
from vehicle_calibration.frontends.sources import matched
from vehicle_calibration.frontends.tilt import tilt_of
from vehicle_calibration.installing import explained
from vehicle_calibration.signals.streams import CLOUD, OUTLINE, concatenate
from vehicle_calibration.simulate.lidar import Lidar, hall, rosette, spinning
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.scenarios import BARE

pytest.importorskip('small_gicp', reason='needs small_gicp: install the lidar extra')

TIME = np.arange(0, 11, 0.01)
YAW = 0.8 * np.sin(1.2 * TIME)
TRACK = Track(TIME, accumulate(0.005 * np.exp(1j * YAW))[:-1], YAW)
HALL = hall(TRACK.position)
SPINNING, ASKEW = Lidar(spinning(16, 256)), Mounting(0.1, 0.0, 0.6, 0.03, -0.05, 1.6)
WIDE = Lidar(spinning(32, 128, 0.7), ceiling=True)
SETTINGS = Settings.from_dict(bench.ENTRIES)


def clouds_of(lidar=SPINNING, at=ASKEW, walls=HALL, count=30, track=TRACK):
    starts = 0.1 + np.arange(count) / 5
    clouds = lidar.clouds(track, starts, at, walls, np.random.default_rng(0))
    return Stream.of(starts, cloud=clouds)


def errors_of(moves, at=ASKEW, track=TRACK):
    """Return the errors of the steps, but for their blind part, and of the turns."""
    true = at.along(track).at(moves.stamp)
    step = (moves['step_x'] + 1j * moves['step_y'])[1:]
    error = (step * np.exp(1j * true.yaw[:-1]) - np.diff(true.position)) / np.exp(1j * true.yaw[1:])
    blind = (moves['blind_x'] + 1j * moves['blind_y'])[1:]
    return error - blind * (error * blind.conj()).real, moves['step_yaw'][1:] - np.diff(true.yaw)


def assert_tilt(found, at, parts=('z', 'roll', 'pitch')):
    assert tuple(found) == parts
    for part, (value, sigma) in found.items():
        assert abs(wrap(value - getattr(at, part))) < 3 * sigma < 0.01


RIGS = {
    'hanging below a ceiling': (WIDE, ASKEW._replace(roll=3.1)),
    'askew': (SPINNING, ASKEW),
    'tilted': (SPINNING, ASKEW._replace(pitch=np.radians(30))),
    'narrow view': (Lidar(rosette(4000)), Mounting(0.2, 0.0, 0.5, 0.02, 0.15, 0.6)),
}


@pytest.mark.parametrize(('lidar', 'at'), RIGS.values(), ids=RIGS)
@pytest.mark.costly
def test_any_mounting_gives_level_moves_and_its_tilt(lidar, at):
    moves = matched(clouds_of(lidar, at))
    steps, turns = errors_of(moves, at)
    kept = np.isfinite(turns)
    assert kept.mean() > 0.8
    assert rms(steps[kept]) < 0.01
    assert rms(turns[kept]) < 0.002
    assert_tilt(tilt_of(moves), at)

    pose = at.along(TRACK).at(moves.stamp[:, None])
    outline = (pose.position + np.exp(1j * pose.yaw) * moves[OUTLINE])[np.isfinite(moves[OUTLINE])]
    along = (outline[:, None] - HALL[:, 0]) / np.diff(HALL)[:, 0]
    apart = np.abs((along - along.real.clip(0, 1)) * np.diff(HALL)[:, 0]).min(axis=1)
    assert np.quantile(apart, 0.95) < 0.05


@pytest.mark.parametrize(
    ('sweep', 'stamp', 'by_ring'), [(0.1, 0.1, False), (0.2, 0.0, True), (0.0, 0.0, False)]
)
@pytest.mark.costly
def test_a_sweep_without_times_is_found_and_undone(sweep, stamp, by_ring):
    clouds = clouds_of(replace(SPINNING, sweep=sweep), count=16)
    rows = clouds[CLOUD] * np.float32([1, 1, 1, np.nan])
    if by_ring:
        rise = np.round(rows[..., 2] / np.linalg.norm(rows[..., :3], axis=2), 3)
        rows = np.take_along_axis(rows, np.argsort(rise, kind='stable')[..., None], axis=1)
    moves = matched(Stream(clouds.stamp + stamp, clouds.stamp + sweep + 0.005, {CLOUD: rows}))
    assert moves.stamp == pytest.approx(clouds.stamp + sweep / 2)
    assert rms(errors_of(moves)[0]) < 0.006


def test_a_corridor_is_blind_along_itself():
    moves = matched(clouds_of(walls=np.array([[-99 + 3j, 99 + 3j], [-99 - 3j, 99 - 3j]]), count=8))
    blind = (moves['blind_x'] + 1j * moves['blind_y']) * np.exp(
        1j * ASKEW.along(TRACK).at(moves.stamp).yaw
    )
    assert np.abs(blind.real[1:]).min() > 0.999
    assert rms(errors_of(moves)[0]) < 0.01


def test_an_open_field_gives_the_tilt_and_no_step():
    moves = matched(clouds_of(walls=HALL[:0], count=14))
    assert np.isnan(moves['step_x']).all()
    assert_tilt(tilt_of(moves), ASKEW)


@pytest.mark.parametrize('lidar', [WIDE, SPINNING], ids=['ceiling', 'walls alone'])
@pytest.mark.costly
def test_without_a_floor_there_is_no_height(lidar):
    moves = matched(clouds_of(replace(lidar, floor=False)))
    assert_tilt(tilt_of(moves), ASKEW, ('roll', 'pitch'))
    overturned = tilt_of(moves, np.array([0, 0, -1.0]))
    assert overturned.get('z', [0])[0] == pytest.approx(2.4 * lidar.ceiling, abs=0.005)


def test_a_straight_drive_is_levelled_by_the_floor():
    line, at = Track(TIME, 0.5 * TIME + 0j, 0 * TIME), ASKEW._replace(pitch=0.5)
    moves = matched(clouds_of(at=at, count=6, track=line))
    assert np.abs(errors_of(moves, at, line)[0]).max() < 0.015


def test_empty_clouds_and_gaps_lose_their_steps_alone():
    clouds = clouds_of(count=9)
    clouds[CLOUD][3] = np.nan
    clouds.stamp[7:] += 60
    assert np.flatnonzero(np.isnan(matched(clouds)['step_yaw'])).tolist() == [0, 3, 4, 7]
    nothing = matched(Stream.of([1.0, 2.0], cloud=np.zeros((2, 9, 3))))
    assert np.isnan(nothing['step_yaw']).all()
    assert tilt_of(nothing) == {}


def test_a_missing_library_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, 'small_gicp', None)
    with pytest.raises(ImportError) as raised:
        matched(clouds_of(count=1))
    assert explained('calibrate', raised.value).endswith(' small_gicp')


def test_clouds_are_let_go_as_they_come(monkeypatch):
    monkeypatch.setattr(odometry, 'BATCH', 3)
    clouds, lidar = clouds_of(count=8), odometry.Odometry()
    lidar.add(clouds)
    assert lidar.span == (clouds.received[0], clouds.received[5])
    assert lidar.size < clouds[CLOUD].nbytes / 8
    moves = concatenate([lidar.stream(before=clouds.received[4]), lidar.stream()])
    assert np.abs(errors_of(moves)[1]).max() < 0.002


def test_wheels_and_mounting_come_from_a_bag_of_clouds(tmp_path, monkeypatch):
    monkeypatch.setattr(odometry, 'BATCH', 20)
    bench.write(tmp_path, *bench.drive(30.0, SPINNING, 2))
    recording = read_bag(tmp_path / 'drive', SETTINGS)
    assert CLOUD not in recording.streams['top'].columns
    result = calibrate(recording, SETTINGS)
    assert result.accepted
    assert not result.doubts
    for name, true in bench.MOUNTING.named('top').items():
        assert result.parameters[name].value == pytest.approx(true, abs=0.005), name
    for name in ('wheel_radius_left', 'wheel_radius_right'):
        assert result.parameters[name].value == pytest.approx(BARE.planted[name], rel=0.003)

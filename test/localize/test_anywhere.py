"""Sparse ranges, wheels in the filter, losing the vehicle, and the track in hindsight."""

import re
from dataclasses import replace

import numpy as np
import pytest
from beacon_support import (
    POSITIONS,
    ROBOT,
    drive_of,
    error,
    lengthened,
    recorded,
    settings,
    silent,
    truth,
)

from vehicle_calibration import (
    Calibration,
    Estimate,
    InputError,
    Recording,
    Settings,
    SettingsError,
    Status,
    Stream,
)
from vehicle_calibration.arrays import rms, wrap
from vehicle_calibration.localize.playback import localize
from vehicle_calibration.localize.review import reviewed
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.beacons import Ranging
from vehicle_calibration.simulate.routes import Roaming
from vehicle_calibration.simulate.scenarios import MECANUM
from vehicle_calibration.simulate.simulation import EPOCH

ON_WHEELS = settings(localizer__odometry=True)
ONE_RECEIVER = {'tag': {'topic': '/tag', 'position': [0.2, 0.1, 0.3]}}


def smooth(recording, given):
    return reviewed(localize(recording, given), recording, given, None, smooth=True)


def test_a_fast_vehicle_is_found_on_the_move_from_sparse_long_and_noisy_ranges():
    field = {name: [8 * x, 8 * y, z] for name, (x, y, z) in POSITIONS.items()}
    mower = replace(
        ROBOT,
        inputs=ROBOT.inputs[:2],
        route=Roaming(3.5, 0.2, 50.0, standstill=0.0),
        ranging=Ranging(period=0.25, noise=0.4, scale=1.05),
        beacons={**ROBOT.beacons, 'positions': field, 'receivers': ONE_RECEIVER},
    )
    recording, true = drive_of(mower)
    moving = {key: select(s, s.stamp > EPOCH + 5) for key, s in recording.streams.items()}
    result = localize(Recording(moving), mower.settings)
    metres, sigmas = error(result, 20, true=true)
    assert metres < 1.0 and 0.6 < sigmas < 1.6
    assert result.range_noise == pytest.approx(0.4, abs=0.15)
    assert 50 * result.range_scale + result.range_offsets.mean() == pytest.approx(52.5, abs=0.4)


def test_slow_mowing_among_sparse_ranges_does_not_swing_wide_at_the_ends_of_the_rows():
    rng, time = np.random.default_rng(0), np.arange(0, 300, 0.5)
    row, along = np.divmod(time, 30)
    yaw = np.pi * (row % 2 + (1 - 2 * (row % 2)) * np.clip((along - 24) / 6, 0, 1))
    place = np.cumsum(0.6 * np.exp(1j * yaw)) - 15 - 20j
    corners, beacon = 28 * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]), np.arange(len(time)) % 4
    ranges = 1.07 * np.abs(place - corners[beacon]) + rng.normal(0, 0.5, len(time))
    positions = {f'b{k}': [at.real, at.imag, 0.0] for k, at in enumerate(corners.tolist())}
    site = {'positions': positions, 'receivers.tag.topic': '/tag', 'base_height': 0.0}
    heard = Recording({'ranges/tag': Stream.of(EPOCH + time, beacon=beacon, range=ranges)})
    result = localize(heard, Settings.from_dict({'beacons': site}))
    off = np.abs(result.position - place[-len(result.time) :])
    assert rms(off) < 1.2 and off.max() < 5
    assert result.range_scale == pytest.approx(1.07, abs=0.015)


def test_an_offset_of_short_ranges_is_not_taken_for_their_scale():
    def multipath(beacon, time, _):
        return 0.3 + 0.06 * np.sin(time / (1.5 + beacon / 3) + 2 * beacon)

    early = recorded(lambda s, time: select(lengthened(multipath)(s, time), time < 20))
    result = localize(
        Recording({k: s for k, s in early.streams.items() if k != 'gyro'}), settings()
    )
    assert result.range_scale == pytest.approx(1, abs=0.01)
    assert result.range_offsets.mean() == pytest.approx(0.3, abs=0.06)


def test_errors_that_last_widen_the_covariance():
    def multipath(beacon, time, _):
        return 0.12 * np.sin(time / (1.5 + beacon / 3) + 2 * beacon)

    metres, sigmas = error(localize(recorded(lengthened(multipath)), settings()))
    assert metres > 0.07 and 0.6 < sigmas < 1.5


@pytest.mark.parametrize('beacons', [(0, 1, 2, 3), (0, 1, 2)], ids=['none', 'one'])
@pytest.mark.costly(quick=2)
def test_the_wheels_hold_the_pose_without_enough_beacons(beacons):
    result = localize(recorded(silent(50, 70, beacons)), ON_WHEELS)
    metres, sigmas = error(result, 50, 70)
    assert metres < 0.06 and sigmas < 1.5 and not result.losses


def test_without_them_it_says_that_it_is_lost_and_then_recovers():
    result = localize(recorded(silent(50, 70)), settings())
    assert re.match(r'LOST for (9|1\d) s .* to 69 s', result.losses)
    assert error(result, 50, 70)[1] < 1.5
    assert error(result, 73)[0] < 0.04


@pytest.mark.costly
def test_ranges_that_fit_no_position_are_a_loss_and_their_cause_is_named():
    swapped = settings(beacons__positions={'a': POSITIONS['b'], 'b': POSITIONS['a']})
    result = reviewed(localize(recorded(), swapped), recorded(), swapped, None, smooth=False)
    assert result.lost.mean() > 0.5
    assert 'a and b seem to be swapped' in result.notes[0]


@pytest.mark.costly
def test_the_calibration_serves_from_the_start():
    wrong = settings(localizer__odometry=True, nominal__wheel_radius=0.044)
    values = {n: Estimate(v, 0, v, Status.ESTIMATED) for n, v in ROBOT.planted.items()}
    early, known = recorded(silent(7, 20)), Calibration('', 'differential', 'joint', values)
    with_it, without = (error(localize(early, wrong, None, c), 7, 20)[0] for c in (known, None))
    assert with_it < 0.6 * without


def test_fixes_cannot_take_the_wheels():
    with pytest.raises(SettingsError, match='method: ranges'):
        localize(recorded(), settings(localizer__odometry=True, localizer__method='fixes'))


def test_one_receiver_on_a_vehicle_that_drives_sideways_needs_the_wheels_for_a_heading():
    beacons = {**ROBOT.beacons, 'receivers': ONE_RECEIVER}
    crab = replace(MECANUM, duration=30.0, route=ROBOT.route, beacons=beacons)
    recording, true = drive_of(crab)
    alone = localize(recording, crab.settings)
    assert alone.yaw_sigma.min() > 1 and 0.6 < error(alone, true=true)[1] < 1.4
    on_wheels = crab.settings.from_dict(crab.entries, {'localizer.odometry': True})
    assert error(localize(recording, on_wheels), true=true)[0] < 0.02


def test_hindsight_is_better_from_the_first_range_on_and_as_honest():
    causal, best = localize(recorded(), settings()), smooth(recorded(), settings())
    metres, sigmas = error(best, 0)
    assert best.time[0] < EPOCH + 0.1
    assert metres < 0.7 * error(causal)[0] and 0.4 < sigmas < 1.4


@pytest.mark.costly
def test_hindsight_bridges_an_outage_by_the_wheels_and_allows_for_a_misplaced_beacon():
    given = settings(localizer__odometry=True, beacons__positions__c=[5.0, 4.6, 2.6])
    best = smooth(recorded(silent(50, 60)), given)
    assert error(best, 0)[0] < 0.03
    assert best.beacon_positions[2] == pytest.approx(POSITIONS['c'], abs=0.06)


@pytest.mark.parametrize('factor', [-1, 0])
@pytest.mark.costly(quick=2)
def test_hindsight_leaves_out_a_gyro_that_is_upside_down_or_on_another_axis(factor):
    gyro = recorded().streams['gyro']
    streams = {**recorded().streams, 'gyro': with_columns(gyro, velocity=factor * gyro['velocity'])}
    best = smooth(Recording(streams), settings())
    assert rms(wrap(best.yaw - truth().at(best.time).yaw)) < 0.1
    assert best.notes[0].startswith('The gyro contradicts the ranges')


def test_a_handful_of_ranges_is_not_blamed_on_the_settings():
    with pytest.raises(InputError, match=r'Only \d+ usable ranges came'):
        localize(recorded(lambda s, time: select(s, np.arange(len(s)) < 5)), settings())

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from indoor_support import RANGES, changed, errors, paper, paper_circle, without

from vehicle_calibration.errors import InputError, SettingsError
from vehicle_calibration.formats.sources import sources
from vehicle_calibration.localize.localizer import Localizer
from vehicle_calibration.localize.playback import localize
from vehicle_calibration.models.odometry import Track
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import Recording, concatenate, select, with_columns
from vehicle_calibration.simulate.simulation import EPOCH

both_methods = pytest.mark.parametrize('method', ['ranges', 'fixes'])


def localized(change, keys=RANGES, **changes):
    recording, truth = paper_circle()
    return localize(changed(recording, change, keys), paper(**changes)), truth


@both_methods
def test_a_large_positive_outlier_that_decays(method):
    def obstruct(stream, time):
        detour = 2.0 * np.exp(15 - time) * (time > 15) * (stream['beacon'] == 1)
        return with_columns(stream, range=stream['range'] + detour)

    result, truth = localized(obstruct, localizer__method=method)
    assert errors(result, truth, 15, 25)[0] < 0.05
    assert result.rejected[:, 1].sum() >= 10


@both_methods
def test_a_beacon_that_falls_silent(method):
    recording, truth = paper_circle()
    result = localize(without(recording, 15, 99, [2]), paper(localizer__method=method))
    assert errors(result, truth, 15)[0] < 0.05
    assert result.notes == ('The beacon b2 has been silent for 25 s.',)


@both_methods
def test_an_outage_grows_the_covariance_and_is_recovered_from(method):
    recording, truth = paper_circle()
    result = localize(without(recording, 15, 25), paper(localizer__method=method))
    before, during = (result.position_sigma[result.time < EPOCH + t][-1] for t in (15, 24.9))
    assert during > 10 * before
    assert errors(result, truth, 15, 25)[2] < 5  # the gyro keeps the heading
    assert errors(result, truth, 27)[0] < 0.04


@both_methods
def test_a_receiver_that_falls_silent(method):
    recording, truth = paper_circle()
    silent = without(recording, 15, 99, keys=['ranges/rear'])
    position, _, heading = errors(localize(silent, paper(localizer__method=method)), truth, 15)
    assert position < 0.04
    assert heading < 3


def test_a_receiver_that_reports_nonsense_is_named_and_ignored():
    def nonsense(stream, time):
        noise = np.random.default_rng(0).uniform(0.5, 8, len(time))
        return with_columns(stream, range=np.where(time > 10, noise, stream['range']))

    result, truth = localized(nonsense, ['ranges/rear'])
    assert errors(result, truth)[0] < 0.05
    assert any('receiver rear were rejected' in note for note in result.notes)


@both_methods
def test_a_vehicle_that_is_carried_elsewhere_is_found_again(method):
    (first, _), (second, truth) = paper_circle(), paper_circle(seed=3)
    streams = {
        key: concatenate([select(a, a.stamp < EPOCH + 15), select(b, b.stamp >= EPOCH + 15)])
        for (key, a), b in zip(first.streams.items(), second.streams.values(), strict=True)
    }
    result = localize(Recording(streams), paper(localizer__method=method))
    position, _, heading = errors(result, truth, 21)
    assert position < 0.04
    assert heading < 2


def test_impossible_ranges_and_unknown_beacons_are_counted():
    def spoil(stream, _):
        ranges, beacons = stream['range'].copy(), stream['beacon'].copy()
        ranges[50:300:50], beacons[333] = [0, np.nan, np.inf, -np.inf, -1], -1
        return with_columns(stream, range=ranges, beacon=beacons)

    result, truth = localized(spoil)
    assert errors(result, truth)[0] < 0.03
    assert result.notes == (
        'Left out 10 ranges that are zero, negative, NaN, infinite or beyond their limits.',
        'Left out 2 ranges from a beacon that is not in beacons.positions.',
    )


@pytest.mark.parametrize('height', [None, 0.0])
@pytest.mark.parametrize(
    ('factor', 'remedy', 'mended'),
    [
        (1000, 'beacons.scale to 0.001', {'beacons__scale': 0.001}),
        (100, 'beacons.scale to 0.01', {'beacons__scale': 0.01}),
        (1 / 343.2, 'beacons.air_temperature', {'beacons__air_temperature': 20}),
    ],
)
@pytest.mark.costly(quick=3)
def test_a_wrong_unit_is_refused_with_the_setting_that_mends_it(factor, remedy, mended, height):
    def convert(stream, time):
        return select(with_columns(stream, range=stream['range'] * factor), time < 10)

    with pytest.raises(InputError, match=remedy):
        localized(convert, beacons__base_height=height)
    assert errors(*localized(convert, beacons__base_height=height, **mended), end=10)[0] < 0.03


def test_too_few_beacons_heard():
    with pytest.raises(InputError, match=r'Too few beacons.* more than 2.* needs 3'):
        localize(without(paper_circle()[0], -1, 99, [0, 1]), paper())


@pytest.mark.parametrize(
    ('positions', 'message'),
    [
        ([(0, 0, 2), (4, 0, 2)], 'Too few beacons'),
        ([(0, 0, 2), (2, 2.01, 2), (4, 4, 2), (6, 6, 2)], 'collinear'),
        ([(0, 0, 1), (4, 0, 1), (0, 0, 3), (4, 0, 3)], 'collinear when seen from above'),
        ([(1, 1, 2)] * 3, 'collinear'),
    ],
)
def test_an_impossible_layout_is_refused(positions, message):
    beacons = {'positions': dict(enumerate(positions)), 'receivers.front.topic': '/ranges'}
    with pytest.raises(SettingsError, match=message):
        Localizer(Settings.from_dict({'beacons': beacons}))


@pytest.mark.parametrize('scale', [-1, 57.3, 0.01])
def test_a_gyro_with_the_wrong_sign_unit_or_axis_is_reported(scale):
    def convert(stream, _):
        return with_columns(stream, velocity=stream['velocity'] * scale)

    assert any('inputs.gyro.scale' in note for note in localized(convert, ['gyro'])[0].notes)
    result, truth = localized(convert, ['gyro'], inputs__gyro__scale=1 / scale)
    assert errors(result, truth)[2] < 1


@pytest.mark.parametrize(
    ('restamp', 'keys'),
    [
        (lambda stamp: 0 * stamp, (*RANGES, 'gyro')),
        (lambda stamp: np.nan * stamp, RANGES),
        (lambda stamp: stamp - EPOCH + 100, ['gyro']),
        (lambda stamp: stamp + 18, ['ranges/rear']),
        (lambda stamp: stamp + 3600 * (np.arange(len(stamp)) == 200), RANGES),
    ],
    ids=['zero', 'absent', 'from boot', 'leap seconds', 'one stray'],
)
def test_bad_stamps(restamp, keys):
    result, truth = localized(lambda s, _: replace(s, stamp=restamp(s.stamp)), keys)
    position, _, heading = errors(result, truth)
    assert position < 0.03
    assert heading < 1


@both_methods
def test_a_clock_that_steps_from_boot_time_to_the_date(method):
    def restamp(stream, time):
        return replace(stream, stamp=stream.stamp - (time < 10) * (EPOCH - 50))

    result, truth = localized(restamp, (*RANGES, 'gyro'), localizer__method=method)
    position, _, heading = errors(result, truth, start=13)
    assert position < 0.03
    assert heading < 1


def test_ranges_that_arrive_after_later_gyro_samples():
    result, truth = localized(lambda stream, _: replace(stream, received=stream.received + 0.15))
    assert errors(result, truth)[0] < 0.04


@both_methods
@pytest.mark.parametrize('keys', [['gyro'], RANGES[:1], RANGES[1:]], ids=str)
def test_samples_that_were_held_up_are_not_taken_for_another_clock(keys, method):
    def hold_up(stream, time):
        held = (time > 10) & (time < 13)
        return replace(stream, received=np.where(held, EPOCH + 13, stream.received))

    result, truth = localized(hold_up, keys, localizer__method=method)
    lost, _ = localized(
        lambda s, t: select(s, (t <= 10) | (t >= 13)), keys, localizer__method=method
    )
    (position, _, heading), least = (errors(own, truth, 13.5, 18) for own in (result, lost))
    assert position < 1.5 * least[0] and heading < 1.5 * least[2]
    assert not any('clock' in note for note in result.notes)


@pytest.mark.parametrize('keys', [['gyro'], RANGES], ids=str)
def test_a_clock_that_steps_forward_alone_leaves_no_input_out(keys):
    result, _ = localized(lambda s, time: replace(s, stamp=s.stamp + 50 * (time > 10)), keys)
    assert any('were shifted by' in note for note in result.notes)
    assert result.yaw_sigma[-1] < 1.5 * localized(lambda s, _: s)[0].yaw_sigma[-1]


def test_a_looped_replay_gives_each_time_once():
    recording, truth = paper_circle()
    looped = changed(
        recording,
        lambda s, _: concatenate([s, replace(s, received=s.received + 40)]),
        recording.streams,
    )
    result = localize(looped, paper())
    assert (np.diff(result.time) > 0).all()
    assert errors(result, truth)[0] < 0.03
    assert 'stepped back' in result.notes[-1]


def test_a_map_far_from_its_origin():
    recording, truth = paper_circle()
    far = {n: (x + 5e5, y + 5e6, z) for n, (x, y, z) in paper().beacons.positions.items()}
    moved = Track(truth.time, truth.position + 5e5 + 5e6j, truth.yaw)
    assert errors(localize(recording, paper(beacons__positions=far)), moved)[0] < 0.03


def test_marvelmind_receivers_are_told_apart_by_address():
    receivers = {name: {'topic': '/raw', 'address': n} for name, n in (('a', 7), ('b', 8))}
    given = Settings.from_dict({'beacons': {'positions.12': (0, 0, 2), 'receivers': receivers}})
    message = SimpleNamespace(address_hedge=8, address_beacon=12, distance_m=2.5)
    first, second = (s.adapt('BeaconDistance', message).read(message) for s in sources(given))
    assert np.isnan(first[0])
    assert second == (0, 2.5)


samples = st.tuples(
    st.floats(-2, 5) | st.floats(),
    st.integers(-1, 1),
    st.integers(-1, 3),
    st.floats(0, 6) | st.floats(),
)


@both_methods
@settings(max_examples=40)
@given(st.lists(samples, max_size=60))
def test_no_input_makes_a_pose_that_is_not_finite(method, junk):
    localizer = Localizer(paper(localizer__method=method))
    for tick in range(30):
        for receiver in range(2):
            localizer.add_range(10 + tick / 10, 10 + tick / 10, receiver, tick % 4, 3.87)
    assert localizer.pose() is not None
    for tick, (late, receiver, beacon, reading) in enumerate(junk):
        arrival = 13 + tick / 10
        if receiver < 0:
            localizer.add_gyro(arrival + late, arrival, reading)
        else:
            localizer.add_range(arrival + late, arrival, receiver, beacon, reading)
        if pose := localizer.pose():
            assert np.isfinite([*pose[:4], pose.position_sigma, pose.yaw_sigma]).all()

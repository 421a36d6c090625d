"""A laser as the reference, from what real scanners send to the calibration."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from vehicle_calibration import (
    CalibrationError,
    InputError,
    Settings,
    Status,
    Stream,
    calibrate,
    read_bag,
)
from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.frontends.sources import with_reference
from vehicle_calibration.signals.streams import RANGES, CleaningLog, select, with_columns
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.routes import Ordinary, Steady
from vehicle_calibration.simulate.scenarios import LASER, MECANUM, TRICYCLE
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(LASER, duration=80.0)
MOUNTING = ('reference_x', 'reference_y', 'reference_yaw')


def scanning(scenario=ROBOT, rate=10.0, **scanner):
    sensors = replace(scenario.sensors, laser=Scanner(**scanner), reference_rate=rate)
    return replace(scenario, sensors=sensors)


@cache
def driven():
    return simulate(ROBOT, 1)


def changed(fault, recording=None):
    streams = (recording or driven()).streams
    return replace(driven(), streams={**streams, 'reference': fault(streams['reference'])})


def assert_true(result, scenario=ROBOT, within=3e-3):
    assert result.accepted and not result.doubts, (result.validation.reason, result.doubts)
    for name, estimate in result.parameters.items():
        if name.startswith(('wheel_radius', 'track')) or name in MOUNTING:
            assert estimate.status is Status.ESTIMATED, name
            assert abs(estimate.value - scenario.truth[name]) < 3.5 * estimate.sigma, name
        if name.startswith('wheel_radius'):
            assert estimate.value == pytest.approx(scenario.truth[name], within), name


def repairs(result):
    return ' '.join(tally.what for tally in result.data.repaired)


def bearings(scans):
    beam = np.arange(scans['ranges'].shape[1])
    return scans['angle_min'][:, None] + scans['angle_increment'][:, None] * beam


def with_round_things(scans, middles, radius):
    """Put cylinders before the laser. Each has a place, or one for every scan."""
    ranges = scans['ranges']
    for middle in middles:
        seen = np.reshape(middle, (-1, 1)) * np.exp(-1j * bearings(scans))
        depth = np.sqrt(np.maximum(radius**2 - seen.imag**2, 0))
        hit = seen.real - depth + np.random.default_rng(0).normal(0, 0.01, ranges.shape)
        ranges = np.where((depth > 0) & (seen.real > 0), np.fmin(ranges, hit), ranges)
    return with_columns(scans, ranges=ranges)


def companions(scans):
    time = scans.stamp - scans.stamp[0]
    places = 0.7j + 0.15 * np.sin(time / 2), -0.5 - 0.8j + 0.3 * np.sin(time / 3)
    return with_round_things(scans, places, 0.18)


def mast(scans):
    """Two posts, and a flat cover on one side."""
    ahead = np.cos(bearings(scans))
    cover = np.where(ahead < -0.75, -0.3 / ahead, np.inf)
    covered = with_columns(scans, ranges=np.fmin(scans['ranges'], cover))
    return with_round_things(covered, (0.12 + 0.12j, 0.12 - 0.12j), 0.015)


def bare(scans):
    return scans


def corridor(half_width):
    def walls(path, reach):
        along = np.exp(1j * np.angle(path[-1] - path[0]))
        aside = ((path - path[0]) / along).imag
        sides = aside.max() + half_width, aside.min() - half_width
        return path[0] + along * np.array([[-500 + 1j * y, 500 + 1j * y] for y in sides])

    return walls


def test_wheels_and_scans_are_enough_from_a_bag(tmp_path):
    write_bag(tmp_path / 'bag', messages_of(driven(), ROBOT.settings))
    result = calibrate(read_bag(tmp_path / 'bag', ROBOT.settings), ROBOT.settings)
    assert_true(result, within=1e-3)
    assert result.parameters['reference_delay'].value == pytest.approx(0.03, abs=0.01)
    assert not result.warnings and result.laser == 'upright'


def test_the_result_does_not_depend_on_the_nominal_values():
    recording = with_reference(driven(), ROBOT.settings, CleaningLog())
    guesses = (
        {'wheel_radius': 0.048, 'track': 0.28},
        {'wheel_radius': 0.054, 'track': 0.34, 'reference_yaw': 1.0},
    )
    first, second = (
        calibrate(recording, Settings.from_dict(ROBOT.entries, {'nominal': guess})).parameters
        for guess in guesses
    )
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track'):
        assert first[name].value == pytest.approx(second[name].value, 2e-4)


SCANNERS = {
    'clockwise': scanning(field_of_view=-2 * np.pi),
    'a narrow view': scanning(field_of_view=np.radians(120), beams=240),
    'a short reach': scanning(reach=3.0),
    'slow and noisy': scanning(rate=5.0, noise=0.03),
    'fast, with many beams': scanning(
        replace(ROBOT, duration=50.0), rate=25.0, beams=1081, field_of_view=4.7
    ),
    'a brisk robot': scanning(replace(ROBOT, route=Ordinary(1.5, 2.0)), rate=5.0),
    'mecanum': scanning(replace(MECANUM, duration=80.0)),
    'tricycle': scanning(replace(TRICYCLE, duration=80.0)),
}


@pytest.mark.parametrize('scenario', SCANNERS.values(), ids=SCANNERS)
@pytest.mark.costly(quick=8)
def test_scanners_and_vehicles_of_many_kinds(scenario):
    assert_true(calibrate(simulate(scenario, 1), scenario.settings), scenario)


def no_readings(scans):
    rng = np.random.default_rng(0)
    junk = rng.choice([np.nan, np.inf, -np.inf, 0.0, -1.0], scans['ranges'].shape)
    return with_columns(scans, ranges=np.where(rng.random(junk.shape) < 0.2, junk, scans['ranges']))


def covered_at_times(scans):
    covered = scans.stamp[:, None] % 20 < 2
    return with_columns(scans, ranges=np.where(covered, np.nan, scans['ranges']))


def lost_and_repeated(scans):
    return select(
        scans, np.sort(np.random.default_rng(0).integers(len(scans), size=2 * len(scans)))
    )


@pytest.mark.parametrize(
    'fault', [no_readings, companions, mast, covered_at_times, lost_and_repeated]
)
@pytest.mark.costly
def test_what_real_scans_hold_does_no_harm(fault):
    assert_true(calibrate(changed(fault), ROBOT.settings))


@pytest.mark.parametrize('factor', [0.0, 0.05, -1.0], ids=['none', 'too small', 'reversed'])
@pytest.mark.costly
def test_a_sweep_that_is_not_timed_as_stated_is_retimed(factor):
    recording = changed(lambda s: with_columns(s, time_increment=factor * s['time_increment']))
    result = calibrate(recording, ROBOT.settings)
    assert_true(result, within=1e-3)
    assert 'retimed' in repairs(result)


@pytest.mark.parametrize(('spin', 'seam'), [(-1, 180), (1, 90), (1, 250)])
@pytest.mark.costly(quick=3)
def test_a_sweep_that_begins_elsewhere_than_the_array_is_retimed(spin, seam):
    def turned(scans):
        ranges = np.roll(scans[RANGES], seam, axis=1)[:, ::spin]
        step = np.radians(1.0)
        first = np.pi - (seam + (spin < 0)) * step
        stated = {'angle_min': first, 'angle_increment': spin * step}
        return with_columns(
            scans, ranges=ranges, **{k: 0 * scans[k] + v for k, v in stated.items()}
        )

    result = calibrate(changed(turned), ROBOT.settings)
    assert_true(result, within=1e-3)
    assert 'retimed' in repairs(result)


@pytest.mark.parametrize('factor', [1.02, 0.8, 1.5])
@pytest.mark.costly(quick=3)
def test_bearings_that_are_misstated_are_named_and_allowed_for(factor):
    angles = 'angle_min', 'angle_increment'
    recording = changed(lambda s: with_columns(s, **{name: factor * s[name] for name in angles}))
    result = calibrate(recording, ROBOT.settings)
    (doubt,) = result.doubts
    assert float(doubt.split('angles are ')[1].split()[0]) == pytest.approx(factor, 3e-3)
    assert result.parameters['track'].value == pytest.approx(ROBOT.truth.track, 4e-3)


def test_messages_of_varying_length_with_limits_and_only_a_scan_time(tmp_path):
    def as_sent(messages):
        for count, message in enumerate(messages):
            if 'ranges' in (fields := message.fields):
                ranges = np.array(fields['ranges'][: 360 - count % 7])
                ranges[count % 11 :: 11], ranges[np.isinf(ranges)] = 0.05, 12.5
                fields |= {'ranges': ranges.tolist(), 'range_min': 0.1, 'range_max': 12.0}
                fields['time_increment'] = 0.0
            yield message

    write_bag(tmp_path / 'bag', as_sent(messages_of(driven(), ROBOT.settings)))
    recording = read_bag(tmp_path / 'bag', ROBOT.settings)
    ranges = recording.streams['reference']['ranges']
    assert 0.1 < np.nanmin(ranges) < ranges[np.isfinite(ranges)].max() < 12
    result = calibrate(recording, ROBOT.settings)
    assert_true(result, within=1e-3)
    assert 'retimed' not in repairs(result)


@pytest.mark.parametrize('fault', [bare, companions, mast])
@pytest.mark.costly
def test_a_corridor_gives_the_scale_by_the_driving_across_it(fault):
    scenario = scanning(world=corridor(1.0), reach=20.0)
    result = calibrate(changed(fault, simulate(scenario, 1)), scenario.settings)
    assert_true(result)
    assert 'no travel along a wall' in repairs(result)


@pytest.mark.parametrize('fault', [bare, companions, mast])
@pytest.mark.costly
def test_straight_down_a_corridor_the_scale_is_said_to_be_undetermined(fault):
    straight = replace(ROBOT, route=Steady(0.5))
    recording = changed(fault, simulate(scanning(straight, world=corridor(1.2)), 1))
    result = calibrate(recording, ROBOT.settings)
    assert 'along bare walls' in ' '.join(result.doubts)
    for name in ('wheel_radius_left', 'wheel_radius_right'):
        estimate = (result.refused or result.parameters)[name]
        assert abs(estimate.value - ROBOT.truth[name]) < 2 * estimate.sigma


def test_with_a_gyro_a_laser_that_is_upside_down_is_found_and_allowed_for():
    scenario = scanning(replace(ROBOT, inputs=(*ROBOT.inputs, 'gyro')), upside_down=True)
    result = calibrate(simulate(scenario, 1), scenario.settings)
    assert_true(result, scenario)
    assert 'mounted upside down' in result.warnings[0] and result.laser == 'upside down'


@pytest.mark.costly
def test_without_one_it_is_named_beside_swapped_wheels_and_the_advice_works():
    scenario = scanning(upside_down=True)
    recording = simulate(scenario, 1)
    with pytest.raises(InputError, match=r'/scan .* upside down.*reference\.up to -z'):
        calibrate(recording, scenario.settings)
    stated = Settings.from_dict(scenario.entries, {'inputs.reference.up': '-z'})
    result = calibrate(recording, stated)
    assert_true(result)
    assert not result.warnings and result.laser == 'upside down'


NOISE = np.random.default_rng(0).uniform(1, 5, (700, 360))


@pytest.mark.parametrize(
    'ranges', [np.nan * NOISE, 0 * NOISE + 3, NOISE], ids=['blank', 'frozen', 'noise']
)
@pytest.mark.costly
def test_scans_that_show_nothing_are_refused_with_that_cause(ranges):
    recording = changed(lambda scans: with_columns(select(scans, slice(700)), ranges=ranges))
    with pytest.raises(CalibrationError, match='scans'):
        calibrate(recording, ROBOT.settings)


@pytest.mark.costly
def test_plain_arrays_serve_as_scans():
    scans = driven().streams['reference']
    columns = {name: scans[name] for name in ('angle_min', 'angle_increment', 'ranges')}
    assert_true(calibrate(changed(lambda _: Stream.of(scans.stamp, **columns)), ROBOT.settings))

"""Calibrating on the ranges themselves, and what may be wrong with the beacons."""

import re
from dataclasses import replace

import numpy as np
import pytest
from beacon_support import POSITIONS, ROBOT, lengthened, recorded, settings, silent, truth

from benchmarks.rig import rig
from vehicle_calibration import (
    InputError,
    Recording,
    Settings,
    Stream,
    calibrate,
    load_calibration,
    save_calibration,
)
from vehicle_calibration.arrays import rms
from vehicle_calibration.estimate.problem import Problem
from vehicle_calibration.frontends.sources import with_reference
from vehicle_calibration.online.job import Phase
from vehicle_calibration.online.store import Store
from vehicle_calibration.online.watch import Answer
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.signals.streams import CleaningLog, select, with_columns
from vehicle_calibration.simulate.simulation import EPOCH, simulate


def right(recording, given, within=0.002):
    result = calibrate(recording, given)
    assert result.accepted and not result.doubts
    for name in ('wheel_radius_left', 'wheel_radius_right'):
        found, true = result.parameters[name], ROBOT.truth[name]
        assert abs(found.value - true) < min(within * true, 2 * found.sigma)
    return result


def test_clean_ranges_give_the_radii_and_say_what_fixes_the_scale(tmp_path):
    named = dict(zip(('10.0.0.7', 'b', 'c', 'd'), POSITIONS.values(), strict=True))
    given = replace(ROBOT, beacons={**ROBOT.beacons, 'positions': named}).settings
    result = right(recorded(), given)
    assert not result.warnings and 'the 12.81 m from 10.0.0.7 to c' in result.scale_from
    save_calibration(result, tmp_path / 'c.yaml')
    stored = load_calibration(tmp_path / 'c.yaml')
    assert (stored.beacons, stored.scale_from) == (result.beacons, result.scale_from)
    assert Settings.from_dict(stored.settings).beacons == given.beacons


def test_the_offsets_and_the_scale_are_estimated():
    own = np.array([0.06, -0.04, 0.03, -0.05])
    result = right(recorded(lengthened(lambda k, _, far: 0.4 + own[k] + 0.03 * far)), settings())
    offsets = [beacon[3] for beacon in result.beacons.values()]
    assert offsets - np.mean(offsets) == pytest.approx(own, abs=0.015)
    found = [result.parameters[name].value for name in ('range_offset', 'range_scale')]
    assert [found[0] + np.mean(offsets), found[1]] == pytest.approx([0.4, 1.03], abs=0.015)
    assert re.match(r'The ranges read (2\.9|3\.[01])% long', *result.warnings)


def test_the_fit_with_the_wheels_finds_offsets_that_the_ranges_alone_missed():
    log = CleaningLog()
    windows = prepare([with_reference(recorded(), settings(), log)], settings(), log)
    fixes, vehicle = windows.dataset.fixes, vehicle_of(settings())
    missed = 0.05 * np.sign(fixes.ranging.beacon.real)
    ranging = fixes.ranging._replace(distance=fixes.ranging.distance + missed)
    problem = Problem(windows.on(fixes=replace(fixes, ranging=ranging)).sliding(5, 2), vehicle)
    track = problem.reckon(vehicle.nominal.updated(ROBOT.planted))
    found = problem.reference.offsets(track, np.ones(len(problem.windows.rows)))
    assert list(found.values()) == pytest.approx(0.05 * np.sign(np.real([*found])), abs=0.012)
    assert rms(problem.residuals(track)['position']) < 1.1 * ROBOT.ranging.noise


def test_a_misplaced_beacon_is_named_with_where_it_is():
    result = right(recorded(), settings(beacons__positions__a=[-5.4, -3.8, 2.4]))
    where = re.match(r'The beacon a seems to be at \[(.*?)\]', *result.warnings)[1]
    assert list(map(float, where.split(','))) == pytest.approx(POSITIONS['a'], abs=0.05)


@pytest.mark.costly
def test_swapped_beacons_are_named_even_where_that_only_mirrors_the_site():
    corners = {'a': [-5, -5, 2], 'b': [5, -5, 2], 'c': [5, 5, 2], 'd': [-5, 5, 2]}
    square = replace(ROBOT, duration=60.0, beacons={**ROBOT.beacons, 'positions': corners})
    swap = {'beacons.positions': {'a': corners['c'], 'c': corners['a']}}
    result = right(simulate(square), Settings.from_dict(square.entries, swap), 0.004)
    assert 'a and c seem to be swapped' in result.warnings[0]


def test_a_bias_that_steps_is_named_with_its_moment():
    step = lengthened(lambda beacon, time, _: (time > 50) * np.array([0, 0.4, 0, -0.25])[beacon])
    (warning,) = right(recorded(step), settings()).warnings
    assert re.match(r'About 50 s .* b \(\+0\.[34]\d m\), d \(-0\.2\d m\) changed', warning)


def test_it_passes_on_what_the_localiser_would_warn_of():
    def faulty(stream, time):
        ranges = np.where(np.arange(len(time)) % 500 == 7, np.nan, stream['range'])
        return silent(70, 99, [2])(with_columns(stream, range=ranges), time)

    warnings = ' '.join(right(recorded(faulty), settings(), 0.003).warnings)
    assert 'The beacon c has been silent for 20 s' in warnings and 'NaN' in warnings


def test_ranges_in_millimetres_are_refused_with_the_remedy():
    with pytest.raises(InputError, match=r'beacons\.scale to 0\.001'):
        calibrate(recorded(lengthened(lambda _, __, far: 999 * far)), settings())


def test_a_pose_that_leans_on_the_wheels_is_no_reference():
    track, streams = truth().at(EPOCH + np.arange(0, 90, 0.1)), recorded().streams
    columns = {'x': track.position.real, 'y': track.position.imag}
    wheels = {key: stream for key, stream in streams.items() if not key.startswith('ranges')}
    marked = Stream.of(track.time, **columns, on_wheels=np.ones(900))
    for pose, given in (
        (marked, settings(inputs__reference__topic='/renamed')),
        (Stream.of(track.time, **columns), settings(localizer__odometry=True)),
    ):
        with pytest.raises(InputError, match='leans on the very wheels'):
            calibrate(Recording({**wheels, 'reference': pose}), given)
    assert right(Recording({**streams, 'reference': marked}), settings(localizer__odometry=True))


def test_a_saved_calibration_from_the_localisers_pose_stays_in_use(tmp_path):
    given = settings(storage__directory=str(tmp_path))
    store = Store(given)
    old = {n: e for n, e in store.nominal.parameters.items() if not n.startswith('range')}
    old['track'] = replace(old['track'], value=0.312)
    save_calibration(
        replace(store.nominal, method='joint', parameters=old), tmp_path / 'calibration.yaml'
    )
    in_use = Store(given).in_use.parameters
    assert (in_use['track'].value, in_use['range_scale'].value) == (0.312, 1)


@pytest.mark.costly
def test_live_the_monitor_works_from_ranges_and_remembers_a_misplaced_beacon(tmp_path):
    streams = simulate(replace(ROBOT, duration=185.0)).streams

    def part(start, end, flat=1.0):
        cut = {
            k: select(s, (s.stamp >= EPOCH + start) & (s.stamp < EPOCH + end))
            for k, s in streams.items()
        }
        count = cut['wheel_left']['position']
        cut['wheel_left'] = with_columns(
            cut['wheel_left'], position=count[0] + flat * (count - count[0])
        )
        return Recording(cut)

    with rig(ROBOT, tmp_path, {'beacons.positions.b': [4.5, -5.1, 2.1]}) as it:
        it.feed(part(0, 80))
        assert it.calibrate().phase is Phase.ACCEPTED
        assert it.core.values.wheel_radius_left == pytest.approx(0.0508, rel=0.003)
        it.feed(part(80, 121))
        assert it.core.watch.fit.answer is Answer.FITS
        it.feed(part(121, 185, flat=1.05))
        assert it.core.change.parameter == 'wheel_radius_left'

"""Halls whose beacons take turns, are out of reach, or are never heard."""

from dataclasses import replace

import numpy as np
import pytest
from beacon_support import POSITIONS, ROBOT, drive_of, error, recorded, settings, silent

from vehicle_calibration import InputError, Recording, Settings, calibrate
from vehicle_calibration.arrays import rms
from vehicle_calibration.localize.hindsight.mapping import mapped
from vehicle_calibration.localize.hindsight.survey import surveyed
from vehicle_calibration.localize.playback import localize
from vehicle_calibration.localize.review import reviewed
from vehicle_calibration.signals.streams import select, with_columns
from vehicle_calibration.simulate.beacons import Ranging
from vehicle_calibration.simulate.routes import Roaming


def hall(columns, rows, period, duration=60.0):
    """Beacons about 4 m apart, which take their turns row by row."""
    rng = np.random.default_rng(1)
    grid = 4.0 * (np.indices((rows, columns)).reshape(2, -1).T - (rows / 2, columns / 2))
    places = np.column_stack((grid, np.full(len(grid), 3.0))) + rng.uniform(-1, 1, (len(grid), 3))
    positions = {f'b{k}': place for k, place in enumerate(places.tolist())}
    return replace(
        ROBOT,
        duration=duration,
        route=Roaming(0.8, 1.5, 12.0),
        ranging=Ranging(period=period, noise=0.03),
        beacons={**ROBOT.beacons, 'positions': positions},
    )


def within(reach, recording):
    ranges = {k: s for k, s in recording.streams.items() if k.startswith('ranges')}
    near = {key: select(s, s['range'] < reach) for key, s in ranges.items()}
    return Recording({**recording.streams, **near})


@pytest.mark.parametrize('reach', [np.inf, 12.0])
@pytest.mark.costly
def test_150_beacons_in_turn_calibrate_the_wheels(reach):
    site = hall(15, 10, 0.04)
    result = calibrate(within(reach, drive_of(site)[0]), site.settings)
    assert result.accepted and not result.doubts
    assert bool(result.warnings) == (reach < np.inf)  # waiting for its turn is not being silent
    for name in 'wheel_radius_left', 'wheel_radius_right':
        found, true = result.parameters[name], site.truth[name]
        assert abs(found.value - true) < min(0.005 * true, 2.5 * found.sigma)


def test_a_swap_and_a_misplaced_beacon_are_named_among_many():
    site = hall(8, 6, 0.1)
    true = site.beacons['positions']
    wrong = {'b19': true['b20'], 'b20': true['b19'], 'b28': np.add(true['b28'], 0.3).tolist()}
    given = Settings.from_dict(site.entries, {'beacons.positions': wrong})
    swap, move = surveyed(drive_of(site)[0], given, aided=False).findings
    assert 'b19 and b20 seem to be swapped' in swap and 'b28 seems to be at' in move


def test_no_fault_is_read_into_a_dozen_ranges_to_each_beacon():
    site = hall(8, 6, 0.2, 120.0)
    site = replace(site, beacons={**site.beacons, 'receivers': {'tag': {'topic': '/tag'}}})
    assert not surveyed(drive_of(site)[0], site.settings, aided=False).findings


def test_beacons_in_slow_turns_are_mapped():
    site = hall(4, 3, 0.4, 100.0)
    ranges = {k: s for k, s in drive_of(site)[0].streams.items() if k.startswith('ranges')}
    found = mapped(Recording(ranges), Settings.from_dict({'beacons': site.beacons}), {})
    places = found.positions, np.array(list(site.beacons['positions'].values()))
    ours, true = (np.linalg.norm(p[:, None, :2] - p[:, :2], axis=2) for p in places)
    assert rms(ours - true) < 0.15


def test_beacons_that_are_never_heard_change_nothing_and_take_one_sentence():
    unheard = {f'u{k}': [20.0 + k % 14 * 5, k // 14 * 5.0, 3.0] for k in range(196)}
    given = replace(ROBOT, beacons={**ROBOT.beacons, 'positions': unheard | POSITIONS}).settings
    recording = recorded(lambda s, _: with_columns(s, beacon=s['beacon'] + 196))
    few, many = surveyed(recorded(), settings()), surveyed(recording, given)
    assert np.array_equal(many.fit.site.values, few.fit.site.values)
    assert np.array_equal(many.reception.rejected[:, 196:], few.reception.rejected)

    best = reviewed(localize(recording, given), recording, given, None, smooth=True)
    assert error(best)[0] < 0.02
    assert best.beacon_positions == pytest.approx(
        np.array(list(given.beacons.positions.values())), abs=0.03
    )
    (note,) = best.notes
    assert note.endswith('u6, u7 and 188 more have been silent throughout.')


def test_heard_beacons_on_one_line_are_refused():
    given = settings(beacons__positions__b=[0.0, 0.0, 2.1])
    with pytest.raises(InputError, match=r'a, b, c were heard\. They lie on one line'):
        surveyed(recorded(silent(-1, 99, [3])), given)

import numpy as np
import pytest
from indoor_support import RANGES, changed, errors, paper, paper_circle, without

from vehicle_calibration.arrays import rms, wrap
from vehicle_calibration.frontends.beacons import beacon_reference
from vehicle_calibration.localize.playback import localize, with_headings
from vehicle_calibration.signals.streams import CleaningLog, Recording, select
from vehicle_calibration.simulate.beacons import Ranging
from vehicle_calibration.simulate.indoor import circle
from vehicle_calibration.simulate.simulation import EPOCH

both_methods = pytest.mark.parametrize('method', ['ranges', 'fixes'])


def only(recording, *keys):
    return Recording({key: recording.streams[key] for key in keys})


@both_methods
@pytest.mark.parametrize('speed', [0.18, 0.61])
def test_the_papers_circle(method, speed):
    recording, truth = paper_circle(speed)
    result = localize(recording, paper(localizer__method=method))
    position, height, heading = errors(result, truth)
    assert position < 0.03
    assert height < 0.05
    assert heading < 1.0
    assert result.gyro_bias == pytest.approx(0.01745, abs=0.005)
    assert not result.notes


def test_the_fused_heading_beats_either_source():
    recording, truth = paper_circle()
    result = with_headings(localize(recording, paper()), recording, paper())
    late, true = result.time > EPOCH + 3, truth.at(result.time).yaw
    for name in ('receivers', 'gyro'):
        alone = np.degrees(rms(wrap(result.headings[name] - true)[late]))
        assert 2 * errors(result, truth)[2] < alone < 45


@both_methods
def test_the_sigma_is_the_size_of_the_error(method):
    recording, truth = paper_circle()
    result = localize(recording, paper(localizer__method=method))
    assert 0.5 < errors(result, truth)[0] / np.median(result.position_sigma) < 1.5


@both_methods
def test_a_pose_uses_nothing_stamped_after_it(method):
    recording, settings = paper_circle()[0], paper(localizer__method=method)
    cut = changed(recording, lambda s, time: select(s, time < 11.03), recording.streams)
    whole, part = localize(recording, settings), localize(cut, settings)
    assert np.array_equal(whole.position[: len(part.time)], part.position)
    assert np.array_equal(whole.yaw[: len(part.time)], part.yaw)


def test_learns_offset_and_scale_and_so_beats_the_fixes():
    recording, truth = paper_circle(ranging=Ranging(offset=0.05, scale=1.01))
    result = localize(recording, paper(beacons__base_height=0))
    fixes = localize(recording, paper(beacons__base_height=0, localizer__method='fixes'))
    at_four_metres = 4 * result.range_scale + result.range_offsets.mean()
    assert at_four_metres == pytest.approx(4 * 1.01 + 0.05, abs=0.01)
    assert errors(result, truth)[0] < min(0.025, errors(fixes, truth)[0])


def test_a_parked_vehicle_does_not_creep():
    recording, truth = paper_circle(0.0, duration=600.0, seed=1)
    position, height, _ = errors(localize(only(recording, *RANGES), paper()), truth, start=500)
    assert position < 0.025
    assert height < 0.025


@both_methods
def test_without_a_gyro(method):
    recording, truth = paper_circle()
    result = localize(only(recording, *RANGES), paper(localizer__method=method))
    position, _, heading = errors(result, truth)
    assert position < 0.04
    assert heading < 4
    assert result.gyro_bias is None


@both_methods
@pytest.mark.parametrize('others', [('gyro',), ()])
def test_one_receiver_gives_a_heading_once_moving(method, others):
    recording, truth = paper_circle()
    result = localize(only(recording, 'ranges/front', *others), paper(localizer__method=method))
    assert result.yaw_sigma[result.time < EPOCH + 3].min() > 1
    position, _, heading = errors(result, truth, start=12)
    assert position < 0.07
    assert heading < 8


def test_beacons_on_the_floor_are_taken_to_be_below():
    floor = {name: (x, y, -1.5) for name, (x, y, _) in paper().beacons.positions.items()}
    settings = paper(beacons__positions=floor)
    recording, truth = circle(settings, 0.61, 15.0)
    assert errors(localize(recording, settings), truth)[1] < 0.05


def test_times_of_flight_at_a_known_temperature():
    settings = paper(beacons__air_temperature=30, beacons__scale=1e-6)
    recording, truth = circle(settings, 0.61, 15.0)
    microseconds = recording.streams['ranges/front']['range']
    metres = circle(paper(), 0.61, 15.0)[0].streams['ranges/front']['range']
    assert metres / microseconds * 1e6 == pytest.approx(349.0, abs=0.2)
    assert errors(localize(recording, settings), truth)[0] < 0.03


def test_the_reference_leaves_out_an_outage():
    recording, truth = paper_circle()
    reference = beacon_reference(without(recording, 20, 26), paper(), CleaningLog())
    assert not (abs(reference.stamp - EPOCH - 23.5) < 2).any()
    assert rms(reference['x'] + 1j * reference['y'] - truth.at(reference.stamp).position) < 0.03
